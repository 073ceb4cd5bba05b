import { execFile } from 'node:child_process';
import { chmodSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { beforeAll, expect, test } from 'vitest';
import { parse } from 'yaml';
import { localStack } from '../../../support/localstack.js';
import { CLI, project } from '../../../support/project.js';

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
