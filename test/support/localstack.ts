import { randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { Connection } from '../../lib/backends/aws/connection.js';
import { ensureDefaultStack } from '../../lib/backends/aws/localstack/default-stack.js';
import { localStackEndpoint } from '../../lib/backends/aws/localstack/endpoint.js';
import { ensureLocalStack } from '../../lib/backends/aws/localstack/manager.js';

const quiet = () => {};

/** From COMBWALK_LOCALSTACK_ENDPOINT. */
export const endpoint = localStackEndpoint();

/** A name that no other test, and no earlier run of this one, has used. */
export const unique = (stem: string) => `${stem}-${randomBytes(3).toString('hex')}`;

/**
 * The LocalStack that all tests share, with a stack of today's build. Await it before any `--on localstack`, so that a
 * LocalStack that the tests started is also stopped. A test that changes its stack names one of its own.
 */
export async function localStack(stack?: string) {
  if (await ensureLocalStack(endpoint, quiet)) writeFileSync(process.env.COMBWALK_TEST_STARTED_MARK as string, '');
  const connection = await Connection.open({ on: 'localstack', stack });
  connection.patience.ms = 60_000;
  await ensureDefaultStack(connection, quiet);
  const deployment = await connection.deployment();
  return { endpoint, connection, deployment, store: connection.store(deployment) };
}
export type LocalStack = Awaited<ReturnType<typeof localStack>>;
