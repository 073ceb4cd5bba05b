import { availableParallelism } from 'node:os';
import { distFile } from '../../base/dist-file.js';
import { UsageError } from '../../base/errors.js';
import { locationOf, unpackBundle } from '../../store/bundles.js';
import type { RunSettings } from '../../store/records.js';
import type { RunStore } from '../../store/run-store.js';
import { type Launch, launchChild } from '../../supervisor/launcher.js';
import type { Loading } from '../../supervisor/loading.js';
import { Supervisor } from '../../supervisor/supervisor.js';
import { WorkerExecutor } from '../../supervisor/worker-executor.js';
import type { Workers } from '../pool/pool-backend.js';

export function startLocalWorker(env: NodeJS.ProcessEnv = process.env, launch?: Omit<Launch, 'env'>): Supervisor {
  return new Supervisor(launchChild(distFile('start.cjs'), { env, ...launch }));
}

/** Starts a worker in the project's root, with the variables that Node and the user's preloads read at the start. */
export function startWorkerFor({ bundle, env, secrets }: Loading, nodeArgs?: string[]): Supervisor {
  return startLocalWorker({ ...process.env, ...env, ...secrets }, { nodeArgs, cwd: bundle.root });
}

/** On this machine, a secret's value is that of the variable with its name. */
export function secretsFromEnvironment(secrets: RunSettings['secrets']): Record<string, string> {
  return Object.fromEntries(
    Object.keys(secrets).flatMap((name) => (process.env[name] === undefined ? [] : [[name, process.env[name]]])),
  );
}

export function requireSecrets(secrets: RunSettings['secrets']): void {
  const absent = Object.keys(secrets).filter((name) => process.env[name] === undefined);
  if (absent.length === 0) return;
  throw new UsageError(
    `The config declares the secret ${absent.join(' and ')}, which is not set.`,
    `Outside AWS a secret comes from the environment: set ${absent[0]}.`,
  );
}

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
    const { bundle, settings } = await run.record();
    const folder = await unpackBundle(run.store, bundle, this.bundlesFolder);
    const loading = {
      bundle: { ...locationOf(folder, this.root), sinceMs: Date.now() },
      env: settings.env,
      secrets: secretsFromEnvironment(settings.secrets),
    };
    return () => {
      const { spare } = this;
      this.spare = undefined;
      return spare
        ? new WorkerExecutor(spare)
        : new WorkerExecutor(startWorkerFor(loading, settings.nodeArgs), loading);
    };
  }

  async dispose(): Promise<void> {
    await this.spare?.kill();
  }
}
