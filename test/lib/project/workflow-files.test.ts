import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { init } from '../../../lib/project/init/init.js';
import { bash, EVENTS, githubJob, gitlabJob, jobEnv, pushTo } from '../../support/ci-job.js';
import { needs } from '../../support/needs.js';
import { project } from '../../support/project.js';

const ACTIONLINT = needs('actionlint', undefined, 'micromamba install -c conda-forge actionlint');
const BACKENDS = ['localstack', 'aws'];
const AWS = { COMBWALK_ROLE_ARN: 'arn:aws:iam::111122223333:role/ci', COMBWALK_REGION: 'us-east-1' };
const OWN_MAJOR = Number.parseInt(process.versions.node, 10);
const BERRY_LOCK = '__metadata:\n  version: 8\n';
const json = JSON.stringify;

/** A repository with these files, for one of whose folders both services' workflows have been written. */
function written(files = {}, { folder = '.', nightly = false } = {}) {
  const p = project({ '.git/HEAD': '', [join(folder, 'package.json')]: '{}', ...files });
  const said = ['github', 'gitlab'].flatMap((ci) => init(join(p.dir, folder), { ci, nightly })).join('\n');
  const github = (on = 'aws', event = EVENTS.push('main'), vars = {}) => githubJob(p.dir, on, { event, vars });
  const gitlab = (on = 'aws', vars = pushTo('main')) => gitlabJob(p.dir, on, { vars });
  const stepOf = (name, on = 'aws') =>
    github(on).workflow.jobs.walks.steps.find((step) => (step.name ?? step.uses).includes(name));
  return { ...p, said, github, gitlab, stepOf };
}

const AWKWARD = 'apps/it\'s "#1": $(touch hit) ${{ 1 }} [a]\nb';

test.skipIf(!ACTIONLINT).each(['package-lock.json', 'pnpm-lock.yaml', 'yarn.lock', 'berry'])(
  "with %s, GitHub's workflows of both kinds pass actionlint",
  (lock) => {
    for (const nightly of [false, true]) {
      const files = {
        ...(lock === 'berry' ? { 'yarn.lock': BERRY_LOCK } : { [lock]: '' }),
        '.git/refs/remotes/origin/HEAD': 'ref: refs/remotes/origin/c++,"next"',
        [`${AWKWARD}/.nvmrc`]: '22',
      };
      const p = written(files, { nightly, folder: nightly ? AWKWARD : '.' });
      const paths = BACKENDS.map((on) => `.github/workflows/combwalk-${on}.yml`);
      const lint = spawnSync(ACTIONLINT, paths, { cwd: p.dir, encoding: 'utf8' });
      expect([lint.status, lint.stdout + lint.stderr]).toEqual([0, '']);
      expect(p.github().workflow.on.push.branches).toEqual(['c\\+\\+,"next"']);
    }
  },
);

test("a folder's name stays text", async () => {
  const p = written({ 'package-lock.json': '', [`${AWKWARD}/.nvmrc`]: '22' }, { folder: AWKWARD });
  const { fill, workflow } = p.github();
  expect(fill(workflow.jobs.walks.defaults.run['working-directory'])).toBe(AWKWARD);
  expect(fill(p.stepOf('setup-node').with['node-version-file'])).toBe(`${AWKWARD}/.nvmrc`);
  const enter = p.gitlab().script.filter((line) => line.startsWith('cd '));
  const { output } = await bash(`${enter.join('\n')}\npwd`, p.dir, { ...jobEnv(), CI_PROJECT_DIR: p.dir }).done;
  expect(output).toBe(`${join(p.dir, AWKWARD)}\n`);
});

describe('on GitHub', () => {
  test('each event gets exactly one job, which is on AWS wherever it can be', () => {
    const p = written({}, { nightly: true });
    const ran = (event, vars) => BACKENDS.filter((on) => p.github(on, event, vars).isRun);
    for (const event of Object.values(EVENTS).map((make) => make('main'))) {
      expect(ran(event, {})).toEqual(['localstack']);
      expect(ran(event, { ...AWS, COMBWALK_REGION: '' })).toEqual(['localstack']);
      expect(ran(event, AWS)).toEqual(['aws']);
    }
    expect(ran(EVENTS.pullRequest('main', 'stranger/shop'), AWS)).toEqual(['localstack']);
    // Of two checks with one name, the skipped one could stand for the failed one.
    const [localstack, aws] = BACKENDS.map((on) => p.github(on).workflow);
    expect(p.said).toContain(`"${localstack.jobs.walks.name}" and "${aws.jobs.walks.name}"`);
    expect(localstack.jobs.walks.name).not.toBe(aws.jobs.walks.name);
    expect([localstack.permissions['id-token'], aws.permissions['id-token']]).toEqual([undefined, 'write']);
    const credentials = p.stepOf('configure-aws-credentials@v6').with;
    expect(credentials['role-duration-seconds']).toBeGreaterThan(aws.jobs.walks['timeout-minutes'] * 60);
  });

  test.each([
    ['pullRequest', { cancels: 'true', savesHistory: false, budget: '5m' }],
    ['mergeQueue', { cancels: 'false', savesHistory: false, budget: '5m' }],
    ['push', { cancels: 'false', savesHistory: true, budget: '5m' }],
    ['schedule', { cancels: 'false', savesHistory: true, budget: '50m' }],
  ])('with --nightly, a %s has %j', (kind, expected) => {
    const p = written({}, { nightly: true });
    const event = EVENTS[kind]('main');
    const { workflow, fill, takes, env } = p.github('localstack', event);
    expect(fill(workflow.concurrency.group)).toBe(`combwalk-localstack-${event.ref}`);
    expect({
      cancels: fill(workflow.concurrency['cancel-in-progress']),
      savesHistory: takes(p.stepOf('cache/save', 'localstack'), 'failure'),
      budget: env.TIME_BUDGET,
    }).toEqual(expected);
  });

  test('without --nightly, nothing is scheduled or excused', () => {
    expect(written().read('.github/workflows/combwalk-aws.yml')).not.toMatch(/schedule|--baseline|--fail-on|--lock/);
  });
});

describe('on GitLab', () => {
  const request = { CI_PIPELINE_SOURCE: 'merge_request_event', CI_DEFAULT_BRANCH: 'main', CI_OPEN_MERGE_REQUESTS: '7' };
  const pushWithRequest = { ...pushTo('change'), CI_OPEN_MERGE_REQUESTS: '7' };

  test('a push gets one job, and no merge request pipeline is made unasked', () => {
    const p = written();
    const ran = (vars) => BACKENDS.filter((on) => p.gitlab(on, vars).isRun);
    for (const [more, on] of [
      [{}, 'localstack'],
      [{ ...AWS, COMBWALK_REGION: '' }, 'localstack'],
      [AWS, 'aws'],
    ]) {
      const pipelines = [pushTo('main'), pushTo('change'), pushWithRequest, request];
      expect(pipelines.map((vars) => ran({ ...vars, ...more }))).toEqual([[on], [on], [on], []]);
      const asked = { ...more, COMBWALK_MERGE_REQUESTS: 'true' };
      expect(pipelines.map((vars) => ran({ ...vars, ...asked }))).toEqual([[on], [on], [], [on]]);
    }
  });

  test('only the default branch writes the history, and only its job is never cancelled', () => {
    const p = written({}, { nightly: true });
    const jobs = ['main', 'change'].map((branch) => p.gitlab('localstack', pushTo(branch)));
    expect(jobs.map(({ interruptible, env }) => [interruptible, env.HISTORY_POLICY])).toEqual([
      [false, 'pull-push'],
      [true, 'pull'],
    ]);
  });

  test.each([
    ['mine: { script: !reference [.a, b] }', 'test'],
    ['stages: [build, test]', 'test'],
    ['stages: [.pre, verify, deploy]', 'verify'],
    ['{ not yaml', 'test'],
  ])('the pipeline %j is kept, and the jobs take the stage %s', (pipeline, stage) => {
    const p = written({ '.gitlab-ci.yml': pipeline });
    expect(p.read('.gitlab-ci.yml')).toBe(pipeline);
    expect(p.said).toContain('Add this to .gitlab-ci.yml:\ninclude:\n  - local: .gitlab/combwalk-localstack.yml');
    expect(p.gitlab().stage).toBe(stage);
  });
});

test.each([
  [{}, undefined, OWN_MAJOR],
  [{ '.nvmrc': 'v22.20.1\r\n' }, '.nvmrc', '22.20.1'],
  [{ '.nvmrc': '22', 'app/.node-version': '24.1.0' }, 'app/.node-version', 24],
  [{ '.nvmrc': '# ours\nlts/Jod' }, '.nvmrc', 'jod'],
  [{ '.tool-versions': 'python 3.13.1\nnodejs 26.1.0' }, '.tool-versions', '26.1.0'],
  [{ '.tool-versions': 'python 3.13.1' }, undefined, OWN_MAJOR],
  [{ 'package.json': json({ volta: { node: '24.9.0' } }) }, 'package.json', '24.9.0'],
  [{ 'package.json': json({ devEngines: { runtime: [{ name: 'node', version: '^22.12' }] } }) }, 'package.json', 22],
  [{ '.nvmrc': '24', 'app/package.json': json({ engines: { node: '>=20' } }) }, '.nvmrc', 24],
  [{ 'app/package.json': json({ engines: { node: '>=18' } }) }, 'app/package.json', OWN_MAJOR],
  [{ 'package.json': json({ engines: { node: '^18 || >20 <23' } }) }, 'package.json', 22],
])('with %j, GitHub reads Node from %s, and GitLab takes %s', (files, file, tag) => {
  const p = written(files, { folder: 'app' });
  const inputs = p.stepOf('setup-node').with;
  expect([inputs['node-version-file'], inputs['node-version']]).toEqual([file, file ? undefined : OWN_MAJOR]);
  expect(p.gitlab().image).toBe(`node:${tag}-trixie`);
});

test.each([
  [{}, undefined, 'npm install --no-save'],
  [{ 'npm-shrinkwrap.json': '' }, undefined, 'npm ci'],
  [{ 'pnpm-lock.yaml': "lockfileVersion: '6.0'" }, 'pnpm@8', 'pnpm install --frozen-lockfile'],
  [{ 'pnpm-lock.yaml': '', 'node_modules/.modules.yaml': 'packageManager: pnpm@9.1.0' }, 'pnpm@9', 'pnpm install'],
  [
    { 'package.json': json({ devEngines: { packageManager: { name: 'pnpm', version: '>=11 <12' } } }) },
    "pnpm@'>=11 <12'",
    'pnpm install',
  ],
  [{ 'yarn.lock': '' }, 'yarn@1', 'yarn install --frozen-lockfile'],
  [{ 'yarn.lock': BERRY_LOCK }, '@yarnpkg/cli-dist@4', 'yarn install --immutable'],
])('with %j, the job gets %s and runs %s', (files, tool, install) => {
  const script = written(files).gitlab().script.join('\n');
  expect(/--prefix "\$tools" (.*)/.exec(script)?.[1]).toBe(tool);
  expect(script).toContain(`\n${install}`);
});

test('a job finds combwalk in any node_modules from its folder up to the lock file', () => {
  const { script } = written({ 'pnpm-lock.yaml': '' }, { folder: 'web/tests' }).gitlab();
  const folders = script.flatMap((line) => /PATH="(\$PWD.*)\/node_modules/.exec(line)?.[1] ?? []);
  expect(folders).toEqual(['$PWD/../..', '$PWD/..', '$PWD']);
});

test("Yarn's linker is changed only from Plug'n'Play", () => {
  const linkerWith = (settings) =>
    written({ 'yarn.lock': BERRY_LOCK, '.yarnrc.yml': settings }).github().env.YARN_NODE_LINKER;
  expect(['', 'nodeLinker: pnp', 'nodeLinker: pnpm'].map(linkerWith)).toEqual([
    'node-modules',
    'node-modules',
    undefined,
  ]);
});

test('a job in which combwalk is not installed fails, and says so', async () => {
  const p = written();
  const { code, output } = await githubJob(p.dir, 'aws', {
    event: EVENTS.push('main'),
    env: { PATH: '/usr/bin:/bin' },
  }).start('Start the run').done;
  expect([code, output]).toEqual([1, expect.stringContaining('combwalk is not installed')]);
});

test('an edited workflow is replaced only with --rewrite, and no version of it is lost', async () => {
  const name = '.github/workflows/combwalk-aws.yml';
  const p = project({ [name]: '# mine', 'combwalk.config.js': 'export default {};' });
  const again = async (...flags) => (await p.cli('init', '--ci', 'github', ...flags)).stdout;
  expect(await again()).toContain('add --rewrite');
  expect(p.read(name)).toBe('# mine');

  expect(await again('--rewrite')).toContain(`Wrote ${name}, and kept yours as ${name}.old`);
  const whole = p.read(name);
  p.write(name, whole.replaceAll('\n', '\r\n'));
  expect(await again('--rewrite')).not.toContain('Wrote');
  p.write(name, whole);
  await again('--rewrite', '--nightly');
  expect(parse(p.read(name)).on.schedule).toHaveLength(1);
  expect([p.read(`${name}.old`), p.read(`${name}.2.old`)]).toEqual(['# mine', whole]);
  expect(readdirSync(join(p.dir, '.github/workflows')).filter((each) => each.endsWith('.yml'))).toHaveLength(2);
  expect(p.read('combwalk.config.js')).toBe('export default {};');
});

test('init names each dependency that a job could not install', () => {
  const devDependencies = {
    combwalk: 'file:../../combwalk-0.3.0.tgz',
    cloned: 'git+file:///home/me/cloned',
    ignored: 'file:ignored.tgz',
    committed: 'file:../vendor/committed.tgz',
    published: '^1.0.0',
  };
  const files = { '.gitignore': 'ignored.tgz', 'app/ignored.tgz': '', 'vendor/committed.tgz': '' };
  const { said } = written({ ...files, 'app/package.json': json({ devDependencies }) }, { folder: 'app' });
  expect([...new Set(said.match(/^Warning: .*/gm))]).toEqual([
    expect.stringMatching(/install combwalk, which app\/package.json has as file:.*Only this machine/),
    expect.stringMatching(/install cloned, .*Only this machine/),
    expect.stringMatching(/install ignored, .*Git ignores/),
  ]);
});

const A_TEST = { 'src/a.test.ts': '' };
const CONFIGURED = { ...A_TEST, 'vitest.config.ts': '' };

test.each([
  ['its test script starts Vitest', 'vitest run', A_TEST, 'vitest'],
  ['it has no test script, and a config of Vitest', undefined, CONFIGURED, 'vitest'],
  ['its test script is the one of npm init', 'echo "Error: no test specified" && exit 1', CONFIGURED, 'vitest'],
  ['its test script first installs browsers', 'playwright install && vitest', A_TEST, 'vitest'],
  ['it has tests for pytest', undefined, { 'test_a.py': '', 'pytest.ini': '' }, 'pytest'],
  ['its test script starts another runner', 'ava', CONFIGURED, undefined],
  ['Vitest is only a dependency', undefined, A_TEST, undefined],
  ['it has no test files', 'vitest run', { 'vitest.config.ts': '', 'test/a.walk.ts': '' }, undefined],
])("init chooses the config's runner if %s", (_, script, files, runner) => {
  const manifest = { scripts: { test: script }, devDependencies: { vitest: '*', '@playwright/test': '*' } };
  const p = project({ ...files, 'package.json': json(manifest) });
  const said = init(p.dir, {}).join('\n');
  expect(/^ +with: '(\w+)'/m.exec(p.read('combwalk.config.ts'))?.[1]).toBe(runner);
  expect(said.includes('Wrote example.walk.ts')).toBe(runner === undefined);
  expect(said.includes("only if combwalk.config.ts has `with: 'vitest'`")).toBe(runner === undefined);
});

test.each(['--nightly', '--rewrite'])('%s is refused without --ci', async (flag) => {
  const p = project();
  expect(await p.cli('init', flag)).toMatchObject({ code: 2, stderr: expect.stringContaining('Add --ci github') });
  expect(existsSync(join(p.dir, 'combwalk.config.ts'))).toBe(false);
});

test('a second package of a repository gets workflows of its own, and leaves those of the first alone', () => {
  const p = written({ 'packages/b/package.json': '{}' }, { folder: 'packages/a', nightly: true });
  const first = p.read('.github/workflows/combwalk-aws.yml');
  const said = ['github', 'gitlab'].flatMap((ci) =>
    init(join(p.dir, 'packages/b'), { ci, nightly: true, rewrite: true }),
  );
  expect(p.read('.github/workflows/combwalk-aws.yml')).toBe(first);
  expect(parse(p.read('.github/workflows/combwalk-aws-packages-b.yml')).jobs.walks).toMatchObject({
    name: 'combwalk-packages-b on AWS',
    defaults: { run: { 'working-directory': 'packages/b' } },
  });
  expect(Object.keys(parse(p.read('.gitlab/combwalk-aws-packages-b.yml')))).toEqual(['combwalk-aws-packages-b']);
  expect(said.join('\n')).toContain('- local: .gitlab/combwalk-aws-packages-b.yml');
});
