import { InfrastructureError, UsageError } from '../../base/errors.js';
import { PROTOCOL } from '../../base/versions.js';
import type { Requests } from '../../worker/protocol/protocol.js';
import { type Supervisor, WorkerDeath } from './supervisor.js';

/** How long a worker may take to load the suites and read their sources. */
const MAX_LOADING_MS = 10 * 60 * 1000;

export type Loading = Omit<Requests['load'][0], 'protocol'>;

export async function load(worker: Supervisor, loading: Loading): Promise<void> {
  // A preload may print a secret before the worker has declared it.
  for (const value of Object.values(loading.secrets)) worker.sharedOutput.addSecret(value);
  try {
    await worker.request('load', { protocol: PROTOCOL, ...loading });
  } catch (error) {
    if (!(error instanceof WorkerDeath)) throw error;
    throw new InfrastructureError(
      `A worker could not start. ${error.message}`,
      "Check the config's nodeArgs and NODE_OPTIONS, and that the machine has memory, processes and file descriptors (`ulimit -n`) to spare.",
    );
  }
}

/** Awaits a request that imports the user's files, and explains a worker that dies or hangs on the way. */
export async function whileImporting<Result>(worker: Supervisor, request: Promise<Result>): Promise<Result> {
  let isLate = false;
  const timer = setTimeout(() => {
    isLate = true;
    void worker.kill();
  }, MAX_LOADING_MS);
  try {
    return await request;
  } catch (error) {
    if (!(error instanceof WorkerDeath)) throw error;
    if (isLate)
      throw new UsageError(
        `The suites took more than ${MAX_LOADING_MS / 60_000} minutes to load.`,
        'Move slow work into a fixture.',
      );
    if (!error.isCrash)
      throw new InfrastructureError(`A worker was lost while it loaded the suites. ${error.message}`, 'Run again.');
    const { location } = error.error;
    throw new UsageError(
      `${location ? `${location.file}:${location.line}: ` : ''}The worker ended while it loaded the suites. ${error.message}`,
      'Correct the code that runs when they are imported.',
    );
  } finally {
    clearTimeout(timer);
  }
}
