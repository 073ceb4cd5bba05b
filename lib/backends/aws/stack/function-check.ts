import { InvokeCommand, LambdaClient } from '@aws-sdk/client-lambda';
import { type CombwalkError, InfrastructureError, UsageError } from '../../../base/errors.js';
import { PROTOCOL, VERSION } from '../../../base/versions.js';
import { callAws } from '../../../store/aws-call.js';
import type { Connection } from '../connection.js';
import { type CheckMessage, CheckReply, describeCaught } from '../function-messages.js';
import type { Deployment } from './deployment.js';
import { parseSecretReference } from './secret-reference.js';

/** The check waits this long, because another run's batches may be using the account's whole Lambda quota. */
const PATIENCE = { ms: 60_000, silenceMs: 90_000 };

/**
 * Asks a deployed function for its version, and to try the store and the secrets. The client cannot try them itself:
 * only the function has the role and the network of test code.
 */
export async function checkFunction(
  connection: Connection,
  deployment: Deployment,
  secrets: Record<string, string>,
): Promise<{ version: string; problems: CombwalkError[] }> {
  for (const [variable, reference] of Object.entries(secrets)) parseSecretReference(reference, variable);
  const FunctionName = deployment.functions.serial;
  const message: CheckMessage = { check: { secrets } };
  const { Payload, FunctionError } = await callAws(`call function ${FunctionName}`, PATIENCE, (attempt) =>
    connection
      .client(LambdaClient)
      .send(new InvokeCommand({ FunctionName, Payload: JSON.stringify(message) }), attempt),
  );
  const text = Payload?.transformToString() ?? 'null';
  const redeploy = `deploy the stack again with this release: ${connection.command('deploy')}`;
  const reply = CheckReply.safeParse(JSON.parse(text));
  if (!reply.success) {
    throw new InfrastructureError(
      `Function ${FunctionName} did not answer the check. ${describeCaught({ Error: FunctionError, Cause: text })}`,
      `See its log in CloudWatch, or ${redeploy}`,
    );
  }

  const { version, protocol } = reply.data;
  if (protocol !== PROTOCOL || minorVersion(version) !== minorVersion(VERSION)) {
    throw new InfrastructureError(
      `Stack "${connection.stack}" has combwalk ${version} (protocol ${protocol}), and this is ${VERSION} (protocol ${PROTOCOL}).`,
      `Install combwalk ${version}, or ${redeploy}`,
    );
  }
  const problems = reply.data.problems.map(({ about, problem, remedy }) =>
    about === 'secret' ? new UsageError(problem, remedy) : new InfrastructureError(problem, remedy),
  );
  return { version, problems };
}

/** The stack's worker runs the client's suites, so their major and minor versions must match. A patch adds no feature. */
const minorVersion = (version: string) => version.split('.').slice(0, 2).join('.');
