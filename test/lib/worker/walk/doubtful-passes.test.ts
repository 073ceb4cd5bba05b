import { expect, test } from 'vitest';
import { project } from '../../../support/project.js';
import '../../../support/without-confirming.js';

const HEAD = `import { eventually, fixture, lazy, suite } from 'combwalk';
  import { setTimeout as sleep } from 'node:timers/promises';`;

/** Runs the suites, and gives each one's outcomes, and the step and the message of each failure. */
async function outcomesOf(suites, ...flags) {
  const p = project({ 'a.walk.ts': `${HEAD} ${suites}` });
  const summary = await p.summary('run', '-j1', ...flags);
  const ran = ({ counts: { planned: _, ...counts } }) =>
    Object.fromEntries(Object.entries(counts).filter(([, n]) => n));
  const outcomes = Object.fromEntries(summary.suites.map((suite) => [suite.name, ran(suite)]));
  const failures = summary.failures.map(({ suite, step, message }) => `${suite} › ${step}: ${message}`);
  return { p, summary, outcomes, failures };
}

test('a falsy value or an error passes no check, invariant or eventually, and an action may return anything', async () => {
  const { outcomes, failures, p } = await outcomesOf(`
    const bad = [false, 0, 0n, null, '', NaN, lazy(function error() { return new RangeError('returned'); })];
    const good = [undefined, true, 1, 'text', [], {}];
    const kinds = (name, values) => {
      const base = suite().param('v', values);
      return [
        base.named(name + '-check').check('c', ({ picks }) => picks.v),
        base.named(name + '-async').check('c', async ({ picks }) => picks.v),
        base.named(name + '-invariant').invariant('c', ({ picks }) => picks.v).action('a', [1], () => {}),
        base.named(name + '-move').invariant('c', ({ picks }) => picks.v).explore('e', ({ action }) => [action('a', () => {})], { walks: 1, length: 1 }),
        base.named(name + '-eventually').action('a', [1], (_, { picks }) => eventually(() => picks.v, { timeoutMs: 20 })),
      ];
    };
    export const all = [...kinds('bad', bad), ...kinds('good', good), suite('action').action('a', bad, (value) => value)];`);
  for (const kind of ['check', 'async', 'invariant', 'move', 'eventually']) {
    expect(outcomes[`bad-${kind}`], kind).toEqual({ failed: 7 });
    expect(outcomes[`good-${kind}`], kind).toEqual({ passed: 6 });
  }
  expect(outcomes.action).toEqual({ passed: 7 });
  expect(failures).toContain('bad-check › c: returned');
  expect(await p.cli('replay', 'bad-check[v=0]')).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/"c" returned 0\./),
  });
});

test.each(['1', '12'])('with a concurrency of %s, an exit code fails the walk that set it', async (concurrency) => {
  const { outcomes, failures, summary } = await outcomesOf(
    `const restores = fixture({ setup() {}, teardown() { process.exitCode = undefined; } });
    const main = () => { process.exitCode = 2; };
    export const all = [
      suite('sets').action('main', [1, 2], main).check('later', () => {}),
      suite('waits').action('n', [1, 2, 3], async (n) => { await sleep(1); if (n === 2) main(); await sleep(n === 2 ? 50 : 10); }),
      suite('crosses').action('main', [1], main).serial('s', [1], () => {}),
      suite('puts-back', { concurrency: 1 }).action('main', [1, 2], main).check('c', () => { process.exitCode = 0; }),
      suite('fixture', { concurrency: 1 }).use({ restores }).action('main', [1, 2], main),
    ];`,
    `--concurrency=${concurrency}`,
  );
  expect(outcomes).toEqual({
    sets: { failed: 2 },
    waits: { failed: 1, passed: 2 },
    crosses: { failed: 1 },
    'puts-back': { passed: 2 },
    fixture: { passed: 2 },
  });
  expect(failures).toContainEqual(expect.stringMatching(/^sets › main: process.exitCode was set to 2/));
  expect(summary.failures.find(({ suite }) => suite === 'waits').examples).toEqual(['waits[n=2]']);
  expect(summary.errors).toEqual([]);
});

test.each([
  ['the top of a file', 'process.exitCode = 1;', ''],
  ['a listener to the exit', "process.on('exit', () => { process.exitCode = 1; });", ''],
  ['a late timer', '', ".check('late', () => void setTimeout(() => { process.exitCode = 1; }, 30))"],
  ['a serial action', '', ".serial('s', [1], () => { process.exitCode = 1; })"],
])('an exit code that %s sets fails the run, and blames no walk', async (_, top, steps) => {
  const { summary } = await outcomesOf(`${top} export const s = suite('s').check('c', () => sleep(1))${steps};`);
  expect(summary).toMatchObject({
    code: 1,
    failures: [],
    errors: [{ message: expect.stringContaining('process.exitCode') }],
  });
});

test('xfail excuses no fixture, and a state or a lazy value only if it names the error', async () => {
  const { outcomes } = await outcomesOf(`
    const down = () => { throw new Error('the database is down'); };
    const [db, hangs] = [fixture({ setup: down }), fixture({ setup: () => new Promise(() => {}) })];
    const [any, named] = [{ xfail: 'a bug' }, { xfail: { error: 'is down' } }];
    export const all = [
      suite('used', any).use({ db }).check('c', () => false),
      suite('named', named).use({ db }).check('c', () => false),
      suite('picked', any).action('a', [db], () => {}),
      suite('hangs', { ...any, timeoutMs: 100 }).use({ hangs }).check('c', () => false),
      suite('state', any).state(down).check('c', () => false),
      suite('named-lazy', named).param('p', [lazy(down)]).check('c', () => {}),
      suite('sound', any).use({ up: fixture({ setup: async () => 1 }) }).check('c', () => false),
    ];`);
  const [failed, xfailed] = [{ failed: 1 }, { xfailed: 1 }];
  expect(outcomes).toEqual({
    used: failed,
    named: failed,
    picked: failed,
    hangs: failed,
    state: failed,
    'named-lazy': xfailed,
    sound: xfailed,
  });
});

test('a changed pick that cannot cross a serial action fails its walk', async () => {
  const { outcomes, failures } = await outcomesOf(`
    export const s = suite('s').param('job', [{ errors: [] }])
      .action('adds', ['data', 'code'], (kind, { picks }) => picks.job.errors.push(kind === 'code' ? () => {} : kind))
      .serial('restart', [1], () => {})
      .check('kept', ({ picks }) => picks.job.errors[0] === 'data');`);
  expect(outcomes.s).toEqual({ passed: 1, failed: 1 });
  expect(failures).toEqual([expect.stringContaining('s › restart: picks.job.errors[0] is a function')]);
});

test("a walk's variables and its exclusive fixtures hold on both sides of a serial action", async () => {
  const { outcomes } = await outcomesOf(`
    const zone = fixture({
      options: ['America/Lima', 'UTC'],
      setup: ({ option }) => void (process.env.TZ = option),
      teardown: () => void delete process.env.TZ,
    });
    const clock = fixture({
      exclusive: true,
      setup: ({ walk }) => { if (globalThis.owner) throw new Error('installed twice'); return (globalThis.owner = () => walk.id); },
      teardown: () => void delete globalThis.owner,
    });
    const across = (start) => start.serial('first', [1], () => {}).serial('second', [1], () => {});
    export const all = [
      across(suite('fixture').use({ zone })).check('c', () => new Date(0).getTimezoneOffset() === 0),
      across(suite('step').action('n', ['1', '2'], (n) => void (process.env.N = n))).check('c', ({ picks }) => process.env.N === picks.n),
      across(suite('exclusive').param('n', [1, 2]).use({ clock })).check('c', ({ walk, clock }) => owner === clock && owner() === walk.id),
    ];`);
  expect(outcomes).toEqual({ fixture: { passed: 1, failed: 1 }, step: { passed: 2 }, exclusive: { passed: 2 } });
});

test('a variable that a run fixture sets reaches the walks', async () => {
  const { outcomes } = await outcomesOf(`
    const db = fixture({ scope: 'run', setup: () => void (process.env.DB_URL = 'started') });
    export const s = suite('s').use({ db }).check('c', () => process.env.DB_URL === 'started');`);
  expect(outcomes).toEqual({ s: { passed: 1 } });
});

test.each([
  ['node:crypto', "crypto.pbkdf2('a', 'b', 200_000, 32, 'sha256', late)"],
  ['node:zlib', 'zlib.gzip(crypto.randomBytes(4_000_000), late)'],
  ['a thread', "new threads.Worker('setTimeout(() => { throw new Error(`late`); }, 100)', { eval: true })"],
])('an error after work of %s that a step did not await fails the run', async (_, code) => {
  const { summary } = await outcomesOf(`
    import crypto from 'node:crypto'; import threads from 'node:worker_threads'; import zlib from 'node:zlib';
    const late = () => { throw new Error('late'); };
    export const s = suite('s').check('c', () => void ${code});`);
  expect(summary).toMatchObject({ code: 1, errors: [{ error: { message: 'late' } }] });
});

test('finished work of node:crypto and node:zlib is not taken to be pending', async () => {
  const { summary } = await outcomesOf(`
    import crypto from 'node:crypto'; import { promisify } from 'node:util'; import zlib from 'node:zlib';
    export const s = suite('s').check('c', async () => {
      crypto.pbkdf2Sync('a', 'b', 1, 32, 'sha256');
      zlib.gunzipSync(await promisify(zlib.gzip)(await promisify(crypto.randomBytes)(10)));
      await crypto.subtle.digest('SHA-256', new Uint8Array(1));
      await new Promise((resolve) => (globalThis.open = zlib.createGzip()).write('a', resolve));
    });`);
  expect([summary.code, summary.warnings]).toEqual([0, undefined]);
});

test('a serial action or a shared fixture that blocks past its timeout fails', async () => {
  const { outcomes } = await outcomesOf(`
    const block = () => void Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 300);
    export const all = [
      suite('serial').serial('s', [1], block, { timeoutMs: 100 }),
      suite('fixture', { timeoutMs: 100 }).use({ slow: fixture({ scope: 'suite', setup: block }) }).check('c', () => {}),
    ];`);
  expect(outcomes).toEqual({ serial: { blocked: 1 }, fixture: { blocked: 1 } });
});
