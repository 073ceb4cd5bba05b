import { execFileSync } from 'node:child_process';
import { chmodSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { beforeAll, expect, test } from 'vitest';
import { EVENTS, githubJob, gitlabJob, jobEnv, pushTo } from '../../../support/ci-job.js';
import { localStack, unique } from '../../../support/localstack.js';
import { CLI, project, until } from '../../../support/project.js';
import '../../../support/without-confirming.js';

beforeAll(async () => (await localStack()).connection.close());

/** A repository in which combwalk is installed already, and whose jobs get an npm that does nothing. */
async function repository(...flags) {
  const p = project({
    '.gitignore': 'node_modules\n.combwalk\n',
    'combwalk.config.js': 'export default {};',
    'node_modules/.bin/combwalk': { link: CLI },
    'node_modules/tools/npm': '#!/bin/sh',
  });
  chmodSync(join(p.dir, 'node_modules/tools/npm'), 0o755);
  const git = (...args) => execFileSync('git', args, { cwd: p.dir, env: jobEnv() });
  git('init', '--quiet');
  for (const service of ['github', 'gitlab']) await p.cli('init', '--ci', service, ...flags);
  return {
    ...p,
    env: { PATH: `${p.dir}/node_modules/tools:${process.env.PATH}` },
    lastSummary: () => JSON.parse(p.read('combwalk-reports/summary.json')),
    /** Both services check out a commit, and name its branch in variables. */
    commit(files) {
      for (const [name, text] of Object.entries(files)) p.write(name, text);
      git('add', '.');
      git('-c', 'user.name=test', '-c', 'user.email=test@example.invalid', 'commit', '--quiet', '-m', 'Change');
      git('checkout', '--quiet', '--detach');
    },
  };
}

test('with --nightly, a change fails only on what its target lacks, and a baseline file lets the branch pass', async () => {
  const p = await repository('--nightly');
  const { env } = p;
  const main = unique('release/$x');
  const suiteFile = (more = '') => ({
    'a.walk.ts': `import { suite } from 'combwalk';
      export default suite('s').action('n', [1, 2], (n) => { if (n === 2) throw new Error('too many'); })
        ${more};`,
  });
  const onGitHub = (event) => githubJob(p.dir, 'localstack', { event, env }).run();
  const onGitLab = (vars) => gitlabJob(p.dir, 'localstack', { vars, env }).run();

  p.commit(suiteFile());
  expect(await onGitHub(EVENTS.schedule(main))).toMatchObject({ code: 1 });
  const { runId } = p.lastSummary();
  expect(readdirSync(join(p.dir, '.combwalk/localstack/history')).join()).toContain(runId);
  const pulled = ['--output-dir', 'combwalk-reports/traces'];
  expect(await p.cli('replay', 's[n=2]', ...pulled)).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('too many'),
  });

  expect(await onGitHub(EVENTS.mergeQueue(main))).toMatchObject({
    code: 0,
    output: expect.stringContaining('1 known'),
  });
  expect(await onGitLab(pushTo('change', main))).toMatchObject({ code: 0, output: expect.stringContaining('1 known') });
  p.commit(suiteFile(".check('more', () => { throw new Error('broken'); })"));
  await p.cli('report', ...pulled, '--reporter', 'baseline=node_modules/known.json');
  expect(await onGitHub(EVENTS.pullRequest(main))).toMatchObject({ code: 1, output: expect.stringContaining('1 new') });

  // This branch has no history, so only the file can excuse the failure.
  p.commit({ ...suiteFile(), 'combwalk-baseline.json': p.read('node_modules/known.json') });
  const other = unique('main');
  expect(await onGitLab(pushTo(other, other))).toMatchObject({ code: 0, output: expect.stringContaining('1 known') });
});

/** Its first walk waits for the file `go`. */
async function waitingRepository() {
  const p = await repository();
  p.commit({
    'a.walk.ts': `import { existsSync } from 'node:fs'; import { setTimeout } from 'node:timers/promises'; import { suite } from 'combwalk';
    export default suite('s')
      .serial('mode', ['a', 'b'], (mode) => note('enter ' + mode), { undo: (mode) => note('undo ' + mode) })
      .check('use', async () => { note('use'); while (!existsSync(${JSON.stringify(join(p.dir, 'go'))})) await setTimeout(20); });`,
  });
  const { store } = await localStack();
  return {
    ...p,
    untilAskedToStop: () => until(() => store.has(`runs/${p.read('combwalk-reports/run').trim()}/stop-0.json`)),
    async expectToWindDown(stopping) {
      p.write('go', '');
      expect(await stopping).toMatchObject({ code: 0 });
      expect(p.notes().join()).toBe('enter a,use,undo a');
      expect(p.lastSummary()).toMatchObject({ stopped: expect.any(String), counts: { passed: 1, missing: 1 } });
      expect(p.read('combwalk-reports/junit.xml')).toContain('</testsuites>');
    },
  };
}

test("a GitHub job that is cancelled, with the runner's order of signals, stops its run and writes its reports", async () => {
  const p = await waitingRepository();
  const { start } = githubJob(p.dir, 'aws', { event: EVENTS.pullRequest('main') });
  await start('Put combwalk on the path').done;
  await start('Start the run').done;
  const waiting = start('Wait for the verdict');
  await until(() => p.notes().includes('use'));

  // The runner signals only the step's own process: SIGINT, then SIGTERM, then a kill. Its pauses are shortened here.
  waiting.child.kill('SIGINT');
  await p.untilAskedToStop();
  for (const signal of ['SIGTERM', 'SIGKILL']) await setTimeout(400).then(() => waiting.child.kill(signal));
  expect((await waiting.done).code).not.toBe(0);
  await p.expectToWindDown(start('Stop the run').done);
  expect(p.lastSummary().stopped).toBe('interrupted');
});

test('a GitLab job on AWS that is cancelled stops its run in a new shell', async () => {
  const p = await waitingRepository();
  const job = gitlabJob(p.dir, 'aws', { vars: pushTo('change'), env: p.env });
  const { child, done } = job.start();
  await until(() => p.notes().includes('use'));
  process.kill(-child.pid, 'SIGKILL');
  await done;
  const stopping = job.finish('canceled');
  await p.untilAskedToStop();
  await p.expectToWindDown(stopping);
});
