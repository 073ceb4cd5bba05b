import { availableParallelism } from 'node:os';
import { distFile } from '../../base/dist-file.js';
import { UsageError } from '../../base/errors.js';
import { locationOf, unpackBundle } from '../../store/bundles.js';
import type { RunSettings } from '../../store/records.js';
import type { RunStore } from '../../store/run-store.js';
import { launchChild } from '../../supervisor/launcher.js';
import { Supervisor } from '../../supervisor/supervisor.js';
import { WorkerExecutor } from '../../supervisor/worker-executor.js';
import type { Workers } from '../pool/pool-backend.js';

export function startLocalWorker(env: NodeJS.ProcessEnv = process.env): Supervisor {
  const link = launchChild(distFile('start.cjs'), { env });
  const { NODE_V8_COVERAGE: folder } = env;
  if (!folder) return new Supervisor(link);
  const unbundle = async (): Promise<void> => (await import('./v8-coverage.js')).unbundleCoverage(folder, link.pid);
  // A worker that was killed has left no counts, or only some of a file.
  return new Supervisor({ ...link, ended: link.ended.finally(() => unbundle().catch(() => {})) });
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
      bundle: locationOf(folder, this.root),
      env: settings.env,
      secrets: secretsFromEnvironment(settings.secrets),
    };
    return () => {
      const { spare } = this;
      this.spare = undefined;
      return spare ? new WorkerExecutor(spare) : new WorkerExecutor(startLocalWorker(), loading);
    };
  }

  async dispose(): Promise<void> {
    await this.spare?.kill();
  }
}
