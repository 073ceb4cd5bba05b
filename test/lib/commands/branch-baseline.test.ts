// Which runs may be a branch's baseline, and whose failures they excuse.

import { join } from 'node:path';
import { expect, test } from 'vitest';
import { originOf } from '../../../lib/project/origin.js';
import { project } from '../../support/project.js';
import { NO_CI, repository } from '../../support/repository.js';
import '../../support/without-confirming.js';

const GATE = ['--baseline', 'main', '--fail-on', 'new'];
const failing = (...numbers) => ({
  'a.walk.js': `import { suite } from 'combwalk'; import { broken } from './broken.js';
    export const s = suite('s').param('n', [1, 2, 3]).check('holds', ({ picks }) => !broken.includes(picks.n));
    export const t = suite('t').check('holds', () => true);`,
  'broken.js': `export const broken = [${numbers}];`,
});

test('a branch does not excuse itself, however often its job runs, but a file or a named run does', async () => {
  const made = repository(failing(2));
  const first = await made.summary('run', ...GATE, '--reporter', 'baseline=ignored.json');
  expect(first).toMatchObject({ code: 1, failures: [{ status: 'new' }] });
  for (const baseline of ['main', 'origin/main', 'latest'])
    expect(await made.summary('run', '--baseline', baseline, '--fail-on', 'new')).toMatchObject({
      code: 1,
      failures: [{ status: 'known' }],
      baseline: { obstacles: [expect.stringContaining('excuses no failure on that branch')] },
    });
  expect((await made.cli('report', ...GATE)).code).toBe(1);
  for (const baseline of ['ignored.json', first.runId])
    expect((await made.cli('report', '--baseline', baseline, '--fail-on', 'new')).code).toBe(0);
  made.commit('main', failing());
  expect(await made.summary('run', ...GATE)).toMatchObject({ code: 0, baseline: { fixed: [{ title: 's › holds' }] } });
});

test('a run of uncommitted code is marked, and is no baseline', async () => {
  const made = repository(failing());
  const clean = await made.summary('run');
  made.write('broken.js', failing(2)['broken.js']);
  await made.cli('run');
  expect((await made.cli('runs')).stdout.match(/main.*/g)).toEqual(['main (uncommitted)', 'main']);
  made.commit('change');
  expect(await made.summary('run', ...GATE)).toMatchObject({
    code: 1,
    baseline: { runId: clean.runId, new: 1 },
    stderr: expect.stringContaining('broken.js had changed'),
  });
});

test('code is uncommitted if a tracked file has changed or a loaded one is untracked, and not for any other file', async () => {
  const made = repository({
    'a.walk.js': `import { suite } from 'combwalk'; import './ignored-build.js'; export default suite('s').check('holds', () => true);`,
    'ignored-build.js': '',
    'notes.md': '',
    'old.test.js': '',
  });
  const reasonAfter = async (files, ...flags) => {
    for (const [name, text] of Object.entries(files)) made.write(name, text);
    await made.cli('run', ...flags);
    const [{ origin }] = JSON.parse((await made.cli('runs', '--json', '--limit', '1')).stdout);
    made.commit('main');
    return origin.uncommitted;
  };
  expect(await reasonAfter({ 'reports/junit.xml': '', 'scratch.js': '' })).toBeUndefined();
  made.git('mv', 'notes.md', 'renamed.md');
  expect(await reasonAfter({})).toBe('notes.md had changed');
  const other = made.read('a.walk.js').replace("'s'", "'t'").replace('./', '../');
  expect(await reasonAfter({ 'new/b.walk.js': other })).toBe('new/b.walk.js was untracked');
  expect(await reasonAfter({ 'combwalk.config.js': 'export default {};' })).toBe('combwalk.config.js was untracked');
  expect(await reasonAfter({ 'a new, odd.test.js': '' }, '--with', 'node')).toBe('a new, odd.test.js was untracked');
});

test('without a repository, only a CI job that names its commit makes a baseline', async () => {
  const made = project(failing(2), { env: NO_CI });
  const codeAfter = async (env) => {
    await made.start(['run'], { env: { GIT_BRANCH: 'main', ...env } }).done;
    return (await made.start(['run', ...GATE], { env: { GIT_BRANCH: 'change' } }).done).code;
  };
  expect([await codeAfter({}), await codeAfter({ GIT_COMMIT: 'a'.repeat(40) })]).toEqual([1, 0]);
});

test('projects that share a store have their own baselines and histories', async () => {
  const store = ['--output-dir', join(project().dir, 'store')];
  const [shop, blog] = [failing(2), failing()].map((files, at) =>
    repository(files, { remote: `git@example.com:team/${at}.git` }),
  );
  await blog.cli('run', ...store);
  await shop.cli('run', ...store);
  expect(JSON.parse((await blog.cli('runs', '--history', '--json', ...store)).stdout)).toMatchObject({
    runs: 1,
    failures: [],
  });
  blog.commit('change', failing(2));
  expect((await blog.cli('run', '--baseline', 'latest', '--fail-on', 'new', ...store)).code).toBe(1);
  expect((await blog.cli('report', ...GATE, ...store)).code).toBe(1);
  blog.commit('main', failing());
  await blog.cli('run', ...store);
  shop.commit('change');
  expect((await shop.cli('run', ...GATE, ...store)).code).toBe(0);
});

test('a filtered run speaks only for the walks that it took', async () => {
  const made = repository(failing(1, 2));
  const codeOf = async (files) => {
    made.commit('change', files);
    return (await made.cli('run', ...GATE)).code;
  };
  await made.cli('run', '--grep', 'n=1');
  expect(await codeOf({}), 'nothing is known of n=2').toBe(1);
  made.commit('main');
  await made.cli('run');
  made.commit('main', failing(2));
  await made.cli('run', '--grep', 'n=1');
  await made.cli('run', '--grep', '^t');
  expect(await codeOf({}), 'n=2 was left out').toBe(0);
  expect(await codeOf(failing(1, 2)), 'n=1 has passed since').toBe(1);
});

test('a run of some test files, or of the last failures, does not hide the others', async () => {
  const broken = `import { test } from 'node:test'; test('works', () => { throw new Error('broken'); });`;
  const made = repository({ 'a.test.mjs': broken, 'b.test.mjs': broken });
  await made.cli('run', '--with', 'node');
  await made.cli('run', '--with', 'node', 'a.test.mjs');
  await made.cli('run', '--last-failed');
  made.commit('change');
  expect(await made.summary('run', '--with', 'node', ...GATE)).toMatchObject({ code: 0, baseline: { known: 2 } });
});

test('the shards of a run are one baseline, but not those of two commits', async () => {
  const made = repository(failing(1, 3));
  const shard = (branch, index) => {
    made.git('checkout', '-q', branch);
    return made.cli('run', '--shard', `${index}/2`);
  };
  const gate = () => {
    made.git('checkout', '-qB', 'change');
    return made.cli('run', ...GATE);
  };
  await shard('main', 1);
  made.commit('main', { 'notes.md': '' });
  await shard('main', 2);
  expect(await gate()).toMatchObject({ code: 1, stderr: expect.stringContaining('has no finished run') });
  await shard('main', 1);
  expect((await made.cli('run', '--baseline', (await made.summary('report')).runId, '--fail-on', 'new')).code).toBe(0);
  expect((await gate()).code).toBe(0);
});

test("Jenkins' name for a branch finds its runs", async () => {
  const made = repository(failing(2));
  made.git('checkout', '-q', '--detach');
  const on = async (GIT_BRANCH) => (await made.start(['run', ...GATE], { env: { GIT_BRANCH } }).done).code;
  expect([await on('origin/main'), await on('origin/change'), await on('refs/remotes/origin/main')]).toEqual([1, 0, 1]);
});

test("a pull request from a fork's main is no run of main", () => {
  const env = { GITHUB_HEAD_REF: 'main', GITHUB_BASE_REF: 'main' };
  expect(originOf(project().dir, env)).toEqual({ branch: 'fork:main' });
});

test('a job of an old commit that is run again does not become the baseline', async () => {
  const made = repository(failing(2));
  const job = async (GITHUB_RUN_ID) => {
    const env = { GITHUB_RUN_ID, GITHUB_REF_NAME: 'main' };
    return JSON.parse((await made.start(['run', ...GATE, '--reporter', 'json'], { env }).done).stdout);
  };
  const old = made.git('rev-parse', 'HEAD');
  await job('9');
  made.commit('main', failing(3));
  const head = await job('10');
  made.git('checkout', '-q', old);
  expect((await job('9')).baseline.runId).not.toBe(head.runId);
  made.commit('change', failing(2));
  expect(await made.summary('run', ...GATE)).toMatchObject({ code: 1, baseline: { runId: head.runId, new: 1 } });
});
