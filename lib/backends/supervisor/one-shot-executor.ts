import { workerVariables } from '../../base/run-variables.js';
import { functionCredentialsIn } from '../../base/values/secrets.js';
import type { Control, Executor, Work } from '../../engine/executor.js';
import { locationOf, unpackBundle } from '../../store/bundles.js';
import { launchChild, type WorkerLink } from './launcher.js';
import { Supervisor } from './supervisor.js';
import { WorkerExecutor, withAsides, withCoverage } from './worker-executor.js';

export interface OneShotSettings {
  workerFile: string;
  /** Where bundles are unpacked, each in a folder named by its hash. */
  bundlesFolder: string;
  /** Where package archives are unpacked, each in a folder named by its hash. */
  packagesFolder: string;
  /** The worker's variables, which the run's own override. */
  env: NodeJS.ProcessEnv;
  /**
   * Put before the run's own NODE_OPTIONS. They are not passed as flags, because a thread refuses V8's flags in its
   * `execArgv`.
   */
  nodeOptions: string;
  /** Is called before a run's code is unpacked, with the package archives that the run needs. */
  makeRoomFor(archives: string[]): void;
  /** Gives the value of each of the run's secrets. */
  resolveSecrets(): Promise<Record<string, string>>;
  /** Gives the job's worker: one that `launch` starts now, or that it started for an earlier job. */
  takeWorker(launch: () => WorkerLink): Promise<WorkerLink>;
}

/** Uses a new worker for each job, and ends it before the job's result is returned, as a function must. */
export function oneShotExecutor(own: OneShotSettings): Executor {
  const once = async (control: Control, work: (executor: Executor) => Promise<Work>): Promise<Work> => {
    const { bundle: hash, packages = [], settings } = await control.run.record();
    const { env: ofRun, secrets } = workerVariables(settings, await own.resolveSecrets());
    const env = { ...own.env, ...ofRun };
    env.NODE_OPTIONS = `${own.nodeOptions} ${env.NODE_OPTIONS ?? ''}`.trim();
    own.makeRoomFor(packages);
    const folder = await unpackBundle(control.run.store, hash, own.bundlesFolder, {
      packagesFolder: own.packagesFolder,
      nodePath: env.NODE_PATH,
    });
    const bundle = locationOf(folder, folder);
    const { nodeArgs } = settings;
    const link = await own.takeWorker(() =>
      launchChild(own.workerFile, { env, nodeArgs, cwd: bundle.root, codeFile: bundle.file }),
    );
    const credentials = functionCredentialsIn(env);
    const worker = new Supervisor(link);
    // A preload may print these before the worker has declared them.
    for (const value of Object.values({ ...credentials, ...secrets })) worker.sharedOutput.addSecret(value);
    const kill = (): void => void worker.kill();
    control.kill.addEventListener('abort', kill);
    try {
      const done = await work(
        new WorkerExecutor(worker, { bundle, env: ofRun, secrets: { ...credentials, ...secrets } }),
      );
      await worker.close();
      return withAsides(withCoverage(done, worker.coverage, control), worker.takeAsides());
    } finally {
      control.kill.removeEventListener('abort', kill);
      await worker.kill();
    }
  };
  return {
    segments: (job, control, listener) => once(control, (executor) => executor.segments(job, control, listener)),
    serial: (job, control) => once(control, (executor) => executor.serial(job, control)),
  };
}
