import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { zipSync } from 'fflate';
import { distFile } from '../../../base/dist-file.js';
import { absentIf } from '../../../store/aws-call.js';
import {
  CloudFormationClient,
  CreateBucketCommand,
  CreateStackCommand,
  type CreateStackInput,
  UpdateStackCommand,
} from '../../../store/aws-sdk.js';
import type { Connection } from '../connection.js';
import { parameterName } from '../stack/deployment.js';
import { BUILD_OUTPUT, deployedBuild, describeStack, waitForStatus } from '../stack/stacks.js';
import { endpointFolder } from './endpoint.js';
import { withProcessLock } from './process-lock.js';

const RESTART = 'Restart LocalStack (`combwalk localstack down`), then try again.';

interface Template {
  Resources: Record<string, { Type: string; Properties: Record<string, unknown> }>;
  Outputs: Record<string, { Value: unknown }>;
}

/**
 * Deploys the default stack, from the template that was synthesised with the package, unless it is there and current.
 * LocalStack is asked every time, because it forgets its stacks when it restarts. Returns whether it deployed.
 */
export async function ensureDefaultStack(connection: Connection, say: (line: string) => void): Promise<boolean> {
  const template = readFileSync(distFile('stack-template.json'), 'utf8');
  const names = readdirSync(distFile('functions')).sort();
  const code = Object.fromEntries(names.map((name) => [name, readFileSync(distFile(`functions/${name}`))]));
  const hash = createHash('sha256').update(template);
  for (const bytes of Object.values(code)) hash.update(bytes);
  const build = hash.digest('hex');

  if ((await needed(connection, build)) === 'nothing') return false;
  const lock = join(endpointFolder(connection.config.endpoint as string), `deploy-${connection.stack}.lock`);
  return withProcessLock(lock, async () => {
    const need = await needed(connection, build);
    if (need === 'nothing') return false;
    say(`${need === 'create' ? 'Deploying' : 'Updating'} stack "${connection.stack}" on LocalStack.`);
    const Code = await upload(connection, `${build}.zip`, zipSync(code, { level: 1 }));
    const input: CreateStackInput = {
      StackName: connection.stack,
      TemplateBody: JSON.stringify(adapt(JSON.parse(template), connection.stack, Code, build)),
      Capabilities: ['CAPABILITY_IAM'],
    };
    const client = connection.client(CloudFormationClient);
    await connection.call(`deploy stack "${connection.stack}"`, (attempt) =>
      need === 'create'
        ? client.send(new CreateStackCommand(input), attempt)
        : client.send(new UpdateStackCommand(input), attempt),
    );
    await waitForStatus(connection, `${need.toUpperCase()}_COMPLETE`, RESTART);
    return true;
  });
}

async function needed(connection: Connection, build: string): Promise<'create' | 'update' | 'nothing'> {
  const stack = await describeStack(connection);
  if (!stack) return (await connection.findDeployment()) ? 'nothing' : 'create';
  const status = stack.StackStatus as string;
  if (status.endsWith('_IN_PROGRESS') || status.endsWith('_FAILED')) {
    await waitForStatus(connection, `${status.split('_')[0]}_COMPLETE`, RESTART);
    return needed(connection, build);
  }
  const deployed = deployedBuild(stack);
  return deployed === undefined || deployed === build ? 'nothing' : 'update';
}

async function upload(connection: Connection, key: string, zip: Uint8Array) {
  const bucket = `combwalk-code-${connection.config.region}`;
  await connection.call(`create bucket ${bucket}`, (attempt) =>
    connection.s3.send(new CreateBucketCommand({ Bucket: bucket }), attempt).catch(absentIf('BucketAlreadyOwnedByYou')),
  );
  await connection.store({ bucket, prefix: '' }).put(key, zip);
  return { S3Bucket: bucket, S3Key: key };
}

/** Fills in what a deployment with CDK would have filled in: the location of the functions' code, and the stack's name. */
function adapt(template: Template, stack: string, Code: object, build: string): Template {
  for (const { Type, Properties } of Object.values(template.Resources)) {
    if (Type === 'AWS::Lambda::Function') Properties.Code = Code;
    if (Type === 'AWS::SSM::Parameter') Properties.Name = parameterName(stack);
  }
  template.Outputs[BUILD_OUTPUT] = { Value: build };
  return template;
}
