// How files share starts of their runner. Mocha stands for all runners, since it runs its files in one process, in order.

import { expect, test } from 'vitest';
import { projectWith } from './projects.js';

const withMocha = (files) =>
  projectWith(['mocha'], {
    '.mocharc.json': '{ "spec": "*.spec.mjs", "require": "./setup.mjs" }',
    'setup.mjs': `export const mochaGlobalSetup = () => note('up', process.env.ROW ?? '');
      export const mochaGlobalTeardown = () => note('down', process.env.ROW ?? '');`,
    ...files,
  });
const PASSES = "it('passes', () => {});";
const RUN = ['run', '--with', 'mocha', '--no-confirm'];
const startsIn = (notes) => notes.filter(([what]) => what === 'up').length;

test('each row is one start, and rows take turns however many workers there are', async () => {
  const { summary, notes } = withMocha({ 'a.spec.mjs': PASSES, 'b.spec.mjs': PASSES });
  expect((await summary(...RUN, '--matrix', 'ROW=1,2', '-j', '4', '--concurrency', '4')).counts.passed).toBe(4);
  expect(notes().join(' ')).toBe('up,1 down,1 up,2 down,2');
  expect((await summary(...RUN, '--matrix', 'ROW=1,2', '--shuffle', '--repeat', '2')).counts.passed).toBe(8);
  expect(startsIn(notes())).toBe(2 + 4);
});

test('after a runner dies or hangs, finished files count, and only the file to blame fails', async () => {
  const { summary, notes } = withMocha({
    'a.spec.mjs': "it('passes', () => note('a'));",
    'b.spec.mjs': "it('dies', () => process.kill(process.pid, 'SIGKILL'));",
    'c.spec.mjs':
      "it('hangs', function () { this.timeout(0); return new Promise(() => setInterval(() => {}, 1000)); });",
    'd.spec.mjs': PASSES,
  });
  const { counts, failures, errors } = await summary(...RUN, '--timeout', '2500');
  expect({ counts, errors }).toMatchObject({ counts: { passed: 2, failed: 2 }, errors: [] });
  expect(failures.map(({ message }) => message)).toEqual([
    expect.stringContaining('killed by SIGKILL, before b.spec.mjs had ended'),
    expect.stringMatching(/c.spec.mjs timed out after 2500 ms.*--timeout/),
  ]);
  expect(notes().filter((each) => each === 'a')).toHaveLength(1);
});

test('a runner that dies only with several files fails the run, and no file is blamed', async () => {
  const { summary } = withMocha({
    'a.spec.mjs': "it('leaves a trap', () => { globalThis.trap = true; });",
    'b.spec.mjs': "it('springs it', () => { if (globalThis.trap) process.kill(process.pid, 'SIGKILL'); });",
  });
  expect(await summary(...RUN)).toMatchObject({
    code: 1,
    counts: { passed: 2 },
    errors: [{ message: expect.stringContaining('No file did that') }],
  });
});

test('explain names the file that spoils another', async () => {
  const { summary } = withMocha({
    'a.spec.mjs': "it('leaves a global', () => { globalThis.left = true; });",
    'b.spec.mjs': "it('needs none', () => { if (globalThis.left) throw new Error('spoilt'); });",
  });
  await summary(...RUN, '--matrix', 'ROW=1,2');
  const { failures } = await summary('explain', '--budget', '90');
  expect(failures[0].sharedState.spoiler.picks).toEqual({ file: ['a.spec.mjs'] });
  expect(failures).toMatchObject([
    { causes: [], sharedState: { alone: 'passes', spoiler: { id: 'mocha[ROW=1,file=a.spec.mjs]' } } },
  ]);
});

test('--bail ends the runner once the running file is done', async () => {
  const waits = "it('waits', () => new Promise((end) => setTimeout(end, 500)));";
  const others = Object.fromEntries(Array.from({ length: 100 }, (_, at) => [`b${at}.spec.mjs`, waits]));
  const { summary } = withMocha({ 'a.spec.mjs': "it('fails', () => { throw new Error(); });", ...others });
  const { counts, stopped } = await summary(...RUN, '-x');
  expect({ stopped, failed: counts.failed }).toEqual({ stopped: 'bail', failed: 1 });
  expect(counts.missing).toBeGreaterThan(50);
});

test("walks with code or variables of their own get a start each, and those with only the run's fixtures share one", async () => {
  const { summary, notes } = withMocha({
    'a.spec.mjs': PASSES,
    'b.spec.mjs': PASSES,
    'a.walk.mjs': `import { fixture, suite } from 'combwalk';
      const own = fixture({ setup: () => (note('setup', ''), 'own'), teardown: () => note('teardown', '') });
      export const a = suite('a').use({ row: own }).tests('file', { with: 'mocha', env: ({ row }) => ({ ROW: row }) });
      export const b = suite('b').tests('file', { with: 'mocha', env: ({ picks }) => ({ ROW: picks.file[0] }) });
      export const c = suite('c').use({ row: fixture({ scope: 'run', setup: () => 'shared' }) })
        .tests('file', { with: 'mocha', env: ({ row }) => ({ ROW: row }) });`,
  });
  expect((await summary('run', '-j', '4')).counts.passed).toBe(6);
  expect(notes().join(' ')).toBe(
    `${'setup, up,own down,own teardown, '.repeat(2)}up,a down,a up,b down,b up,shared down,shared`,
  );
});
