import { join } from 'node:path';
import { CloudFormationClient, CreateStackCommand } from '@aws-sdk/client-cloudformation';
import { CreateOpenIDConnectProviderCommand, DeleteOpenIDConnectProviderCommand, IAMClient } from '@aws-sdk/client-iam';
import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { Connection } from '../../lib/backends/aws/connection.js';
import { lookUp, withExistingProvider } from '../../lib/backends/aws/stack/before-deploying.js';
import { describeStack } from '../../lib/backends/aws/stack/stacks.js';
import { awsProxy } from '../support/aws-proxy.js';
import { combwalk, folderWith } from '../support/cloud-command.js';
import { endpoint, type LocalStack, localStack, unique } from '../support/localstack.js';
import { bootstrappedToolkit } from './toolkit.js';

/** `--on aws`, with the SDK's own variable leading to LocalStack. */
const AS_AWS = { AWS_ENDPOINT_URL: endpoint };
const NO_KEYS = { AWS_ACCESS_KEY_ID: undefined, AWS_SECRET_ACCESS_KEY: undefined };
const configured = (settings: string) =>
  folderWith({ 'combwalk.config.ts': `export default { aws: { deploy: ${settings} } };` });
let cloud: LocalStack;

/** A proxy at which the user's own key may do nothing but assume roles. */
async function onlyAssumingRoles() {
  const proxy = await awsProxy(
    ({ service, accessKey }) => service !== 'sts' && accessKey === 'test' && { status: 403, code: 'AccessDenied' },
  );
  onTestFinished(proxy.close);
  return proxy;
}

beforeAll(async () => {
  cloud = await localStack();
});

describe('deploy and destroy', () => {
  test('a missing bootstrap is explained, for the region of the profile', async () => {
    const files = folderWith({
      config: '[profile ops]\nregion = ap-south-1\naws_access_key_id = test\naws_secret_access_key = test\n',
    });
    const env = { ...AS_AWS, ...NO_KEYS, AWS_REGION: undefined, AWS_CONFIG_FILE: join(files, 'config') };
    const { code, stderr } = await combwalk(['deploy', '--yes', '--profile', 'ops'], env);
    expect(stderr).toContain('npx aws-cdk bootstrap aws://000000000000/ap-south-1 --profile ops');
    expect(code).toBe(2);
  });

  test('IAM changes are shown and wait for a yes, and runs outlive the stack', async () => {
    const stack = unique('deployed');
    const flags = ['--stack', stack];
    const connection = await Connection.open({ on: 'localstack', stack });
    (await bootstrappedToolkit()).done();

    const unasked = await combwalk(['deploy', ...flags], AS_AWS);
    expect(unasked.stderr).toMatch(/IAM Statement Changes[\s\S]*states:StartExecution[\s\S]*Pass --yes/);
    expect([unasked.code, await connection.findDeployment()]).toEqual([2, undefined]);

    // This user is behind a company's proxy, and has no rights but those of CDK's roles.
    const proxy = await onlyAssumingRoles();
    const env = { ...AS_AWS, HTTP_PROXY: proxy.url, CDK_VALIDATION: undefined };
    const deployed = await combwalk(['deploy', '--yes', ...flags], env, configured('{ memoryMb: 512 }'));
    expect(deployed.output).toContain('TriggerPolicyArn: arn:aws:iam::');
    expect(proxy.calls.some(({ body }) => body.includes('Action=ExecuteChangeSet'))).toBe(true);
    expect(await connection.deployment()).toMatchObject({ memoryMb: 512 });
    const store = connection.store(await connection.deployment());
    await store.put('runs/one/run.json', Buffer.from('{}'));

    const refused = await combwalk(['destroy', '--delete-runs', ...flags], AS_AWS);
    expect([refused.code, refused.stderr]).toEqual([2, expect.stringMatching(/1 stored run .* will be DELETED/)]);
    const destroyed = await combwalk(['destroy', '--yes', ...flags], AS_AWS);
    expect([destroyed.code, destroyed.output]).toEqual([0, expect.stringContaining('Kept 1 stored run')]);
    expect([await connection.findDeployment(), await store.list('runs/')]).toEqual([undefined, ['one']]);
  }, 400_000);

  test.each([
    ['{ memory: 512 }', /unknown key, "memory".\nDid you mean "memoryMb"/],
    ['{ timeoutSeconds: 901 }', /"timeoutSeconds" .*\nMake it a whole number from 10 to 900/],
    ['{ secrets: ["hunter2"] }', /^A secret does not name a location in SSM or Secrets Manager.\nWrite "ssm:[^\n]*\n$/],
  ])('a bad setting is explained: %s', async (settings, expected) => {
    const { code, stderr } = await combwalk(['deploy'], {}, configured(settings));
    expect([code, stderr]).toEqual([2, expect.stringMatching(expected)]);
  });

  test("someone who may only assume CDK's roles reads with the lookup role, and finds the provider for GitHub", async () => {
    const proxy = await onlyAssumingRoles();
    vi.stubEnv('AWS_ENDPOINT_URL', proxy.url);
    onTestFinished(() => void vi.unstubAllEnvs());
    const connection = await Connection.open({ on: 'aws' });
    expect(await lookUp(connection, describeStack)).toMatchObject({ StackName: 'combwalk' });
    expect(proxy.calls.some(({ body }) => body.includes('cdk-hnb659fds-lookup-role-000000000000-us-east-1'))).toBe(
      true,
    );

    const iam = cloud.connection.client(IAMClient);
    const github = { repository: 'acme/volumes' };
    expect(await withExistingProvider(connection, github, false)).toEqual(github);
    const provider = { Url: 'https://token.actions.githubusercontent.com', ThumbprintList: ['0'.repeat(40)] };
    const { OpenIDConnectProviderArn } = await iam.send(new CreateOpenIDConnectProviderCommand(provider));
    onTestFinished(
      async () => void (await iam.send(new DeleteOpenIDConnectProviderCommand({ OpenIDConnectProviderArn }))),
    );
    expect(await withExistingProvider(connection, github, true)).toEqual({
      ...github,
      providerArn: OpenIDConnectProviderArn,
    });
  });

  test('--delete-runs takes the bucket too', async () => {
    const { connection, store } = await localStack(unique('doomed'));
    await store.put('runs/one/run.json', Buffer.from('{}'));
    const args = ['destroy', '--on', 'localstack', '--stack', connection.stack, '--yes', '--delete-runs'];
    expect((await combwalk(args)).code).toBe(0);
    await expect(store.list('')).rejects.toThrow('NoSuchBucket');
  });

  test("another app's stack is neither replaced nor destroyed", async () => {
    const StackName = unique('shop');
    const TemplateBody = JSON.stringify({ Resources: { Files: { Type: 'AWS::S3::Bucket' } } });
    await cloud.connection.client(CloudFormationClient).send(new CreateStackCommand({ StackName, TemplateBody }));
    for (const command of ['deploy', 'destroy']) {
      const { code, stderr } = await combwalk([command, '--yes', '--stack', StackName], AS_AWS);
      expect([code, stderr]).toEqual([2, expect.stringContaining('belongs to another app')]);
    }
  });
});

describe('doctor', () => {
  test('passes a sound stack', async () => {
    const { code, stdout } = await combwalk(['doctor'], AS_AWS);
    const topics = 'region credentials stack functions reading writing quota run'.split(' ');
    expect(stdout.match(/^\S+ \w+/gm)).toEqual(topics.map((topic) => `✓ ${topic}`));
    expect(stdout).toMatch(
      /\d s {2}walks, in an inline Map[\s\S]*the serial action[\s\S]*a Distributed Map[\s\S]*the undo/,
    );
    expect(code).toBe(0);
  });

  test.each([
    [[], { AWS_REGION: undefined, AWS_DEFAULT_REGION: undefined }, /✗ region .*\n.*Pass --region/],
    [[], NO_KEYS, /✗ credentials .*\n.*aws sso login/],
    [['--region', 'eu-north-1'], {}, /✗ stack .*\n.*combwalk deploy --on aws --region eu-north-1/],
  ])('names what is missing, and the remedy: %#', async (flags, env, expected) => {
    const { code, stdout } = await combwalk(['doctor', ...flags], { ...AS_AWS, ...env });
    expect([code, stdout]).toEqual([3, expect.stringMatching(expected)]);
  });

  test('names each missing permission', async () => {
    for (const [topic, refused] of Object.entries({ writing: 's3 PUT', run: 'states POST' })) {
      const proxy = await awsProxy(
        ({ service, method }) => `${service} ${method}` === refused && { status: 403, code: 'AccessDenied' },
      );
      onTestFinished(proxy.close);
      const { stdout } = await combwalk(['doctor'], { AWS_ENDPOINT_URL: proxy.url });
      expect(stdout.match(/^✗ \w+/gm)).toEqual([`✗ ${topic}`]);
      expect(stdout).toContain('trigger policy');
    }
  });
});
