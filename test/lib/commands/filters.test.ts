import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { run } from '../../../dist/runner.js';
import { project } from '../../support/project.js';

const suiteWith = (staging = `'staging'`) => `import { option, suite } from 'combwalk';
  export const s = suite('s')
    .param('target', [${staging}, option('production', { tags: ['live'] })]).param('n', [1, 2, 3]).param('m', [1, 2, 3, 4])
    .action('wipe', [1], (_, { picks }) => note(picks.target + picks.n + picks.m))
    .check('ok', ({ picks }) => picks.n !== 2);`;
const targetsIn = (p) => [...new Set(p.notes().map((note: string) => note.slice(0, -2)))].sort();
const causesOf = ({ failures }) => failures.flatMap(({ causes }) => causes);
const HELD = { picks: { n: '2' }, confirmed: true, heldByFilters: { target: 'staging' } };

test.each([
  ['--pick', ['--pick', 'target=staging']],
  ['--grep', ['--grep', 'staging']],
  ['a tag and a covering array', ['-m', 'not live', '--strength', '2']],
  ['--grep-invert and a shard', ['--grep-invert', 'production', '--shard', '1/2']],
  ['only', []],
])('explain stays within %s, and says which pick that holds', async (_, filter) => {
  const p = project({ 's.walk.ts': suiteWith(filter.length > 0 ? undefined : `option('staging', { only: true })`) });
  await p.cli('run', ...filter);
  expect(causesOf(await p.summary('explain'))).toMatchObject([HELD]);
  expect(targetsIn(p)).toEqual(['staging']);
  // A covering array and a shard forbid no walk, so `explain` has run the ones that they left out.
  expect(new Set(p.notes().filter((note: string) => note.startsWith('staging2'))).size).toBe(4);
});

test('--last-failed hands its filters on, and only --ignore-filters lifts them', async () => {
  const p = project({ 's.walk.ts': suiteWith() });
  await p.cli('run', '--pick', 'target=staging');
  await p.cli('run', '--last-failed');
  expect((await p.cli('explain')).stdout).toContain("Tried only with target=staging, to stay within the run's filters");
  expect(targetsIn(p)).toEqual(['staging']);
  const [cause, ...others] = causesOf(await p.summary('explain', '--ignore-filters'));
  expect([cause, others]).toEqual([
    { picks: { n: '2' }, count: 4, withExplain: 6, certain: false, confirmed: true },
    [],
  ]);
  expect(targetsIn(p)).toEqual(['production', 'staging']);
  p.clearNotes();
  await p.cli('explain');
  expect(targetsIn(p)).not.toContain('production');
});

test('a run of one id runs no other walk', async () => {
  const p = project({ 's.walk.ts': suiteWith() });
  await p.cli('run', 's[target=staging,n=2,m=1,wipe=1]');
  const heldByFilters = { target: 'staging', n: '2', m: '1' };
  expect(causesOf(await p.summary('explain'))).toMatchObject([{ picks: {}, count: 1, certain: false, heldByFilters }]);
  expect([...new Set(p.notes())]).toEqual(['staging21']);
});

test('a time budget confirms causes within the filters', async () => {
  const p = project({ 's.walk.ts': suiteWith() });
  expect(causesOf(await p.summary('run', '--pick', 'target=staging', '--time-budget', '5m'))).toMatchObject([HELD]);
  expect(targetsIn(p)).toEqual(['staging']);
});

test('of a run that does not record its filters, explain runs only the same walks', async () => {
  const p = project({ 's.walk.ts': suiteWith() });
  const { runId } = await p.summary('run', '--pick', 'target=staging', '--strength', '2');
  const path = join(p.dir, '.combwalk/runs', runId, 'plan.json');
  const plan = JSON.parse(readFileSync(path, 'utf8'));
  writeFileSync(path, JSON.stringify({ ...plan, format: 2, suites: [{ ...plan.suites[0], permitted: undefined }] }));
  const own = new Set(p.notes());
  const explained = await p.summary('explain');
  expect([new Set(p.notes()), causesOf(explained).some(({ certain }) => certain)]).toEqual([own, false]);
  expect(explained.stderr).toContain('does not record its filters');
});

test.each([
  ['in its worker', ''],
  ['in the rounds of explain', `.serial('mode', ['a'], () => {}, { undo() {} })`],
])('shrinking %s joins no picks that a filter keeps apart', async (_, serial) => {
  const p = project({
    's.walk.ts': `import { action, suite } from 'combwalk';
      const push = action('push', [1], (_, { state, picks }) => { note(picks.target + picks.how); state.n = (state.n ?? 0) + 1; });
      export const s = suite('s').param('target', ['staging', 'production']).param('how', ['read', 'wipe'])${serial}
        .explore('moves', [push], { length: 4, walks: 1 })
        .check('ok', ({ state, picks }) => picks.how === 'read' || !(state.n > 1));`,
  });
  await p.cli('run', '--grep-invert', 'production,how=wipe');
  const { failures } = await p.summary('explain');
  expect(failures).toMatchObject([{ sequence: { moves: { length: 2 }, needs: { how: ['wipe'] } } }]);
  expect([...new Set(p.notes())].sort()).toEqual(['productionread', 'stagingread', 'stagingwipe']);
});

test("in a shared store, the newest run is the project's own", async () => {
  const flags = ['--output-dir', project().dir];
  const [own, other] = [project({ 's.walk.ts': suiteWith() }), project({ 's.walk.ts': suiteWith() })];
  await other.cli('run', ...flags);
  expect(await own.cli('explain', ...flags)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('this project'),
  });
  await own.cli('run', '--pick', 'target=staging', ...flags);
  await other.cli('run', ...flags);
  other.clearNotes();
  for (const args of [['explain'], ['run', '--last-failed']]) await own.cli(...args, ...flags);
  expect([targetsIn(own), other.notes()]).toEqual([['staging'], []]);
});

test('a program that gives `pick` as an object is shown the list to write', async () => {
  await expect(run({ cwd: project().dir, pick: { size: 1 } })).rejects.toThrow("Make it a list such as ['size=1024']");
});
