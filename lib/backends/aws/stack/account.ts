import { InfrastructureError } from '../../../base/errors.js';
import {
  GetAccountSettingsCommand,
  GetCallerIdentityCommand,
  GetFunctionConcurrencyCommand,
  LambdaClient,
  STSClient,
} from '../../../store/aws-sdk.js';
import type { Connection } from '../connection.js';
import type { Deployment } from './deployment.js';

export async function callerIdentity(connection: Connection): Promise<{ account: string; arn: string }> {
  const { Account, Arn } = await connection.call('check your AWS credentials', (attempt) =>
    connection.client(STSClient).send(new GetCallerIdentityCommand({}), attempt),
  );
  return { account: Account as string, arn: Arn as string };
}

/** LocalStack gets few, because its functions share this machine's cores. */
export const DEFAULT_WORKERS = { aws: 100, localstack: 4 };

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

/** How many functions a large account keeps for its other work. A small one keeps half. */
const FUNCTIONS_KEPT = 100;

/** The most batches at once that leave capacity for the account's other functions, which may include the system under test. */
export function considerateLimit({ functions, reserved }: Concurrency): number {
  return reserved ? functions : functions - Math.min(FUNCTIONS_KEPT, Math.floor(functions / 2));
}

/** How many functions a run uses, and what to tell the user about that. `isAskedFor` is false if `wanted` is only the default. */
export function workersWithin(
  allowed: Concurrency,
  wanted: number,
  isAskedFor: boolean,
): { workers: number; notices: string[] } {
  const considerate = considerateLimit(allowed);
  const workers = Math.min(wanted, isAskedFor ? allowed.functions : considerate);
  const notices = [];
  if (workers < wanted) {
    const limit = allowed.reserved ? "the stack's reserved concurrency" : "the account's Lambda quota";
    const why =
      workers === allowed.functions
        ? `that is ${limit}.`
        : `${limit} is ${allowed.functions}, and its other functions need room. --workers can take more.`;
    notices.push(`Using ${workers} functions, not ${wanted}: ${why}`);
  }
  if (workers > considerate) {
    notices.push(
      `Warning: this run may take ${workers} of the account's ${allowed.functions} functions. Other functions there may ` +
        'be throttled, and so may a system under test that runs on Lambda.',
    );
  }
  return { workers, notices };
}
