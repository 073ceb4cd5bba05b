import { setTimeout as sleep } from 'node:timers/promises';
import { InfrastructureError, messageOf, UsageError } from '../../../base/errors.js';
import {
  CloudFormationClient,
  DeleteBucketCommand,
  DeleteStackCommand,
  DescribeStackEventsCommand,
  DescribeStacksCommand,
  type Stack,
} from '../../../store/aws-sdk.js';
import type { Connection } from '../connection.js';
import { type Deployment, STACK_DESCRIPTION } from './deployment.js';

/** An output of the default stack on LocalStack. A stack without it has the user's own settings, and is left as it is. */
export const BUILD_OUTPUT = 'CombwalkBuild';

export function deployedBuild(stack: Stack): string | undefined {
  return stack.Outputs?.find((output) => output.OutputKey === BUILD_OUTPUT)?.OutputValue;
}

export async function describeStack(connection: Connection, StackName = connection.stack): Promise<Stack | undefined> {
  const reply = await connection.call(`read CloudFormation stack "${StackName}"`, (attempt) =>
    connection
      .client(CloudFormationClient)
      .send(new DescribeStacksCommand({ StackName }), attempt)
      .catch((error) => {
        if (!/does not exist/.test(messageOf(error))) throw error;
      }),
  );
  const stack = reply?.Stacks?.[0];
  return stack?.StackStatus === 'DELETE_COMPLETE' ? undefined : stack;
}

/** Refuses a stack of the user's own app, since deploying over it or destroying it would delete its other resources. */
export async function describeOwnStack(connection: Connection, verb: string): Promise<Stack | undefined> {
  const stack = await describeStack(connection);
  // A stack whose first change set was never applied is empty, and has no description yet.
  const isEmpty = stack?.StackStatus === 'REVIEW_IN_PROGRESS';
  const isOurs = stack && (isEmpty || stack.Description === STACK_DESCRIPTION || deployedBuild(stack));
  if (stack ? isOurs : !(await connection.findDeployment())) return stack;
  throw new UsageError(
    `"${connection.stack}" in ${connection.where} belongs to another app, so combwalk will not ${verb} it.`,
    'Use the app that deployed it, or choose another name with --stack.',
  );
}

/** Waits until nothing is in progress, and throws CloudFormation's reasons unless the stack ends as `wanted`. */
export async function waitForStatus(connection: Connection, wanted: string, remedy: string): Promise<void> {
  let stack = await describeStack(connection);
  while (stack?.StackStatus?.endsWith('_IN_PROGRESS')) {
    await sleep(connection.on === 'localstack' ? 200 : 3_000);
    stack = await describeStack(connection);
  }
  const status = stack?.StackStatus ?? 'DELETE_COMPLETE';
  if (status === wanted) return;
  const { StackEvents = [] } = await connection.call('read the events of the stack', (attempt) =>
    connection
      .client(CloudFormationClient)
      .send(new DescribeStackEventsCommand({ StackName: connection.stack }), attempt),
  );
  const reasons = StackEvents.filter((event) => event.ResourceStatus?.endsWith('_FAILED'))
    .slice(0, 3)
    .map((event) => `\n  ${event.LogicalResourceId}: ${event.ResourceStatusReason}`);
  throw new InfrastructureError(`Stack "${connection.stack}" ended as ${status}.${reasons.join('')}`, remedy);
}

export async function deleteStack(connection: Connection): Promise<void> {
  await connection.call(`delete stack "${connection.stack}"`, (attempt) =>
    connection.client(CloudFormationClient).send(new DeleteStackCommand({ StackName: connection.stack }), attempt),
  );
  await waitForStatus(connection, 'DELETE_COMPLETE', 'Put that right, then destroy it again.');
}

/** CloudFormation keeps the bucket, so that deleting a stack by any other means loses no run. */
export async function deleteStore(connection: Connection, deployment: Deployment): Promise<void> {
  await connection.store(deployment).empty();
  if (!deployment.ownsBucket) return;
  await connection.call(`delete bucket ${deployment.bucket}`, (attempt) =>
    connection.s3.send(new DeleteBucketCommand({ Bucket: deployment.bucket }), attempt),
  );
}
