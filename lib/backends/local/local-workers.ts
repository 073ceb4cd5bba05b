import { availableParallelism } from 'node:os';
import { requireSecrets, workerVariables } from '../../base/run-variables.js';
import { locationOf, unpackBundle } from '../../store/bundles.js';
import type { RunSettings } from '../../store/records.js';
import type { RunStore } from '../../store/run-store.js';
import type { Workers } from '../pool/pool-backend.js';
import type { Supervisor } from '../supervisor/supervisor.js';
import { WorkerExecutor } from '../supervisor/worker-executor.js';
import { localVariablesOf, startWorkerFor } from './start-worker.js';

/** Child processes on this machine. */
export class LocalWorkers implements Workers {
  readonly isRemote = false;
  readonly count = availableParallelism();

  constructor(
    private readonly root: string,
    private readonly bundlesFolder: string,
    /** A worker that has the run's bundle loaded already, as the one that planned it does. */
    private spare?: Supervisor,
  ) {}

  async prepare(settings: RunSettings): Promise<RunSettings> {
    requireSecrets(settings.secrets);
    return settings;
  }

  async launcherFor(run: RunStore): ReturnType<Workers['launcherFor']> {
    const { bundle, settings, startedAt } = await run.record();
    const folder = await unpackBundle(run.store, bundle, this.bundlesFolder);
    const loading = {
      bundle: locationOf(folder, this.root, startedAt),
      ...workerVariables(settings),
    };
    // A program that runs combwalk may change its own variables meanwhile.
    const env = localVariablesOf(loading);
    const areFilesApart = (await run.index()).fileApart(0) !== undefined;
    return (slot) => {
      const { spare } = this;
      // The spare worker has imported every suite file. If files are kept apart, it may therefore serve only the run's
      // fixtures. It has also imported them too early for their coverage to be measured.
      if (!spare || settings.coverage || (areFilesApart && slot !== undefined))
        return new WorkerExecutor(startWorkerFor(loading, settings.nodeArgs, env), loading);
      this.spare = undefined;
      return new WorkerExecutor(spare);
    };
  }

  async dispose(): Promise<void> {
    await this.spare?.kill();
  }
}
