import type { Control, Executor, Work } from '../engine/executor.js';
import { locationOf, unpackBundle } from '../store/bundles.js';
import type { RunSettings } from '../store/records.js';
import { launchChild } from './launcher.js';
import { Supervisor } from './supervisor.js';
import { WorkerExecutor, withAsides } from './worker-executor.js';

export interface OneShotSettings {
  workerFile: string;
  /** Where bundles are unpacked, each in a folder named by its hash. */
  bundlesFolder: string;
  /** The worker's variables, beside the run's own. */
  env: NodeJS.ProcessEnv;
  /** Gives the value of each of the run's secrets. */
  resolveSecrets(secrets: RunSettings['secrets']): Promise<Record<string, string>>;
}

/** Starts a worker for each job and ends it before the job's result is returned, as a function must. */
export function oneShotExecutor({ workerFile, bundlesFolder, env, resolveSecrets }: OneShotSettings): Executor {
  const once = async (control: Control, work: (executor: Executor) => Promise<Work>): Promise<Work> => {
    const { bundle, settings } = await control.run.record();
    const worker = new Supervisor(launchChild(workerFile, { env }));
    const kill = (): void => void worker.kill();
    control.kill.addEventListener('abort', kill);
    try {
      const [folder, secrets] = await Promise.all([
        unpackBundle(control.run.store, bundle, bundlesFolder),
        resolveSecrets(settings.secrets),
      ]);
      const done = await work(
        new WorkerExecutor(worker, { bundle: locationOf(folder, folder), env: settings.env, secrets }),
      );
      await worker.close();
      return withAsides(done, worker.takeAsides());
    } finally {
      control.kill.removeEventListener('abort', kill);
      await worker.kill();
    }
  };
  return {
    segments: (job, control) => once(control, (executor) => executor.segments(job, control)),
    serial: (job, control) => once(control, (executor) => executor.serial(job, control)),
  };
}
