import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { project, until } from '../support/project.js';
import { askedToStop, HEAD, messagesOf, startUntil } from './processes.js';
import { idOfOnlyRun, stagedSuite } from './staged-suite.js';

// Two workers have a pool: that of the walks, and that of the run's fixtures, in which the serial actions run.
const WOUND_DOWN = ['undo a with snapshot', 'disk b down', 'pool down', 'pool down', 'server 7 down'];
const after = (p, name) => p.notes().slice(p.notes().indexOf(name) + 1);

test.each(['SIGINT', 'SIGTERM', 'stop'])(
  '%s lets walks end, undoes, tears down and reports; resume does the rest',
  async (how) => {
    const p = stagedSuite('use a');
    const run = await startUntil(p, 'use a', ['run', '-j', '1']);
    const stopping = how === 'stop' ? p.cli('stop', 'latest') : run.child.kill(how);
    await askedToStop(p);
    p.write('use a', '');
    expect(await run.summary()).toMatchObject({
      code: how === 'stop' ? 3 : 130,
      verdict: 'incomplete',
      counts: { passed: 1, missing: 1 },
      leftovers: [],
    });
    expect(after(p, 'use a')).toEqual(['disk a down', ...WOUND_DOWN]);
    if (how !== 'stop') return;

    expect((await stopping).code).toBe(0);
    p.clearNotes();
    expect(await p.summary('resume', 'latest')).toMatchObject({ code: 0, counts: { passed: 2, missing: 0 } });
    expect(p.notes().filter((name) => /^(use|enter)/.test(name))).toEqual(['enter b', 'use b']);
  },
);

test('--bail winds down after the failure', async () => {
  const p = stagedSuite('none', { check: "if (mode === 'a') throw new Error('bad');" });
  expect(await p.summary('run', '-x', '-j', '1')).toMatchObject({
    code: 1,
    stopped: 'bail',
    counts: { failed: 1, missing: 1 },
  });
  expect(after(p, 'disk a down')).toEqual(WOUND_DOWN);
});

test('--bail starts few more walks while a slow one is still running', async () => {
  const { counts } = await project({
    'a.walk.ts': `${HEAD} export const s = suite('s').action('n', Array.from({ length: 3000 }, (_, n) => n), async (n) => {
      await sleep(n === 0 ? 1500 : 10);
      if (n === 5) throw new Error('bad');
    });`,
  }).summary('run', '-x');
  expect(counts.failed).toBe(1);
  expect(counts.missing).toBeGreaterThan(2000);
});

test('a second Ctrl-C leaves at once, and the command that it prints finishes the job', async () => {
  const p = stagedSuite('use a');
  const run = await startUntil(p, 'use a', ['run', '-j', '1']);
  run.child.kill('SIGINT');
  await askedToStop(p);
  await setTimeout(400);
  run.child.kill('SIGINT');
  const { code, stderr } = await run.done;
  expect(code).toBe(130);
  const { leftovers } = await p.summary(.../combwalk (stop \S+)/.exec(stderr)[1].split(' '));
  expect(after(p, 'use a')).toEqual(expect.arrayContaining(['disk a down', ...WOUND_DOWN]));
  expect(leftovers).toEqual([expect.stringContaining('may not be torn down')]);
});

test.each([
  [
    'a first segment',
    'create b',
    ['create a', 'create b', 'enter a', 'use a', 'undo a with snapshot', 'enter b', 'use b', 'undo b with snapshot'],
  ],
  ['a serial action', 'enter b', ['undo b with snapshot', 'create b', 'enter b', 'use b', 'undo b with snapshot']],
  ['a later segment', 'use b', ['undo b with snapshot', 'create b', 'enter b', 'use b', 'undo b with snapshot']],
])('resume after kill -9 in %s tidies up, and repeats no finished walk', async (_, place, expected) => {
  const p = stagedSuite(place);
  const run = await startUntil(p, place, ['run', '-j', '1']);
  expect((await p.cli('resume', 'latest')).stderr).toContain('is still going on');
  await run.kill();
  p.write(place, '');
  p.clearNotes();
  expect(await p.summary('resume', 'latest')).toMatchObject({ code: 0, counts: { planned: 2, passed: 2 } });
  expect(p.notes().filter((name) => !/^(disk|pool|server)/.test(name))).toEqual(expected);
  expect(p.notes().filter((name) => name.startsWith('server'))).toEqual([
    'server 7 down',
    'server up',
    'server 7 down',
  ]);
});

test('kill -9 in a long batch costs only its last few walks', async () => {
  const p = project({
    'a.walk.ts': `${HEAD} export const s = suite('s', { concurrency: 1 }).action('n', Array.from({ length: 100 }, (_, n) => n), (n) => {
      note(n);
      return n === 12 ? hold('late') : n < 12 && sleep(100);
    });`,
  });
  await (await startUntil(p, 'late', ['run', '-j', '1'], { env: { COMBWALK_LEASE_MS: '3000' } })).kill();
  p.write('late', '');
  p.clearNotes();
  expect(await p.summary('resume', 'latest')).toMatchObject({ code: 0, counts: { passed: 100 } });
  expect(p.notes()[0]).toBeGreaterThan(6);
});

test('after kill -9 in an undo, nothing more runs on the system, and the run says so', async () => {
  const p = stagedSuite('undo a with snapshot');
  await (await startUntil(p, 'undo a with snapshot')).kill();
  p.clearNotes();
  const summary = await p.summary('resume', 'latest');
  expect(summary).toMatchObject({ code: 1, counts: { passed: 1, blocked: 1 } });
  expect(summary.leftovers).toContain('Serial action mode=a of s was not undone.');
  expect(p.notes().filter((name) => !name.endsWith('down'))).toEqual([]);
});

test('an idempotent undo is run again', async () => {
  const p = stagedSuite('undo a with snapshot', { idempotent: true });
  await (await startUntil(p, 'undo a with snapshot')).kill();
  p.write('undo a with snapshot', '');
  p.clearNotes();
  expect(await p.summary('resume', 'latest')).toMatchObject({ code: 0, counts: { passed: 2 } });
  expect(p.notes()).toContain('undo a with snapshot');
});

test("after kill -9 among the run's fixtures, those that were set up are torn down", async () => {
  const p = project({
    'a.walk.ts': `${HEAD} const first = fixture({ scope: 'run', setup: () => 7, teardown: (id) => note('down ' + id) });
      const second = fixture({ scope: 'run', use: { first }, setup: () => hold('second') });
      export const s = suite('s').use({ second }).check('c', () => {});`,
  });
  const run = await startUntil(p, 'second');
  // The first fixture's value reaches the store in the claim, while the second is being set up.
  const folder = join(p.dir, '.combwalk/runs');
  const claims = () => readdirSync(folder, { recursive: true }).filter((name) => name.endsWith('.claim'));
  await until(() => claims().some((name) => JSON.parse(p.read(`.combwalk/runs/${name}`)).serial?.values.length > 0));
  await run.kill();
  const stopped = await p.summary('stop', 'latest');
  expect(stopped).toMatchObject({
    code: 1,
    verdict: 'incomplete',
    leftovers: [expect.stringContaining('half set up')],
  });
  expect(p.notes()).toEqual(['second', 'down 7']);
});

test('of two resumes at once, one runs the walks', async () => {
  const p = stagedSuite('use b');
  await (await startUntil(p, 'use b')).kill();
  p.write('use b', '');
  p.clearNotes();
  const both = await Promise.all([p.cli('resume', 'latest'), p.cli('resume', 'latest')]);
  expect(both.map(({ code }) => code)).toContain(0);
  expect(p.notes().filter((name) => name === 'use b')).toHaveLength(1);
});

test('a store that refuses a write winds the run down with the reason', async () => {
  const p = stagedSuite('use a');
  const run = await startUntil(p, 'use a', ['run', '-j', '1']);
  // The next turn is the undo and the one after it the second action, whose claim then cannot be read.
  const turns = `.combwalk/runs/${idOfOnlyRun(p)}/turns`;
  const obstacle = `${turns}/${String(p.list(turns).length + 1).padStart(6, '0')}/0.claim`;
  p.write(`${obstacle}/folder`, '');
  p.write('use a', '');
  const { code, stderr } = await run.done;
  expect([code, stderr]).toEqual([3, expect.stringMatching(/Could not read .*0\.claim.*combwalk resume/s)]);
  rmSync(join(p.dir, obstacle), { recursive: true });
  expect(await p.summary('resume', 'latest')).toMatchObject({ code: 0, counts: { passed: 2 }, errors: [] });
});

const FLAKY = `${HEAD} import { writeFileSync } from 'node:fs';
  export const s = suite('s').param('kind', ['good', 'flaky', 'bad'])
    .serial('mode', ['on'], () => note('on'), { undo: () => note('off') })
    .check('c', ({ picks: { kind } }) => {
      note(kind);
      if (kind === 'flaky' && !existsSync('tried')) { writeFileSync('tried', ''); return false; }
      return kind !== 'bad';
    });`;

test('--retry runs only failed walks again, each time in a new pass', async () => {
  const p = project({ 'a.walk.ts': FLAKY });
  const summary = await p.summary('run', '--retry', '2', '-j', '1');
  expect(summary).toMatchObject({ code: 1, passes: 3, counts: { passed: 1, flaky: 1, failed: 1 } });
  expect(summary.flaky).toMatchObject([{ examples: ['s[kind=flaky,mode=on]'] }]);
  expect(p.notes().join(' ')).toBe('on good flaky bad off on flaky bad off on bad off');
});

test.each([
  [[], 0],
  [['--fail-on-flaky'], 1],
])('a flaky walk with %j exits with %i', async (flags, code) => {
  const summary = await project({ 'a.walk.ts': FLAKY }).summary(
    'run',
    '--retry',
    '1',
    '--pick',
    'kind=flaky',
    ...flags,
  );
  expect(summary).toMatchObject({ code, counts: { flaky: 1, passed: 0 } });
});

test('a serial action whose worker dies is undone and blocks its branch, unless it is idempotent', async () => {
  const p = project({
    'a.walk.ts': `${HEAD} const dying = (name, idempotent) => suite(name).serial('mode', ['on'], () => {
        note(name);
        process.exit(0);
      }, { idempotent, undo: () => note('undo') });
      export const all = [dying('once', false), dying('thrice', true)];`,
  });
  const summary = await p.summary('run');
  expect(summary).toMatchObject({ code: 1, counts: { blocked: 2 } });
  expect(messagesOf(summary)).toHaveLength(2);
  expect(p.notes().join(' ')).toBe('once undo thrice thrice thrice undo');
});
