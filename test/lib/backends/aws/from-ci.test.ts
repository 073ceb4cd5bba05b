import { execFile } from 'node:child_process';
import { chmodSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { promisify } from 'node:util';
import { beforeAll, expect, test } from 'vitest';
import { parse } from 'yaml';
import { localStack, unique } from '../../../support/localstack.js';
import { CLI, project, until } from '../../../support/project.js';

beforeAll(async () => (await localStack()).connection.close());

test('the job for AWS, pointed at LocalStack, detaches, attaches and keeps what a replay needs', async () => {
  const p = project({
    'a.walk.ts': `import { suite } from 'combwalk';
      export default suite('s').action('n', [1, 2], (n) => { if (n === 2) throw new Error('too many'); });`,
    'combwalk.config.js': 'export default {};',
    'bin/npx': `#!/bin/sh\nshift; exec "${process.execPath}" "${CLI}" "$@"`,
  });
  chmodSync(join(p.dir, 'bin/npx'), 0o755);
  await p.cli('init', '--ci', 'gitlab');
  const job = parse(p.read('.gitlab/combwalk-aws.yml').replaceAll('--on aws', '--on localstack'))['combwalk-aws'];
  const env = {
    ...process.env,
    PATH: `${p.dir}/bin:${process.env.PATH}`,
    CI_PROJECT_DIR: p.dir,
    CI_JOB_STATUS: 'failed',
    CI_DEFAULT_BRANCH: unique('main'),
    GITHUB_ACTIONS: '',
  };
  const shell = (lines) => promisify(execFile)('sh', ['-ec', lines.join('\n')], { env });

  const script = job.script.filter((line) => line !== 'npm install');
  await expect(shell(script)).rejects.toMatchObject({ code: 1, stdout: expect.stringContaining('too many') });
  await shell(job.after_script);
  expect(p.read('combwalk-reports/run')).toBe(`${JSON.parse(p.read('combwalk-reports/summary.json')).runId}\n`);
  expect(p.read('combwalk-reports/junit.xml')).toContain('too many');
  expect(existsSync(join(p.dir, 'combwalk-reports/report.html'))).toBe(true);
  const replay = await p.cli('replay', 's[n=2]', '--output-dir', 'combwalk-reports/traces');
  expect(replay).toMatchObject({ code: 1, stdout: expect.stringContaining('too many') });
});

test("a GitHub job that is cancelled, with the runner's order of signals, stops its run and writes its reports", async () => {
  const p = project({ 'combwalk.config.js': 'export default {};', 'node_modules/.bin/combwalk': { link: CLI } });
  p.write(
    'a.walk.ts',
    `import { existsSync } from 'node:fs'; import { setTimeout } from 'node:timers/promises'; import { suite } from 'combwalk';
    export default suite('s')
      .serial('mode', ['a', 'b'], (mode) => note('enter ' + mode), { undo: (mode) => note('undo ' + mode) })
      .check('use', async () => { note('use'); while (!existsSync(${JSON.stringify(join(p.dir, 'go'))})) await setTimeout(20); });`,
  );
  await p.cli('init', '--ci', 'github');
  const { steps } = parse(
    p
      .read('.github/workflows/combwalk-aws.yml')
      .replaceAll('--on aws', '--on localstack')
      .replace('--lock ci', `--lock ${unique('ci')}`),
  ).jobs.walks;
  p.write('path', '');
  const branch = unique('main');
  const start = (wanted) => {
    const { run } = steps.find((step) => step.name === wanted || step.if === wanted);
    const PATH = [p.read('path').trim(), process.env.PATH].filter(Boolean).join(':');
    const env = {
      ...process.env,
      PATH,
      TIME_BUDGET: '5m',
      BASELINE: branch,
      GIT_BRANCH: branch,
      GITHUB_PATH: join(p.dir, 'path'),
      GITHUB_ACTIONS: '',
    };
    return promisify(execFile)('bash', ['-e', '-c', run], { cwd: p.dir, env });
  };
  await start('Put combwalk on the path');
  await start('Start the run');
  const waiting = start('Wait for the verdict');
  await until(() => p.notes().includes('use'));

  // The runner signals only the step's own process: SIGINT, then SIGTERM, then a kill. Its pauses are shortened here.
  const { store } = await localStack();
  waiting.catch(() => {});
  waiting.child.kill('SIGINT');
  await until(() => store.has(`runs/${p.read('combwalk-reports/run').trim()}/stop-0.json`));
  for (const signal of ['SIGTERM', 'SIGKILL']) await setTimeout(400).then(() => waiting.child.kill(signal));
  await expect(waiting).rejects.toThrow();

  const stopping = start('cancelled()');
  p.write('go', '');
  await stopping;
  expect(p.notes().join()).toBe('enter a,use,undo a');
  expect(JSON.parse(p.read('combwalk-reports/summary.json'))).toMatchObject({
    stopped: 'interrupted',
    counts: { passed: 1, missing: 1 },
  });
  expect(p.read('combwalk-reports/junit.xml')).toContain('</testsuites>');
});
