import type { Store } from '../../store/store.js';
import type { Backend } from '../backend.js';
import { Connection } from './connection.js';
import type { StackAddress } from './target.js';

/** A backend that is ready to run. LocalStack is started and its stack deployed as needed; on AWS nothing is deployed. */
export async function openCloudBackend(
  target: StackAddress,
  say: (line: string) => void,
  areWorkersAskedFor: boolean,
): Promise<Backend> {
  const connection = await Connection.open(target);
  if (target.on === 'localstack') {
    const { ensureLocalStack } = await import('./localstack/manager.js');
    const { ensureDefaultStack } = await import('./localstack/default-stack.js');
    await ensureLocalStack(connection.config.endpoint as string, say);
    await ensureDefaultStack(connection, say);
  }
  const [deployment, { CloudBackend }] = await Promise.all([connection.deployment(), import('./cloud-backend.js')]);
  return new CloudBackend(connection, deployment, areWorkersAskedFor);
}

/** The store of a stack, to read from. It starts and deploys nothing. */
export async function openCloudStore(target: StackAddress): Promise<Store> {
  const connection = await Connection.open(target);
  await connection.expectAnswer();
  return connection.store(await connection.deployment());
}
