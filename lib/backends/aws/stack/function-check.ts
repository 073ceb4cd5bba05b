import { type CombwalkError, InfrastructureError, UsageError } from '../../../base/errors.js';
import { secretsInAws } from '../../../base/run-variables.js';
import { PROTOCOL, VERSION } from '../../../base/versions.js';
import { callAws, type Patience } from '../../../store/aws-call.js';
import { type Fault, faultBehind } from '../../../store/aws-faults.js';
import { InvokeCommand, LambdaClient } from '../../../store/aws-sdk.js';
import type { Connection } from '../connection.js';
import { type CheckMessage, CheckReply, describeCaught } from '../function-messages.js';
import type { Deployment } from './deployment.js';
import { parseSecretReference } from './secret-reference.js';

/** Another run's batches may hold the whole Lambda quota, so the check waits as long as the state machine would. */
const PATIENCE = { ms: 60_000, silenceMs: 90_000, faultMs: { capacity: 30 * 60_000, notReady: 10 * 60_000 } };
const WHY_WAITING: Partial<Record<Fault, string>> = {
  capacity: "Waiting for a free function, for up to 30 minutes: other work is using the account's whole Lambda quota.",
  notReady:
    'Waiting for Lambda to wake the functions, for up to 10 minutes. A function in a VPC, or from an image, becomes inactive when it is not used for weeks.',
};
const LARGEST_SKEW_MS = 60_000;

export interface FunctionCheck extends Pick<CheckReply, 'version' | 'libc'> {
  problems: CombwalkError[];
  /** Says how wrong this machine's clock is, if it is. */
  clockWarning?: string;
}

/**
 * Asks a deployed function for its version, and to try the store and the secrets. The client cannot try them itself:
 * only the function has the role and the network of test code. The other two functions are woken meanwhile.
 */
export async function checkFunctions(
  connection: Connection,
  deployment: Deployment,
  declared: Record<string, string>,
  { say, signal }: { say(line: string): void; signal?: AbortSignal },
): Promise<FunctionCheck> {
  const secrets = secretsInAws(declared);
  for (const [variable, reference] of Object.entries(secrets)) parseSecretReference(reference, variable);
  const told = new Set<Fault>();
  const onRetry = (fault: Fault) => {
    if (WHY_WAITING[fault] && !told.has(fault)) say(WHY_WAITING[fault]);
    told.add(fault);
  };
  const patience = { ...PATIENCE, onRetry, signal };
  const { advance, serial, batch } = deployment.functions;
  // Wake the other two functions. Throttling is ignored here, because the state machine will wait for capacity.
  const waking = Promise.all(
    [advance, batch].map((name) =>
      invoke(connection, name, {}, { ...patience, faultMs: { ...patience.faultMs, capacity: 0 } }).catch((error) => {
        if (faultBehind(error) !== 'capacity') throw error;
      }),
    ),
  );
  // A failure to wake is thrown only after the version check: a stack of release 0.1 lets the client call only Serial.
  waking.catch(() => {});

  const sentAt = Date.now();
  const { Payload, FunctionError } = await invoke(connection, serial, secrets, patience);
  const text = Payload?.transformToString() ?? 'null';
  const reply = CheckReply.safeParse(JSON.parse(text));
  if (!reply.success) {
    throw new InfrastructureError(
      `Function ${serial} did not answer the check. ${describeCaught({ Error: FunctionError, Cause: text })}`,
      `${howToUpdate(connection, deployment)}\n${connection.howToReadLogs(deployment)}`,
    );
  }
  const { version, libc, at = sentAt } = reply.data;
  // If the clocks agree, the function's time lies between the request and the reply. The skew is how far it lies outside.
  const skewMs = Math.max(sentAt - at, 0) || Math.min(Date.now() - at, 0);
  refuseOtherRelease(connection, deployment, reply.data);
  await waking;
  const problems = reply.data.problems.map(({ about, problem, remedy }) =>
    about === 'secret'
      ? new UsageError(problem, howToAddSecret(connection) ?? remedy)
      : new InfrastructureError(problem, remedy),
  );
  return { version, libc, problems, clockWarning: describeSkew(skewMs) };
}

function invoke(connection: Connection, FunctionName: string, secrets: Record<string, string>, patience: Patience) {
  const message: CheckMessage = { check: { secrets } };
  return callAws(`call function ${FunctionName}`, patience, (attempt) =>
    connection
      .client(LambdaClient)
      .send(new InvokeCommand({ FunctionName, Payload: JSON.stringify(message) }), attempt),
  );
}

/** The stack's worker runs the client's suites, so their major and minor versions must match. A patch adds no feature. */
function refuseOtherRelease(connection: Connection, deployment: Deployment, { version, protocol }: CheckReply): void {
  const [theirs, ours] = [version, VERSION].map((each) => each.split('.').map(Number));
  const stackIsAheadBy = theirs[0] - ours[0] || theirs[1] - ours[1] || protocol - PROTOCOL;
  if (stackIsAheadBy === 0) return;
  throw new InfrastructureError(
    `Stack "${connection.stack}" has combwalk ${version} (protocol ${protocol}), and this is ${VERSION} (protocol ${PROTOCOL}).`,
    stackIsAheadBy > 0
      ? `Update this project to combwalk ${version}.`
      : `${howToUpdate(connection, deployment)}\nIts runs are kept, and can be read without the update.`,
  );
}

function howToUpdate(connection: Connection, { hasImage }: Deployment): string {
  const what = hasImage ? 'the stack, with an image that is built from this release' : 'the stack';
  return `Update ${what}: ${connection.command('deploy')}`;
}

/** The function's own remedy speaks of grants and of `deploy`, which mean nothing on LocalStack. */
function howToAddSecret(connection: Connection): string | undefined {
  const example = connection.awsCommand('ssm put-parameter --type SecureString --name NAME --value VALUE');
  return connection.on === 'localstack'
    ? `LocalStack starts with no secrets. Create each one, as in: ${example}`
    : undefined;
}

function describeSkew(skewMs: number): string | undefined {
  if (Math.abs(skewMs) < LARGEST_SKEW_MS) return undefined;
  const [where, when] = skewMs > 0 ? ['ahead of', 'late'] : ['behind', 'early'];
  const minutes = Math.round(Math.abs(skewMs) / 60_000);
  return `This machine's clock is ${minutes} min ${where} that of AWS, so a run's deadline comes that much too ${when}. Set the clock.`;
}
