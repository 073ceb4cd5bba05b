import { isDeepStrictEqual } from 'node:util';
import { localVariablesOf, startLocalWorker, startWorkerFor } from '../../backends/local/start-worker.js';
import { type Loading, load } from '../../backends/supervisor/loading.js';
import type { Supervisor } from '../../backends/supervisor/supervisor.js';

/** A local worker that is started before the config is known, to save time. */
export class EarlyWorker {
  constructor(private worker: Supervisor) {}

  /** Gives the worker its code. Node reads its flags and some variables only as it starts, so a worker that lacks any is replaced. */
  async load(loading: Loading, nodeArgs: string[], onOutput: Supervisor['onOutput']): Promise<Supervisor> {
    if (nodeArgs.length > 0 || !isDeepStrictEqual(this.worker.env, localVariablesOf(loading))) {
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

/** Starts a worker for `work`, and ends it afterwards. Open the project inside `work`, so that the worker starts while the config loads. */
export function withWorker<T>(work: (worker: EarlyWorker) => Promise<T>): Promise<T> {
  const worker = new EarlyWorker(startLocalWorker());
  return work(worker).finally(() => worker.kill());
}
