import { startLocalWorker, startWorkerFor } from '../../backends/local/local-workers.js';
import type { WorkerLink } from '../../supervisor/launcher.js';
import { type Loading, load } from '../../supervisor/loading.js';
import { Supervisor } from '../../supervisor/supervisor.js';

/** A local worker that is started before the config is known, to save time. */
export class EarlyWorker {
  constructor(private worker: Supervisor) {}

  /** Gives the worker its code. The worker is replaced if the config has anything that Node reads as it starts. */
  async load(loading: Loading, nodeArgs: string[], onOutput: Supervisor['onOutput']): Promise<Supervisor> {
    if (
      nodeArgs.length > 0 ||
      Object.keys(loading.env).some((name) => name.startsWith('NODE_') && name !== 'NODE_ENV')
    ) {
      void this.worker.kill();
      this.worker = startWorkerFor(loading, nodeArgs);
    }
    this.worker.onOutput = onOutput;
    await load(this.worker, loading);
    return this.worker;
  }

  kill(): Promise<void> {
    return this.worker.kill();
  }
}

/**
 * Lends `work` a new worker, or the one that is `started` already. Open the project inside `work`, so that the worker
 * starts while the config loads.
 */
export function withWorker<T>(work: (worker: EarlyWorker) => Promise<T>, started?: WorkerLink): Promise<T> {
  const worker = new EarlyWorker(started ? new Supervisor(started) : startLocalWorker());
  return work(worker).finally(() => worker.kill());
}
