import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DescribeExecutionCommand, ListExecutionsCommand, SFNClient } from '@aws-sdk/client-sfn';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { type AwsRequest, awsProxy, setFunctionVariables } from '../../../support/aws-proxy.js';
import { combwalk, folderWith } from '../../../support/cloud-command.js';
import { endpoint, type LocalStack, localStack, unique } from '../../../support/localstack.js';
import '../../../support/without-confirming.js';

const suiteOf = (steps: string, imports = '') =>
  `import { suite } from 'combwalk';\n${imports}\nexport const s = suite('s')${steps};`;
const PLAIN = suiteOf(`.action('n', [1, 2, 3], () => {})`);
const run = (flags: string[], env = {}, files: Record<string, string> = { 's.walk.ts': PLAIN }) =>
  combwalk(['run', '--reporter', 'json', ...flags], env, folderWith(files));

let cloud: LocalStack;
beforeAll(async () => {
  cloud = await localStack();
});

async function executionsOf({ connection, deployment }: LocalStack, runId: string) {
  const client = connection.client(SFNClient);
  const command = new ListExecutionsCommand({ stateMachineArn: deployment.stateMachine, maxResults: 1000 });
  const { executions = [] } = await client.send(command);
  const own = executions.filter(({ name }) => name?.startsWith(runId));
  return Promise.all(own.map(({ executionArn }) => client.send(new DescribeExecutionCommand({ executionArn }))));
}

test('a run goes on through new executions, and says its load and its cost', async () => {
  const files = {
    's.walk.ts': suiteOf(`
      .action('n', [1, 2, 3], (n, { state }) => { state.n = n; })
      .serial('mode', ['a'], () => {}, { undo() {} })
      .check('small', ({ state }) => state.n < 3)`),
  };
  const env = { COMBWALK_ROUNDS_PER_EXECUTION: '2' };
  const { code, stdout, stderr } = await run(['--on', 'localstack', '--workers', '2'], env, files);
  const summary = JSON.parse(stdout);
  expect([code, summary.counts]).toMatchObject([1, { planned: 3, passed: 2, failed: 1 }]);
  expect(stderr).toMatch(/3 walks on up to 2 functions.* up to 2 walks at once/);
  expect(stderr).toMatch(/would cost about \$0\.00\d\d: Lambda \$[\d.]+ \(1[0-3] calls/);
  const { total, parts, usage, prices } = summary.cost;
  expect(total).toBeCloseTo(parts.lambda + parts.stepFunctions + parts.s3, 10);
  expect(parts.s3).toBeCloseTo(usage.reads * prices.s3Read + usage.writes * prices.s3Write, 10);
  expect([usage.calls.serial, prices.architecture, parts.lambda > 0]).toEqual([2, 'arm64', true]);

  const endings = async () =>
    (await executionsOf(cloud, summary.runId)).map((each) => each.error ?? each.status).sort();
  await expect.poll(endings, { timeout: 30_000 }).toEqual(['SUCCEEDED', 'SUCCEEDED', 'combwalk.failed']);
});

test("a warm function keeps neither a run's variables nor its files", async () => {
  const litter = suiteOf(
    `.serial('look', [1, 2], () => {
      const places = [join(tmpdir(), 'litter'), 'litter', join(tmpdir(), '../../litter')];
      assert.deepEqual(places.filter(existsSync), []);
      for (const place of places) writeFileSync(place, '');
      assert.deepEqual([process.env.OF_SHELL, process.env.LEFT, process.env.COMBWALK_BUCKET], [undefined, undefined, undefined]);
      assert.equal(process.env.FIRST, process.env.SECOND ? undefined : 'yes');
      process.env.LEFT = 'behind';
    })`,
    `import assert from 'node:assert/strict'; import { existsSync, writeFileSync } from 'node:fs';
     import { tmpdir } from 'node:os'; import { join } from 'node:path';`,
  );
  for (const variable of ['FIRST=yes', 'SECOND=yes']) {
    const result = await run(['--on', 'localstack', '--env', variable], { OF_SHELL: '1' }, { 's.walk.ts': litter });
    expect(JSON.parse(result.stdout), result.stderr).toMatchObject({ verdict: 'passed', errors: [] });
  }
});

test('--on aws outlasts dropped connections and expiring credentials, and uploads a bundle once', async () => {
  const file = join(folderWith(), 'credentials');
  const signIn = (key: string) => writeFileSync(file, `[default]\naws_access_key_id=${key}\naws_secret_access_key=x\n`);
  signIn('old');
  let sinceStart = -1;
  const proxy = await awsProxy(({ headers, accessKey }) => {
    if (sinceStart < 0) {
      if (!String(headers['x-amz-target']).endsWith('StartExecution')) return undefined;
      sinceStart = 0;
      return 'drop reply';
    }
    if (++sinceStart < 4) return sinceStart > 1 && 'drop request';
    if (sinceStart === 6) signIn('renewed');
    return accessKey === 'old' && { status: 400, code: 'ExpiredToken' };
  });
  onTestFinished(proxy.close);
  const env = {
    AWS_ENDPOINT_URL: proxy.url,
    AWS_SHARED_CREDENTIALS_FILE: file,
    AWS_ACCESS_KEY_ID: undefined,
    AWS_SECRET_ACCESS_KEY: undefined,
  };
  const folder = folderWith({ 's.walk.ts': suiteOf(`.action('${unique('n')}', [1], () => {})`) });
  const args = ['run', '--on', 'aws', '--reporter', 'json'];
  const first = await combwalk(args, env, folder);
  expect([first.code, first.stderr]).toEqual([0, expect.stringContaining('console.aws.amazon.com/states/')]);
  expect(await executionsOf(cloud, JSON.parse(first.stdout).runId)).toHaveLength(1);
  expect(proxy.calls.at(-1)?.accessKey).toBe('renewed');

  expect((await combwalk(args, env, folder)).code).toBe(0);
  const isUpload = ({ url, body }: AwsRequest) => url.pathname.includes('/bundles/') && body.length > 0;
  expect(proxy.calls.filter(isUpload)).toHaveLength(1);
});

test('--on aws never deploys', async () => {
  const { code, stderr } = await run(['--on', 'aws', '--stack', 'absent'], { AWS_ENDPOINT_URL: endpoint });
  expect([code, stderr]).toEqual([3, expect.stringMatching(/no combwalk stack named "absent".*\n.*combwalk deploy/)]);
});

test('a stack of another release is refused before the start, with both versions', async () => {
  const reply = { next: 'checked', version: '9.9.0', protocol: 9, problems: [] };
  const proxy = await awsProxy(({ url }) => url.pathname.endsWith('/invocations') && { json: reply });
  onTestFinished(proxy.close);
  const { code, stderr } = await run(['--on', 'aws'], { AWS_ENDPOINT_URL: proxy.url });
  expect([code, stderr]).toEqual([
    3,
    expect.stringMatching(/has combwalk 9.9.0 .* this is \d.*\nUpdate this project to combwalk 9.9.0/),
  ]);
  expect(proxy.calls.filter(({ method, url }) => method === 'PUT' && url.pathname.includes('/runs/'))).toEqual([]);
});

test("by default a run uses only part of the account's functions", async () => {
  const json = { AccountLimit: { ConcurrentExecutions: 4, UnreservedConcurrentExecutions: 4 } };
  const proxy = await awsProxy(({ url }) => url.pathname.includes('account-settings') && { json });
  onTestFinished(proxy.close);
  // In a file that has not run before, or its walks would be known to fit one batch.
  const files = { [`${unique('s')}.walk.ts`]: PLAIN };
  const { stdout, stderr } = await run(['--on', 'aws'], { AWS_ENDPOINT_URL: proxy.url }, files);
  expect(stderr).toContain(
    "Using 2 functions, not 100: the account's Lambda quota is 4, and its other functions need room.",
  );
  expect(JSON.parse(stdout)).toMatchObject({ verdict: 'passed', batches: 2 });
});

test('a secret that cannot be read is named before the start', async () => {
  const config = `export default { secrets: { TOKEN: 'ssm:/not/there' } };`;
  const { code, stderr } = await run(['--on', 'localstack'], {}, { 's.walk.ts': PLAIN, 'combwalk.config.ts': config });
  expect([code, stderr]).toEqual([2, expect.stringMatching(/secret TOKEN \(ssm:\/not\/there\): ParameterNotFound/)]);
  expect(stderr).toMatch(/aws ssm put-parameter .* --endpoint-url http/);
});

test('a function that is refused the store ends the run, with the reason', async () => {
  const own = await localStack(unique('refused'));
  const proxy = await awsProxy(({ service }) => service === 's3' && { status: 403, code: 'AccessDenied' });
  onTestFinished(proxy.close);
  const expected = {
    batch: /A function failed\..*AccessDenied[\s\S]*aws logs tail/,
    advance: /is not finished, and its execution failed\..*AccessDenied[\s\S]*combwalk resume/,
    serial: /In the function: .*AccessDenied/,
  };
  for (const [stage, reason] of Object.entries(expected)) {
    await setFunctionVariables(own, stage as 'batch', { AWS_ENDPOINT_URL: proxy.url });
    const { code, stderr } = await run(['--on', 'localstack', '--stack', own.connection.stack, '--workers', '1'], {
      COMBWALK_LEASE_MS: '4000',
    });
    expect([code === 0, stderr]).toEqual([false, expect.stringMatching(reason)]);
    if (stage !== 'batch') continue;
    const doctor = await combwalk(['doctor', '--on', 'localstack', '--stack', own.connection.stack], {
      COMBWALK_LEASE_MS: '4000',
    });
    expect([doctor.code, doctor.stdout]).toEqual([
      3,
      expect.stringMatching(/✗ run .*\n.*AccessDenied[\s\S]*aws logs tail/),
    ]);
  }
}, 300_000);

test("a function's own credentials are masked, also in the output of a worker that dies", async () => {
  const steps = `.action('how', ['throws', 'dies'], (how) => {
    const text = 'key ' + process.env.AWS_SECRET_ACCESS_KEY + ' token ' + process.env.AWS_SESSION_TOKEN;
    if (how === 'throws') throw new Error(text);
    writeSync(2, text);
    process.kill(process.pid, 'SIGKILL');
  })`;
  const { stdout } = await run(
    ['--on', 'localstack'],
    {},
    { 's.walk.ts': suiteOf(steps, `import { writeSync } from 'node:fs';`) },
  );
  const messages = JSON.parse(stdout)
    .failures.map(({ message }) => message)
    .sort();
  expect(messages).toEqual([expect.stringMatching(/^The worker died.*\nkey \*{3} token \*{3}$/), 'key *** token ***']);
});
