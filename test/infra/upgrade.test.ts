import { readdirSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { CloudFormationClient, CreateStackCommand } from '@aws-sdk/client-cloudformation';
import { expect, test } from 'vitest';
import { Connection } from '../../lib/backends/aws/connection.js';
import { parameterName } from '../../lib/backends/aws/stack/deployment.js';
import { BUILD_OUTPUT, waitForStatus } from '../../lib/backends/aws/stack/stacks.js';
import { combwalk, folderWith } from '../support/cloud-command.js';
import { endpoint, localStack, unique } from '../support/localstack.js';
import { ROOT } from '../support/project.js';
import { bootstrappedToolkit } from './toolkit.js';

const OLD_STORE = join(ROOT, 'test/data/format-1/store');
const [OLD_RUN] = readdirSync(join(OLD_STORE, 'runs'));

/** The template is the one that release 0.1 synthesised. Its functions only answer the check, as that release's do. */
async function deployRelease01(stack: string) {
  const template = JSON.parse(readFileSync(join(ROOT, 'test/data/release-0.1/stack-template.json'), 'utf8'));
  const ZipFile = `exports.handler = async () => ({ next: 'checked', version: '0.1.0', protocol: 1, problems: [] });`;
  for (const { Type, Properties } of Object.values<any>(template.Resources)) {
    if (Type === 'AWS::Lambda::Function') Object.assign(Properties, { Code: { ZipFile }, Handler: 'index.handler' });
    if (Type === 'AWS::SSM::Parameter') Properties.Name = parameterName(stack);
  }
  // That release added this output on LocalStack, which does not keep the description of a stack that is made so.
  template.Outputs[BUILD_OUTPUT] = { Value: 'release-0.1' };
  const connection = await Connection.open({ on: 'localstack', stack });
  const input = { StackName: stack, TemplateBody: JSON.stringify(template), Capabilities: ['CAPABILITY_IAM' as const] };
  await connection.client(CloudFormationClient).send(new CreateStackCommand(input));
  await waitForStatus(connection, 'CREATE_COMPLETE', '');
  const store = connection.store(await connection.deployment());
  for (const entry of readdirSync(OLD_STORE, { recursive: true, withFileTypes: true }).filter((each) =>
    each.isFile(),
  )) {
    const path = join(entry.parentPath, entry.name);
    await store.put(relative(OLD_STORE, path), readFileSync(path));
  }
  return connection;
}

test('deploy updates a stack of release 0.1 in place, and its run can be pulled and replayed', async () => {
  await localStack();
  const stack = unique('old');
  const connection = await deployRelease01(stack);
  const before = await connection.deployment();
  const folder = folderWith({
    's.walk.ts': `import { suite } from 'combwalk'; export const s = suite('s').action('n', [1], () => {});`,
  });
  const onAws = (...args: string[]) =>
    combwalk([...args, '--on', 'aws', '--stack', stack], { AWS_ENDPOINT_URL: endpoint }, folder);

  const [refused, listed] = await Promise.all([onAws('run'), onAws('runs')]);
  expect([refused.code, refused.stderr]).toEqual([
    3,
    expect.stringMatching(/has combwalk 0\.1\.0.*\nUpdate the stack: .*deploy/),
  ]);
  expect([listed.code, listed.stdout]).toEqual([0, expect.stringContaining(OLD_RUN)]);

  (await bootstrappedToolkit()).done();
  const deployed = await onAws('deploy', '--yes');
  expect(deployed.code, deployed.output).toBe(0);
  expect(await connection.deployment()).toMatchObject({ bucket: before.bucket, logGroup: expect.any(String) });

  expect((await onAws('pull', OLD_RUN)).code).toBe(0);
  const [{ examples, message }] = JSON.parse(
    readFileSync(join(OLD_STORE, 'runs', OLD_RUN, 'summary.json'), 'utf8'),
  ).failures;
  const replayed = await combwalk(['replay', examples[0], '--run', OLD_RUN, '--stored'], {}, folder);
  expect([replayed.code, replayed.output]).toEqual([1, expect.stringContaining(message)]);
  const fresh = await onAws('run');
  expect(fresh.code, fresh.output).toBe(0);
}, 400_000);
