// A user's own CDK app embeds the construct. Every call of one run there is recorded, and checked against its policies.
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { CloudWatchLogsClient, FilterLogEventsCommand } from '@aws-sdk/client-cloudwatch-logs';
import { GetObjectCommand, ListObjectsV2Command } from '@aws-sdk/client-s3';
import { CreateSecretCommand, SecretsManagerClient } from '@aws-sdk/client-secrets-manager';
import * as sfn from '@aws-sdk/client-sfn';
import { PutParameterCommand, SSMClient } from '@aws-sdk/client-ssm';
import { App, Stack } from 'aws-cdk-lib';
import { Key } from 'aws-cdk-lib/aws-kms';
import { Bucket } from 'aws-cdk-lib/aws-s3';
import { unzipSync } from 'fflate';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { distFile } from '../../lib/base/dist-file.js';
import { unpackText } from '../../lib/store/record-codec.js';
import { awsProxy, setFunctionVariables } from '../support/aws-proxy.js';
import { combwalk, folderWith } from '../support/cloud-command.js';
import { type LocalStack, localStack, unique } from '../support/localstack.js';
import { decide, grantsIn, type Need, needsOf, needsOfMachine, policiesOfStack, refused, withKey } from './iam.js';
import { bootstrappedToolkit } from './toolkit.js';
import '../support/without-confirming.js';

const name = unique('staging');
const stackName = unique('Shop');
const files = unique('files');
const TOKEN = unique('token-value');
const PASSWORD = unique('pass"word\\value');
const PASSED = unique('passed-value');
const PROJECT = {
  'combwalk.config.ts': `export default {
    aws: { stack: '${name}' },
    secrets: { TOKEN: 'ssm:/${name}/token', PASSWORD: 'secretsmanager:${name}/db#password', PASSED: 'env' },
  };`,
  'shop.walk.ts': `
    import { PutObjectCommand, S3Client } from '@aws-sdk/client-s3';
    import { suite } from 'combwalk';
    export const shop = suite('shop')
      .action('secret', ['TOKEN', 'PASSWORD'], async (Key, { state, log }) => {
        const Body = (state.kept = process.env[Key]);
        await new S3Client({ forcePathStyle: true }).send(new PutObjectCommand({ Bucket: '${files}', Key, Body }));
        log('logged', Body);
        console.log('printed', { Body });
      })
      .serial('mode', ['on'], (_, { patch }) => {
        console.error(process.env.TOKEN, process.env.PASSED);
        patch({ patched: process.env.TOKEN });
      })
      .check('throws', ({ state, picks }) => {
        if (state.kept !== process.env[picks.secret] || state.patched !== process.env.TOKEN) return;
        throw Object.assign(new Error('refused ' + state.kept), { detail: state.kept });
      });`,
};

const holders = ['TriggerPolicy', 'ReaderPolicy', 'AdvanceRole', 'WorkerRole'] as const;
const proxies = Object.fromEntries(await Promise.all(holders.map(async (holder) => [holder, await awsProxy()])));
afterAll(() => holders.map((holder) => proxies[holder].close()));
let cloud: LocalStack;
let output = '';
let summary: any;
let callsBeforeRun = 0;

async function deployApp() {
  const { Combwalk } = await import(distFile('cdk.js'));
  const { toolkit, done } = await bootstrappedToolkit();
  const build = async ({ outdir }: { outdir?: string }) => {
    const app = new App({ outdir });
    const stack = new Stack(app, stackName, { env: { account: '000000000000', region: 'us-east-1' } });
    const secrets = [`ssm:/${name}/*`, `secretsmanager:${name}/db`];
    // With a bucket of the user's own, so that the store's prefix is tried too.
    const bucket = new Bucket(stack, 'Results', { encryptionKey: new Key(stack, 'Key'), enforceSSL: true });
    const runner = new Combwalk(stack, 'Tests', { name, secrets, bucket });
    new Bucket(stack, 'Files', { bucketName: files }).grantPut(runner);
    return app.synth();
  };
  const source = await toolkit.fromAssemblyBuilder(build, { resolveDefaultEnvironment: false });
  await toolkit.deploy(source, { stackEventPollingInterval: 300 }).finally(done);
}

beforeAll(async () => {
  await localStack();
  await deployApp();
  cloud = await localStack(name);
  const { connection } = cloud;
  const parameter = { Name: `/${name}/token`, Value: TOKEN, Type: 'SecureString' } as const;
  await connection.client(SSMClient).send(new PutParameterCommand(parameter));
  const secret = { Name: `${name}/db`, SecretString: JSON.stringify({ password: PASSWORD }) };
  await connection.client(SecretsManagerClient).send(new CreateSecretCommand(secret));
  for (const stage of ['advance', 'serial', 'batch'] as const) {
    const { url } = proxies[stage === 'advance' ? 'AdvanceRole' : 'WorkerRole'];
    await setFunctionVariables(cloud, stage, { AWS_ENDPOINT_URL: url });
  }

  const folder = folderWith(PROJECT);
  symlinkSync(distFile('../node_modules'), join(folder, 'node_modules'));
  const as = async (holder: string, code: number, ...args: string[]) => {
    const result = await combwalk([...args, '--on', 'aws'], { AWS_ENDPOINT_URL: proxies[holder].url, PASSED }, folder);
    expect(result.code, result.output).toBe(code);
    output += result.output;
    return result;
  };
  await as('TriggerPolicy', 0, 'doctor');
  callsBeforeRun = proxies.WorkerRole.calls.length;
  summary = JSON.parse(
    (await as('TriggerPolicy', 1, 'run', '--lock', name, '--reporter', 'json', '--trace', 'all')).stdout,
  );
  // The first command writes the run's record of history again, and the second reads it.
  for (const record of await cloud.store.list('history/')) await cloud.store.remove(`history/${record}`);
  await as('TriggerPolicy', 0, 'runs', '--history');
  await as('TriggerPolicy', 0, 'runs', '--history');
  await as('ReaderPolicy', 0, 'runs', '--history');
  await as('ReaderPolicy', 0, 'pull', summary.runId);
}, 600_000);

async function objectsOf(Bucket: string) {
  const { s3 } = cloud.connection;
  const { Contents = [] } = await s3.send(new ListObjectsV2Command({ Bucket }));
  const read = async (Key = '') => {
    const bytes = (await (
      await s3.send(new GetObjectCommand({ Bucket, Key }))
    ).Body?.transformToByteArray()) as Uint8Array;
    return [Key, Key.endsWith('.zip') ? Buffer.concat(Object.values(unzipSync(bytes))).toString() : unpackText(bytes)];
  };
  return Object.fromEntries(await Promise.all(Contents.map(({ Key }) => read(Key))));
}

test('test code uses the granted resource and its secrets, which cross a barrier whole', async () => {
  expect(await objectsOf(files)).toEqual({ TOKEN, PASSWORD });
  expect(summary.counts).toMatchObject({ planned: 2, failed: 2 });
  expect(summary.failures[0].message).toMatch(/^refused /);
});

test('no secret is in the bucket, the logs, the history or the output', async () => {
  const { connection, deployment } = cloud;
  const machine = connection.client(sfn.SFNClient);
  const { executions = [] } = await machine.send(
    new sfn.ListExecutionsCommand({ stateMachineArn: deployment.stateMachine }),
  );
  const history = executions.map(({ executionArn }) =>
    machine.send(new sfn.GetExecutionHistoryCommand({ executionArn })),
  );
  // LocalStack writes to a function's default group, whichever it was given.
  const logs = Object.values(deployment.functions).map((lambda) =>
    connection.client(CloudWatchLogsClient).send(new FilterLogEventsCommand({ logGroupName: `/aws/lambda/${lambda}` })),
  );
  const places = {
    bucket: await objectsOf(deployment.bucket),
    history: await Promise.all(history),
    logs: await Promise.all(logs),
    output,
  };

  expect(JSON.stringify(places.bucket)).toMatch(/logged[\s\S]*printed/);
  for (const [place, content] of Object.entries(places)) {
    const text = JSON.stringify(content);
    expect(text, place).toContain(summary.runId);
    // The random ends, which no escaping changes.
    for (const secret of [TOKEN, PASSWORD, PASSED])
      expect(text.includes(`value${secret.slice(-7)}`), place).toBe(false);
  }
});

test('a function reads the secrets once in a run, however often it is called', () => {
  const reads = proxies.WorkerRole.calls.slice(callsBeforeRun).filter(({ service }) => service === 'ssm');
  // The first read is that of the check. Each environment of a function has credentials of its own.
  const readers = reads.slice(1).map(({ accessKey }) => accessKey);
  expect(readers).toEqual([...new Set(readers)]);
  const { serial, batch } = summary.cost.usage.calls;
  expect(readers.length).toBeGreaterThan(1);
  expect(readers.length).toBeLessThan(serial + batch);
});

test("the policies' conditions and denials hold, and the link and the logs open", async () => {
  const { bucket, prefix, stateMachine, logGroup } = cloud.deployment;
  const { key, ofResources, statementsOf } = await policiesOfStack(cloud, stackName);
  const ask = (holder: string, action: string, resource: string, context = {}) =>
    decide({ action, resource, context }, statementsOf(holder), ofResources);
  const record = `arn:aws:s3:::${bucket}/${prefix}runs/one/run.json`;
  expect(await ask('WorkerRole', 's3:GetObject', record, { 'aws:SecureTransport': 'false' })).toBe('ExplicitlyDenied');
  expect(await ask('WorkerRole', 'kms:Decrypt', key)).toBe('ImplicitlyDenied');
  expect(await ask('WorkerRole', 's3:PutObject', record.replace('/runs/', '/bundles/'))).toBe('ImplicitlyDenied');
  expect(await ask('ReaderPolicy', 's3:PutObject', record)).toBe('ImplicitlyDenied');
  const passed = record.replace('/runs/', '/secrets/');
  expect(await ask('ReaderPolicy', 's3:GetObject', passed)).toBe('ImplicitlyDenied');
  expect(await ask('AdvanceRole', 's3:GetObject', passed)).toBe('ImplicitlyDenied');
  const execution = `${stateMachine.replace(':stateMachine:', ':execution:')}:one`;
  for (const action of ['states:GetExecutionHistory', 'states:DescribeStateMachineForExecution', 'states:ListMapRuns'])
    expect(await ask('TriggerPolicy', action, execution), action).toBe('Allowed');
  const mapRun = `${stateMachine.replace(':stateMachine:', ':mapRun:')}/Segments:one`;
  for (const action of ['states:DescribeMapRun', 'states:ListExecutions'])
    expect(await ask('TriggerPolicy', action, mapRun), action).toBe('Allowed');
  expect(
    await ask('TriggerPolicy', 'logs:FilterLogEvents', `arn:aws:logs:us-east-1:000000000000:log-group:${logGroup}:*`),
  ).toBe('Allowed');
});

test('the policies allow every call, and would not with a grant taken out', async () => {
  const { connection, deployment } = cloud;
  const { key, ofResources, statementsOf } = await policiesOfStack(cloud, stackName);
  const stateMachineArn = deployment.stateMachine;
  const { definition } = await connection
    .client(sfn.SFNClient)
    .send(new sfn.DescribeStateMachineCommand({ stateMachineArn }));
  const batchesKeys = Object.keys(await objectsOf(deployment.bucket)).filter((key) => key.endsWith('batches.json'));
  const needs: Record<string, Need[]> = {
    ...Object.fromEntries(holders.map((holder) => [holder, proxies[holder].calls.flatMap(needsOf)])),
    MachineRole: needsOfMachine(JSON.parse(definition as string), stateMachineArn, batchesKeys),
  };

  // What this run has no occasion to use: it removes no lock, its reader follows nothing, nobody opens the console, and
  // Lambda writes the logs.
  const mayBeIdle = (holder: string, { action, resource }: Need) =>
    resource.includes(files) ||
    action.startsWith('logs:') ||
    action === 's3:DeleteObject' ||
    (holder === 'TriggerPolicy' && /^states:(?!Start)/.test(action)) ||
    (holder === 'ReaderPolicy' && action === 'states:DescribeExecution');
  for (const [holder, direct] of Object.entries(needs)) {
    const needed = withKey(direct, deployment.bucket, key);
    const statements = statementsOf(holder);
    // Of the requests that differ only in a number, one is enough.
    for (const need of new Map(needed.map((each) => [JSON.stringify(each).replace(/\d+/g, ''), each])).values())
      expect(await decide(need, statements, ofResources), `${holder}: ${JSON.stringify(need)}`).toBe('Allowed');
    const grants = grantsIn(statements);
    const isSpare = (grant: Need) =>
      refused(
        needed,
        grants.filter((other) => other !== grant),
      ).length === 0;
    expect(
      grants.filter((grant) => !mayBeIdle(holder, grant) && isSpare(grant)),
      holder,
    ).toEqual([]);
  }
});
