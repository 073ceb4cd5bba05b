import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { originOf } from '../../../lib/project/origin.js';
import { needs } from '../../support/needs.js';
import { project, ROOT } from '../../support/project.js';

const GIT = needs('git');

test('init writes an example that passes and type-checks, and overwrites nothing', async () => {
  const p = project();
  expect((await p.cli('init')).stdout).toContain('Wrote combwalk.config.ts\nWrote example.walk.ts');
  expect(await p.summary()).toMatchObject({ code: 0, counts: { passed: 18 } });
  const compilerOptions = { strict: true, noEmit: true, module: 'preserve', types: ['node'], skipLibCheck: true };
  const paths = { combwalk: [join(ROOT, 'lib/index.ts')] };
  p.write('tsconfig.json', JSON.stringify({ compilerOptions: { ...compilerOptions, paths } }));
  mkdirSync(join(p.dir, 'node_modules'));
  symlinkSync(join(ROOT, 'node_modules/@types'), join(p.dir, 'node_modules/@types'));
  const tsc = spawnSync(process.execPath, [join(ROOT, 'node_modules/typescript/bin/tsc')], { cwd: p.dir });
  expect([tsc.status, `${tsc.stdout}`]).toEqual([0, '']);

  const mine = { 'combwalk.config.js': 'export default {};', 'example.walk.ts': '// mine' };
  const other = project(mine);
  expect((await other.cli('init')).stdout).not.toContain('Wrote');
  expect(Object.keys(mine).map(other.read)).toEqual(Object.values(mine));
  expect(existsSync(join(other.dir, 'combwalk.config.ts'))).toBe(false);
});

const SLOW = `import { suite } from 'combwalk';
  export default suite('s', { concurrency: 1 }).action('n', [1, 2, 3, 4, 5, 6], () => new Promise((done) => setTimeout(done, 500)));`;

test('a deadline winds a run down, and `runs` shows where it came from', async () => {
  const env = {
    GITHUB_RUN_ID: '',
    GITHUB_SHA: 'c0ffee42'.repeat(5),
    GITHUB_HEAD_REF: 'fix',
    CI_JOB_URL: 'https://ci.test/7',
  };
  const p = project({ 'a.walk.ts': SLOW }, { env });
  const summary = await p.summary('--deadline', '0.7s', '-j', '1');
  expect(summary).toMatchObject({ code: 3, verdict: 'incomplete', stopped: 'deadline' });
  expect((await p.cli('runs')).stdout).toMatch(/from\n.* c0ffee42 fix https:\/\/ci\.test\/7\n/);
  expect((await p.cli('--deadline', 'soon')).stderr).toMatch(/--deadline is soon.*20m/s);
});

test('a run that ends with its command cannot be detached', async () => {
  const { code, stderr } = await project({ 'a.walk.ts': SLOW }).cli('--detach');
  expect([code, stderr]).toEqual([2, expect.stringContaining('A run on local ends with its command')]);
});

test.skipIf(!GIT)('the commit is read from loose and packed branches, worktrees and detached heads', () => {
  const { dir } = project();
  const env = { PATH: process.env.PATH, HOME: dir };
  const git = (line) => execFileSync(GIT, line.split(' '), { cwd: dir, env, encoding: 'utf8', stdio: 'pipe' }).trim();
  git('init -b fix/one');
  expect(originOf(dir, {})).toEqual({ branch: 'fix/one' });
  git('-c user.name=test -c user.email=test@example.com commit --allow-empty -m first');
  const commit = git('rev-parse HEAD');
  expect(originOf(join(dir, 'deep/below'), {})).toEqual({ commit, branch: 'fix/one' });
  git('worktree add -b other tree');
  git('pack-refs --all');
  expect(originOf(join(dir, 'tree'), {})).toEqual({ commit, branch: 'other' });
  git('checkout --detach');
  const actions = {
    GITHUB_SERVER_URL: 'https://hub.test',
    GITHUB_REPOSITORY: 'a/b',
    GITHUB_RUN_ID: '5',
    GITHUB_HEAD_REF: 'pr',
  };
  expect(originOf(dir, actions)).toEqual({
    commit,
    branch: 'pr',
    job: 'https://hub.test/a/b/actions/runs/5/attempts/1',
    pipeline: 'github 5',
  });
});

test.each([
  [{ GIT_BRANCH: 'origin/main' }, 'main'],
  [{ GIT_BRANCH: 'refs/remotes/origin/release/1' }, 'release/1'],
  [{ GIT_BRANCH: 'fix/main' }, 'fix/main'],
  [{ GIT_BRANCH: 'upstream/main', GIT_LOCAL_BRANCH: 'main' }, 'main'],
])('on Jenkins, %j is the branch %s', (env, branch) => {
  expect(originOf(project().dir, env)).toEqual({ branch });
});
