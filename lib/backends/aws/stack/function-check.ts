import { InvokeCommand, LambdaClient } from '@aws-sdk/client-lambda';
import { type CombwalkError, InfrastructureError, UsageError } from '../../../base/errors.js';
import { PROTOCOL, VERSION } from '../../../base/versions.js';
import { callAws } from '../../../store/aws-call.js';
import type { Connection } from '../connection.js';
import { type CheckMessage, CheckReply, describeCaught } from '../function-messages.js';
import type { Deployment } from './deployment.js';
import { parseSecretReference } from './secret-reference.js';

/** On an account that allows few functions, another run's batches may hold all of them for a while. */
const PATIENCE = { ms: 60_000, silenceMs: 90_000 };

/**
 * Asks a deployed function for its version, and to try the store and the secrets. Only it can: it has the role and
 * the network of test code, and the client may have no right to the secrets.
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
  if (protocol !== PROTOCOL || releaseLine(version) !== releaseLine(VERSION)) {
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

/** The stack's worker runs the client's suites, so it must know all that they can say. Patches add nothing to that. */
const releaseLine = (version: string) => version.split('.').slice(0, 2).join('.');
