import { setMaxListeners } from 'node:events';
import { InfrastructureError, isCombwalkError } from '../../base/errors.js';
import type { TargetMachine } from '../../base/platform.js';
import { bundleKey } from '../../store/bundles.js';
import type { RunSettings, Turn } from '../../store/records.js';
import type { RunStore } from '../../store/run-store.js';
import type { Store } from '../../store/store.js';
import { isIntactZip } from '../../store/zip.js';
import type { Backend, Watcher } from '../backend.js';
import { followStore } from '../follow.js';
import type { WorkerExecutor } from '../supervisor/worker-executor.js';
import { workersThatFit } from './descriptors.js';
import { isDriven, takeOver } from './driver.js';
import { fromThisProcess } from './other-processes.js';
import { poolPlanner } from './pool-planner.js';
import { type Machines, WorkerPool } from './worker-pool.js';

const LEASE_MS = 60_000;
const LOOK_FOR_STOP_EVERY_MS = 100;

/** Starts the workers of a pool. */
export interface Workers extends Machines {
  isRemote: boolean;
  /** How many there are unless the user says. */
  count: number;
  /** Checks what can be checked before the run is stored. */
  prepare(settings: RunSettings): Promise<RunSettings>;
  /** Gets ready for one run, and returns a function that starts the worker of a slot, or that of the run's fixtures. */
  launcherFor(run: RunStore): Promise<(slot?: number) => WorkerExecutor>;
  targets?(): TargetMachine[];
  dispose(): Promise<void>;
}

/** The backend whose stages this process calls. A run on it ends when this process does. */
export class PoolBackend implements Backend {
  readonly keepsWorkers = true;
  readonly isRemote: boolean;
  readonly defaults: Backend['defaults'];
  private pool?: WorkerPool;
  private driving?: Promise<void>;

  constructor(
    readonly store: Store,
    private readonly workers: Workers,
  ) {
    this.isRemote = workers.isRemote;
    this.defaults = { workers: workers.count, leaseMs: LEASE_MS };
  }

  prepare(settings: RunSettings): Promise<RunSettings> {
    return this.workers.prepare(settings);
  }

  targets(): TargetMachine[] {
    return this.workers.targets?.() ?? [];
  }

  async storeBundle(hash: string, zip: () => Promise<Uint8Array>): Promise<void> {
    if (!isIntactZip(await this.store.get(bundleKey(hash)))) await this.store.put(bundleKey(hash), await zip());
  }

  async start(run: RunStore, turn: Turn, watcher: Watcher): Promise<void> {
    const launch = await this.workers.launcherFor(run);
    const retire = await takeOver(run, turn.leg);
    const wanted = (await run.record()).settings.workers;
    const size = this.isRemote ? wanted : workersThatFit(wanted);
    if (size < wanted)
      watcher.onNotice(
        `There are file descriptors for only ${size} of ${wanted} workers. To use them all, raise \`ulimit -n\`.`,
      );
    const pool = new WorkerPool(size, launch, this.workers);
    const stopping = new AbortController();
    // Every running batch adds a listener to this signal, so lift Node's limit on listeners.
    setMaxListeners(0, stopping.signal);
    const look = async (): Promise<void> => void ((await run.stopRequest(turn.leg)) && stopping.abort());
    const timer = setInterval(() => look().catch(() => {}), LOOK_FOR_STOP_EVERY_MS);
    const context = {
      runs: () => run,
      ...fromThisProcess(),
      stopping: stopping.signal,
      planner: poolPlanner,
      onSlow: watcher.onSlow,
      onFailure: watcher.onFailure,
    };
    this.pool = pool;
    this.driving = pool
      .drive(context, run, turn, watcher)
      .finally(() => {
        clearInterval(timer);
        return pool.kill();
      })
      .catch(async (error) => {
        await retire().catch(() => {});
        if (!isCombwalkError(error)) throw error;
        throw new InfrastructureError(
          error.problem,
          `${error.remedy}\nRun ${run.id} has not wound down. ${howToFinish(run)}`,
          { cause: error },
        );
      });
    this.driving.catch(() => {});
  }

  async follow(run: RunStore, watcher: Watcher): Promise<void> {
    const { driving } = this;
    this.driving = undefined;
    if (driving) return driving;
    return followStore(run, watcher, async (hasEnded) => {
      if ((await this.isAlive(run)) || (await hasEnded())) return;
      throw new InfrastructureError(`The process that ran ${run.id} has gone.`, howToFinish(run));
    });
  }

  isAlive(run: RunStore): Promise<boolean> {
    return isDriven(run);
  }

  async dispose(): Promise<void> {
    await Promise.all([this.pool?.kill(), this.workers.dispose()]);
  }
}

function howToFinish({ id }: RunStore): string {
  return `Finish it with \`combwalk resume ${id}\`, or only tidy up with \`combwalk stop ${id}\`.`;
}
