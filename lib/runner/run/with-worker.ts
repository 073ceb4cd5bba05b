import { startLocalWorker } from '../../backends/local/local-workers.js';
import type { Supervisor } from '../../supervisor/supervisor.js';

/** Lends `work` a new local worker. Open the project inside `work`, so that the worker starts while the config loads. */
export function withWorker<T>(work: (worker: Supervisor) => Promise<T>): Promise<T> {
  const worker = startLocalWorker();
  return work(worker).finally(() => worker.kill());
}
