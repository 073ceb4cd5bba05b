import { expect, test } from 'vitest';
import { askedToStop, HEAD } from '../../faults/processes.js';
import { project, until } from '../../support/project.js';
import { suiteFile } from '../../support/suite-file.js';

const params = (count, options = [0, 1, 2, 3]) =>
  Array.from({ length: count }, (_, at) => `.param('s${at}', ${JSON.stringify(options)})`).join('');
const wait = (ms) => `new Promise((resolve) => setTimeout(resolve, ${ms}))`;
const AMPLE = ['--time-budget', '10m'];

test('a budget that is enough runs each walk once, with its retries, undos and teardowns, and is one run to the other commands', async () => {
  const made = project(
    suiteFile(`
      const server = fixture({ scope: 'run', setup: () => note('up'), teardown: () => note('down') });
      export const a = suite('a').use({ server })
        .serial('mode', ['x', 'y'], (mode) => note('enter'), { undo: () => note('undo') })${params(3)}
        .check('holds', ({ picks }) => { note(Object.values(picks).join('')); return !(picks.s0 === 1 && picks.s2 === 3); });
      export const b = suite('b').param('n', [1, option(2, { skip: true }), 3]).check('holds', () => true);`),
  );
  const budgeted = await made.summary('run', ...AMPLE, '--retry', '1');
  expect(budgeted).toMatchObject({
    code: 1,
    counts: { passed: 122, failed: 8, missing: 0 },
    failures: [{ causes: [{ picks: { s0: '1', s2: '3' }, count: 8 }] }],
  });
  expect(budgeted.budget.rounds).toBeGreaterThan(1);
  const times = new Map();
  for (const line of made.notes()) times.set(line, (times.get(line) ?? 0) + 1);
  expect([times.get('up'), times.get('down'), times.get('enter')]).toEqual([1, 1, times.get('undo')]);
  for (const [walk, count] of times)
    if (/\d/.test(walk)) expect([walk, count]).toEqual([walk, /^.1.3$/.test(walk) ? 2 : 1]);

  expect(JSON.parse((await made.cli('runs', '--json')).stdout)).toHaveLength(1);
  expect((await made.summary('report')).counts).toEqual(budgeted.counts);
  expect((await made.cli('replay', budgeted.failures[0].examples[0])).code).toBe(1);
  expect((await made.summary('run', '--last-failed')).counts).toMatchObject({ planned: 8, failed: 8 });
});

// These budgets only have to try each option. budget-in-virtual-time.test.ts tests what the later rounds achieve.
test('a budget passes on a part of a billion walks, and begins with those that failed', async () => {
  const made = project(
    suiteFile(
      `export const a = suite('a')${params(15)}.check('holds', async ({ picks }) => { await ${wait(20)}; return !process.env.BUG || picks.s3 !== 1; });`,
    ),
  );
  const { code, counts } = await made.summary('run', '--time-budget', '4s', '--concurrency', '50', '--env', 'BUG=1');
  expect([code, counts.missing]).toEqual([1, 0]);

  const untaken = `a[${Array.from({ length: 15 }, (_, at) => `s${at}=${(at * at) % 3}`)}]`;
  expect((await made.cli('trace', untaken)).stderr).toContain('No recent run has the walk');

  // The first walks of the next run are those that failed.
  const next = await made.summary('run', '--time-budget', '4s', '--grep', '^a', '--baseline', 'latest');
  expect([next.code, next.verdict, next.baseline.new]).toEqual([0, 'passed', 0]);
  expect([...next.baseline.fixed, ...next.baseline.unseen]).toHaveLength(1);
});

test('a budget that cannot try each option is incomplete, and says how long that takes', async () => {
  const made = project(
    suiteFile(
      `export const a = suite('a').param('n', Array.from({ length: 1000 }, (_, n) => n)).check('waits', () => ${wait(200)});`,
    ),
  );
  const { code, verdict, errors } = await made.summary(
    'run',
    '--time-budget',
    '1500ms',
    '-j',
    '1',
    '--concurrency',
    '2',
  );
  expect([code, verdict]).toEqual([3, 'incomplete']);
  expect(errors[0].message).toMatch(
    /too short to try each option once\. That takes (about|more than) .*, for 1,000 walks/,
  );
});

test('a budgeted run that is interrupted is incomplete, and resume goes on with it', async () => {
  const made = project({
    'a.walk.ts': `${HEAD} export const a = suite('a')${params(3)}.check('waits', () => hold('go'));`,
  });
  const { child, done } = made.start(['run', ...AMPLE, '-j', '1', '--concurrency', '4']);
  await until(() => made.notes().length > 0);
  child.kill('SIGINT');
  await askedToStop(made);
  made.write('go', '');
  expect((await done).code).toBe(130);
  expect((await made.summary('report')).verdict).toBe('incomplete');
  expect(await made.summary('resume', 'latest')).toMatchObject({ code: 0, counts: { planned: 64, passed: 64 } });
  expect(made.notes()).toHaveLength(64);
});

test('a sequence that failed in the baseline is taken again, and so can be called fixed', async () => {
  const made = project(
    suiteFile(`export const a = suite('a').state(() => ({ depth: 0 })).explore('use', ({ action }) => [
      action('push', ({ state }) => { assert(++state.depth < 3 || !process.env.BUG); }), action('pop', ({ state }) => { state.depth = 0; })], { walks: 40 });`),
  );
  expect((await made.summary('run', '--env', 'BUG=1')).failures).toHaveLength(1);
  const against = ['--baseline', (await made.summary('report')).runId, '--fail-on', 'new'];
  expect(await made.summary('run', ...AMPLE, ...against, '--env', 'BUG=1')).toMatchObject({
    code: 0,
    baseline: { known: 1 },
  });
  expect((await made.summary('run', ...against)).baseline).toMatchObject({ fixed: [], unseen: [{ title: 'a › use' }] });
  expect((await made.summary('run', ...AMPLE, ...against)).baseline).toMatchObject({
    fixed: [{ title: 'a › use' }],
    unseen: [],
  });
});

test.each([
  [['--shard', '1/2'], 'does not go with --shard'],
  [['--shuffle'], 'does not go with --shuffle'],
  [['--watch'], '--watch'],
  [['--time-budget', 'soon'], '--time-budget'],
])('a budget with %j is refused', async (flags, problem) => {
  const made = project(suiteFile(`export const a = suite('a')${params(1)}.check('holds', () => true);`));
  expect(await made.cli('run', ...AMPLE, ...flags)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining(problem),
  });
});
