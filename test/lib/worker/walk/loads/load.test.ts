import { channel } from 'node:diagnostics_channel';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { linearizable, suite, walks } from '../../../../../dist/index.js';
import { project } from '../../../../support/project.js';
import { LOAD_IMPORTS, STALE_STORE } from '../../../../support/stale-store.js';
import { TOSS } from '../../../../support/toss.js';

const withSuites = (body) => project({ 'a.walk.ts': `${LOAD_IMPORTS}\n${body}` });

test('a stale read is one failure with a cause and a stable key, and every failed walk keeps its history', async () => {
  const made = project(STALE_STORE);
  const { failures, counts, runId } = await made.summary('run', '--repeat', '3', '--reporter', 'junit=junit.xml');
  expect(counts).toMatchObject({ passed: 9, failed: 3 });
  expect(failures).toMatchObject([
    { step: 'is linearizable', count: 3, causes: [{ picks: { from: 'replica', fault: 'isolate' } }] },
  ]);
  const [{ key, examples, detail }] = failures;
  expect(detail.error.location.text).toContain('is linearizable');
  expect(made.read('junit.xml')).toMatch(/isolate\(n0\)[\s\S]*no order explains this/);
  expect(readdirSync(join(made.dir, '.combwalk/runs', runId, 'files')).length).toBeGreaterThanOrEqual(3);

  await made.cli('pull', runId, '--out', 'pulled');
  expect(readdirSync(join(made.dir, 'pulled/runs', runId, 'files')).length).toBeGreaterThanOrEqual(3);
  const { stdout } = await made.cli('trace', examples[2], '--attachments', 'saved');
  expect(stdout).toMatch(/History: \d+ calls by 3 clients[\s\S]*isolate\(n0\)[\s\S]*no order explains[\s\S]*heal\(\)/);
  const text = gunzipSync(readFileSync(join(made.dir, 'saved/history.jsonl.gz'))).toString();
  expect(text).toContain('***');
  expect(text + stdout).not.toContain('hunter2');
  const calls = text
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line))
    .filter(({ action }) => action);
  expect(stdout).toContain(`History: ${calls.length} calls`);
  const register = {
    initial: 0,
    apply: (state, { action, option }) => (action === 'put' ? { state: option } : { state, result: state }),
  };
  expect(() => linearizable(calls, register)).toThrow(/from get, where only/);

  expect(await made.cli('replay', examples[0])).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/NotLinearizable[\s\S]*isolate\(n0\)/),
  });
  const again = await made.summary('run', '--seed', '99', '--pick', 'from=replica', '--no-confirm');
  expect(again.failures).toMatchObject([{ key }]);
});

test('a load that fails only now and then fails by chance', async () => {
  const made = withSuites(`${TOSS}
    export const s = suite('s').state(() => ({ isStale: toss() < 0.4 }))
      .load('work', ({ action }) => [action('get', ({ state }) => Number(state.isStale))], { forMs: 10, callsPerSecond: 1000 })
      .check('is linearizable', ({ history }) => linearizable(history, register));`);
  await made.cli('run', '--repeat', '6', '--workers', '1');
  const { failures } = await made.summary('explain');
  expect(failures).toMatchObject([{ causes: [], chance: expect.any(Object) }]);
});

test('outcomes, options and contexts are recorded, also of calls that never wait or never end', async () => {
  const made = withSuites(`let made = 0, setups = 0;
    const shared = fixture({ setup: async () => 'setup ' + ++setups });
    export const s = suite('s').state(() => ({ list: [], seen: new Set(), aborted: 0, invariants: 0 }))
      .invariant('runs after each load', ({ state }) => void state.invariants++)
      .load('work', ({ action }) => [
        action('sync', ({ state, client }) => { state.seen.add(client); state.list[0] = client; return state.list; }),
        action('fresh', [lazy(() => ++made), shared], (value) => value),
        action('flaky', ['ok', 'throws', 'none', 'caught'], async (how, { noEffect, state }) => {
          state.seen.add(how);
          if (how === 'throws') throw new TypeError('fetch failed', { cause: { code: 'ECONNRESET' } });
          if (how === 'none') noEffect('refused');
          if (how === 'caught') try { noEffect(); } catch {}
        }, { when: ({ client }) => client === 1 }),
        action('hangs', ({ state, signal }) => state.seen.has('hung') || !state.seen.has('once')
          ? void state.seen.add('once')
          : new Promise(() => { state.seen.add('hung'); signal.onabort = () => state.aborted++; }), { when: ({ client }) => client === 2 }),
      ], { clients: 3, marginMs: 5, graceMs: 10, during: async ({ state }) => { while (state.seen.size < 9 || made < 5) await sleep(1); } })
      .load('after', ({ action }) => [action('last', () => 1)], { clients: 1, forMs: 30, callsPerSecond: 100 })
      .check('notes', ({ history, state }) => {
        const of = (name) => history.filter(({ action }) => action === name);
        assert.ok(of('sync').every(({ client, result }) => result[0] === client));
        assert.ok(history.every((call, at) => at === 0 || call.startMs > history[at - 1].startMs));
        const numbers = of('fresh').map(({ option }) => option).filter(Number.isInteger);
        assert.equal(new Set(numbers).size, numbers.length);
        note({
          flaky: Object.fromEntries(of('flaky').map(({ client, option, outcome, reason }) => [option, [client, outcome, reason ?? '']])),
          hung: of('hangs').filter(({ outcome }) => outcome !== 'ok').map(({ outcome, endMs }) => [outcome, endMs ?? 'no end']),
          counts: [state.aborted, state.invariants, setups],
          last: history.at(-1).action,
        });
      });`);
  expect(await made.summary('run')).toMatchObject({ verdict: 'passed', errors: [] });
  expect(made.notes()).toEqual([
    {
      flaky: {
        ok: [1, 'ok', ''],
        throws: [1, 'unknown', 'fetch failed: ECONNRESET'],
        none: [1, 'failed', 'refused'],
        caught: [1, 'failed', ''],
      },
      hung: [['unknown', 'no end']],
      counts: [1, 2, 1],
      last: 'last',
    },
  ]);
});

test('what goes wrong in a load fails its walk, and says why', async () => {
  const made = withSuites(`const one = (name, run, settings, when, own) => suite(name, own)
      .load('work', ({ action }) => [action('fine', () => 1), action('odd', run, { when })], { clients: 2, forMs: 50, marginMs: 5, callsPerSecond: 2000, ...settings });
    export const asserts = one('asserts', async () => assert.equal(1, 2), { forMs: 600_000 });
    export const wraps = one('wraps', () => { try { assert.fail('inner'); } catch (cause) { throw new Error('outer', { cause }); } });
    export const excuses = one('excuses', ({ noEffect }) => { try { assert.fail('excused'); } catch (error) { noEffect(error); } });
    export const refused = one('refused', () => { throw new Error('connection refused'); });
    export const uncalled = one('uncalled', () => 1, {}, () => false);
    export const guard = one('guard', () => 1, {}, () => { throw new RangeError('in when'); });
    export const fault = one('fault', () => 1, { forMs: 600_000, during: () => { throw new RangeError('no such node'); } });
    let calls = 0;
    export const late = one('late', ({ signal }) => calls++ && new Promise((_, reject) => { signal.onabort = () => reject(new assert.AssertionError({ message: 'late' })); }), { graceMs: 1 })
      .check('waits', () => sleep(1));
    export const crosses = one('crosses', () => 1).serial('restart', [1], () => {}).check('reads', ({ history }) => history);
    export const cancels = one('cancels', ({ cancel }) => cancel('no server'), { forMs: 600_000 });
    export const long = one('long', () => 1, { forMs: 700 }, undefined, { timeoutMs: 500 });
    export const stuck = one('stuck', () => 1, { graceMs: 1, recoveryMs: 0, during: () => new Promise(() => {}) }, undefined, { timeoutMs: 200 });`);
  const { failures, counts } = await made.summary('run', '--no-confirm');
  const bySuite = Object.fromEntries(
    failures.map(({ suite, detail: { error } }) => [suite, `${error.name}: ${error.message}`]),
  );
  expect(bySuite).toEqual({
    asserts: expect.stringMatching(/^AssertionError/),
    wraps: 'Error: outer',
    excuses: 'AssertionError: excused',
    refused: expect.stringMatching(/^NeverSucceeded: Action "odd" never succeeded[\s\S]*connection refused/),
    uncalled: expect.stringContaining('"odd" was never called'),
    guard: 'RangeError: in when',
    fault: 'RangeError: no such node',
    late: 'AssertionError: late',
    crosses: expect.stringContaining('does not cross a serial action'),
    stuck: expect.stringMatching(/^TimeoutError/),
  });
  expect(counts).toMatchObject({ passed: 1, cancelled: 1 });
  const { logs, history } = failures.find(({ suite }) => suite === 'stuck').detail;
  expect([logs[0].text, history.clients]).toEqual([expect.stringContaining('forMs'), 2]);
});

test('after the fault, the clients go on until each action that they still call has succeeded', async () => {
  const made =
    withSuites(`const after = (name, put, get, recoveryMs, when) => suite(name).state(() => ({ isHit: false, tries: 0, worked: new Set() }))
      .load('work', ({ action }) => [
        action('put', (context) => context.state.isHit ? put(context) : void context.state.worked.add('put'), { when }),
        action('get', (context) => context.state.isHit ? get(context) : void context.state.worked.add('get')),
      ], { marginMs: 5, graceMs: 1, callsPerSecond: 2000, recoveryMs, during: async ({ state }) => {
        while (state.worked.size < 2) await new Promise(setImmediate);
        state.isHit = true;
      } });
    const fine = () => 1, down = () => { throw new Error('closed'); }, refused = ({ noEffect }) => noEffect('refused');
    export const dead = after('dead', down, fine, 50);
    export const hung = after('hung', () => new Promise(() => {}), () => new Promise(() => {}), 50);
    export const allRefused = after('allRefused', refused, refused, 50);
    export const elects = after('elects', ({ state }) => ++state.tries < 20 && down(), fine);
    export const oneDown = after('oneDown', ({ client }) => client === 0 && down(), ({ client }) => client === 0 && down());
    export const barred = after('barred', down, fine, undefined, ({ state }) => !state.isHit);
    export const full = after('full', refused, fine, 300);
    export const meant = after('meant', down, down, 0);`);
  const { failures, counts } = await made.summary('run', '--no-confirm');
  expect(failures.map(({ suite, detail }) => `${suite} ${detail.error.name}`).sort()).toEqual([
    'allRefused NeverRecovered',
    'dead NeverRecovered',
    'hung NeverRecovered',
  ]);
  expect(counts).toMatchObject({ passed: 5 });
});

test('a call that takes too long is unknown, its client goes on, and it can still fail the walk', async () => {
  const made = withSuites(`const slow = (name, late) => suite(name).state(() => ({ calls: 0 }))
      .load('work', ({ action }) => [action('get', async (context) => {
        const { state } = context;
        const own = ++state.calls;
        if (own === 2) { state.wake(); await state.woken; }
        if (own > 1) return context.signal.aborted;
        const woken = new Promise((resolve) => { state.wake = resolve; }).then(() => late(context));
        state.woken = woken.catch(() => {});
        await woken;
      })], { clients: 1, marginMs: 0, callsPerSecond: 500, callTimeoutMs: 100, during() {} })
      .check('notes', ({ history }) => note(history.slice(0, 2).map(({ outcome, reason, result }) => [outcome, reason ?? result])));
    export const excuses = slow('excuses', ({ signal, noEffect }) => { assert.equal(signal.reason.name, 'TimeoutError'); noEffect(); });
    export const asserts = slow('asserts', () => assert.fail('late'));`);
  const { failures } = await made.summary('run', '--no-confirm');
  expect(failures).toMatchObject([{ suite: 'asserts', detail: { error: { message: 'late' } } }]);
  expect(made.notes()).toEqual([
    [
      ['unknown', expect.stringContaining('callTimeoutMs')],
      ['ok', false],
    ],
  ]);
});

test('walks that share a process each get their own faults, also those from before the load', async () => {
  const made = withSuites(`export const s = suite('s', { concurrency: 3 })
    .action('n', [1, 2, 3], (n) => faults.publish({ label: 'before ' + n }))
    .load('work', ({ action }) => [action('get', () => sleep(1))], { marginMs: 20, during: ({ picks }) => faults.publish({ label: 'during ' + picks.n }) })
    .check('fails', () => false);`);
  await made.cli('run', '--workers', '1', '--no-confirm');
  const { history } = JSON.parse((await made.cli('trace', 's[n=2]', '--reporter', 'json')).stdout);
  expect(history.faults.map(({ label, atMs }) => [label, atMs > 0])).toEqual([
    ['before 2', false],
    ['during 2', true],
  ]);
});

test('inside another test runner, the witness has its faults too', async () => {
  const [walk] = walks(
    suite('s')
      .load('work', ({ action }) => [action('get', () => 1)], {
        marginMs: 20,
        during: () => channel('combwalk:fault').publish({ label: 'kill(n1)' }),
      })
      .check('is linearizable', ({ history }) =>
        linearizable(history, { initial: 0, apply: (state) => ({ state, result: state }) }),
      ),
  );
  await expect(walk.run()).rejects.toThrow(/got 1 from get[\s\S]*kill\(n1\)/);
});

test('mistakes in a load are refused before anything runs, and its names are free in other suites', async () => {
  const made = withSuites(`const history = fixture({ setup: () => 1 });
    const actions = ({ action }) => [action('a', () => 1)];
    export const free = suite('free').use({ history, client: history }).check('c', () => true);
    export const a = suite('a').use({ history }).load('one', actions, { clients: 0, durring() {} }).load('two', []);`);
  const { code, stderr } = await made.cli('run');
  expect(code).toBe(2);
  for (const text of [
    'has clients set to 0',
    'no setting "durring"',
    'Load "two" has no actions',
    'names a fixture "history"',
  ])
    expect(stderr).toContain(text);
  expect(stderr).not.toContain('"client"');
});
