import { GetAccountSettingsCommand, GetFunctionConcurrencyCommand, LambdaClient } from '@aws-sdk/client-lambda';
import { InfrastructureError } from '../../../base/errors.js';
import type { Connection } from '../connection.js';
import type { Deployment } from './deployment.js';

export async function callerIdentity(connection: Connection): Promise<{ account: string; arn: string }> {
  const { GetCallerIdentityCommand, STSClient } = await import('@aws-sdk/client-sts');
  const { Account, Arn } = await connection.call('check your AWS credentials', (attempt) =>
    connection.client(STSClient).send(new GetCallerIdentityCommand({}), attempt),
  );
  return { account: Account as string, arn: Arn as string };
}

export interface Concurrency {
  /** The most batches that Lambda would run at once. */
  functions: number;
  /** Whether the limit is the stack's reservation, rather than the account's quota. */
  reserved: boolean;
}

export async function allowedConcurrency(connection: Connection, deployment: Deployment): Promise<Concurrency> {
  const lambda = connection.client(LambdaClient);
  const FunctionName = deployment.functions.batch;
  const [{ AccountLimit }, { ReservedConcurrentExecutions: reserved }] = await Promise.all([
    connection.call("read the account's Lambda quota", (attempt) =>
      lambda.send(new GetAccountSettingsCommand({}), attempt),
    ),
    connection.call("read the function's reserved concurrency", (attempt) =>
      lambda.send(new GetFunctionConcurrencyCommand({ FunctionName }), attempt),
    ),
  ]);
  const shared =
    AccountLimit?.UnreservedConcurrentExecutions ?? AccountLimit?.ConcurrentExecutions ?? Number.POSITIVE_INFINITY;
  if (reserved === 0) {
    throw new InfrastructureError(
      `Function ${FunctionName} is switched off: its reserved concurrency is 0.`,
      'Raise or remove that.',
    );
  }
  return { functions: reserved ?? shared, reserved: reserved !== undefined };
}
