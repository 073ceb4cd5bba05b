// The commands around `--with` and the config's `with`. What each runner reports is tested in lib/worker/other-runners.

import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { runnerOfProject } from '../../../lib/project/init/project-runner.js';
import { project, until } from '../../support/project.js';

const HEAD = "import assert from 'node:assert'; import { test } from 'node:test';\n";
const FILES = {
  'api/a.test.mjs': `${HEAD}test('adds', () => {}); test('needs A', () => assert.notEqual(process.env.A, '2,3'));`,
  'b.test.mjs': `${HEAD}test('other', () => {});`,
};
const SUITE =
  "import { suite } from 'combwalk'; export default suite('own').param('n', [1, 2]).check('c', () => true);";

describe("the config's with", () => {
  const CONFIGURED = {
    ...FILES,
    'api/own.walk.mjs': SUITE,
    'combwalk.config.mjs': "export default { with: 'node', matrix: { A: ['1'] } };",
  };
  const [A, B] = ['node[A=1,file=api/a.test.mjs]', 'node[A=1,file=b.test.mjs]'];
  const OWN = ['own[n=1]', 'own[n=2]'];

  test('runs beside the suite files, and the flag in their place', async () => {
    const { ids, summary } = project(CONFIGURED);
    const chosen = await Promise.all(
      [[], ['--with', 'node'], ['api'], ['b.test'], ['own.walk'], [OWN[0]]].map((args) => ids(...args)),
    );
    expect(chosen).toEqual([[...OWN, A, B], [A, B], [...OWN, A], [B], OWN, [OWN[0]]]);
    expect(await summary('run', '--matrix', 'A=1,2\\,3', '--no-confirm')).toMatchObject({
      counts: { passed: 5, failed: 1 },
    });
  });

  test('-t chooses tests by name, and walks of other suites by id', async () => {
    const { summary } = project(CONFIGURED);
    expect(await summary('run', '-t', 'adds')).toMatchObject({
      code: 0,
      counts: { planned: 2, passed: 1, skipped: 1 },
      tests: { passed: 1 },
    });
    expect(await summary('run', '-t', 'n=2')).toMatchObject({ code: 0, counts: { passed: 1, skipped: 2 } });
    expect(await summary('run', '-t', 'typo')).toMatchObject({
      code: 3,
      errors: [{ message: expect.stringContaining('No test ran') }],
    });
  });

  test('a suite that passes does not hide that every test was skipped', async () => {
    const skipped = `${HEAD}test.skip('later', () => {});`;
    const { summary } = project({ ...CONFIGURED, 'api/a.test.mjs': skipped, 'b.test.mjs': skipped });
    expect(await summary('run')).toMatchObject({ verdict: 'incomplete', counts: { passed: 2, skipped: 2 } });
  });

  test('init sets it, writes no example, and changes no default', async () => {
    const { cli, dir, read, ids } = project({
      ...FILES,
      'package.json': '{ "scripts": { "test": "tsc && node --test" } }',
    });
    await cli('init');
    expect(existsSync(join(dir, 'example.walk.ts'))).toBe(false);
    expect(read('combwalk.config.ts').match(/^ +\w+:.*/gm)).toEqual(["  with: 'node',"]);
    expect(await ids()).toEqual(['node[file=api/a.test.mjs]', 'node[file=b.test.mjs]']);
  });
});

test.each([
  [
    "cross-env A=1 mocha --check-leaks 'test/**/*.js' more/",
    { name: 'mocha', args: ['--check-leaks', 'test/**/*.js', 'more/'], env: { A: '1' } },
  ],
  ['npm run unit -- --no-warnings', { name: 'node', args: ['spec', '--no-warnings'], env: {} }],
  [
    'tsc && vitest run --project=a',
    { name: 'vitest', args: ['--project=a'], env: {}, script: 'tsc && vitest run --project=a' },
  ],
  ['mocha $FILES', { name: 'mocha', args: [], env: {}, script: 'mocha $FILES' }],
])('init takes the arguments of the test script %s', (script, runner) => {
  const manifest = {
    scripts: { test: script, unit: 'node --test spec' },
    devDependencies: { mocha: '*', vitest: '*' },
  };
  expect(runnerOfProject(project({ 'package.json': JSON.stringify(manifest) }).dir)).toEqual(runner);
});

test('the printed replay command works with no stored run', async () => {
  const { cli, dir } = project(FILES);
  const { stdout } = await cli('run', '--with', 'node', '--matrix', 'A=1,2\\,3', '--no-confirm', '--', '--no-warnings');
  const words = /combwalk (replay .*)/
    .exec(stdout)[1]
    .split(' ')
    .map((word) => word.replace(/^'|'$/g, ''));
  expect(words.slice(-2)).toEqual(['--', '--no-warnings']);
  rmSync(join(dir, '.combwalk'), { recursive: true });
  expect(await cli(...words)).toMatchObject({ code: 1, stdout: expect.stringContaining('needs A') });
});

test('shards with folders of their own merge', async () => {
  const { cli, summary } = project(FILES);
  for (const at of [1, 2]) await cli('run', '--with', 'node', '--shard', `${at}/2`, '--output-dir', `shards/${at}`);
  expect(await summary('report', 'shards')).toMatchObject({ code: 0, tests: { passed: 3 } });
});

test('an interrupt lets the running file end and starts no other row, and resume refuses changed files', async () => {
  const lib = 'export const version = 1;';
  const { start, summary, cli, write, notes } = project({
    'lib.mjs': lib,
    'a.test.mjs': `${HEAD}import { existsSync, readdirSync } from 'node:fs'; import { setTimeout } from 'node:timers/promises';
      test('waits', async () => {
        note(process.env.N);
        while (!readdirSync('.combwalk/runs').some((id) => existsSync(\`.combwalk/runs/\${id}/stop-0.json\`))) await setTimeout(20);
      });`,
  });
  const { child, done } = start(['run', '--with', 'node', '--matrix', 'N=1,2']);
  await until(() => notes().length > 0);
  child.kill('SIGINT');
  await done;
  expect((await summary('report')).counts).toMatchObject({ passed: 1, missing: 1 });
  write('lib.mjs', 'export const version = 2;');
  expect(await cli('resume', 'latest')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('files have changed'),
  });
  write('lib.mjs', lib);
  expect(await summary('resume', 'latest')).toMatchObject({ code: 0, counts: { passed: 2 } });
  expect(notes()).toEqual(['1', '2']);
});
