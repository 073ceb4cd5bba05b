import type { Scope } from '../../base/definition/definition.js';
import type { Work } from '../../engine/executor.js';
import type { RunStore } from '../../store/run-store.js';
import type { SegmentsJob, SerialJob } from '../../worker/protocol/protocol.js';
import type { SharedOutput } from '../supervisor/shared-output.js';
import type { SentCoverage, WorkerAsides } from '../supervisor/supervisor.js';
import { type WorkerExecutor, workerKeyOf } from '../supervisor/worker-executor.js';

/** How many of a slot's earlier workers may still wait for what their steps left running. Each holds its memory. */
const MOST_LINGERING = 4;

const ignore = (): void => {};

/** What the slots of a pool share. */
export interface Asides {
  /** Takes what a worker had still to say when it was let go. */
  keep(asides: WorkerAsides, coverage: SentCoverage[]): void;
  /** Adds all that has been kept to a job's result, so that it is stored. */
  addTo(work: Work, run: RunStore): Work;
}

/** Holds one of a pool's workers at a time. It starts a new worker when one is needed and the last has gone. */
export class Slot {
  private executor?: WorkerExecutor;
  /**
   * The current worker's jobs. `key` is set if only certain walks may share the worker. `ready` settles when they may
   * start, and `ended` when all have ended.
   */
  private jobs: { key?: string | number; ready: Promise<unknown>; ended: Promise<unknown> } = {
    ready: Promise.resolve(),
    ended: Promise.resolve(),
  };
  /** The workers that are closing, each with a promise of its end. */
  private readonly closing = new Map<WorkerExecutor, Promise<void>>();

  constructor(
    private readonly launch: () => WorkerExecutor,
    private readonly asides: Asides,
  ) {}

  get isStarted(): boolean {
    return this.executor !== undefined && !this.executor.worker.death;
  }

  /** Whether a job with this key would need no new worker. */
  isReadyFor(key: string | number | undefined): boolean {
    return this.isStarted && (this.jobs.key ?? key) === key;
  }

  get sharedOutput(): SharedOutput | undefined {
    return this.executor?.worker.sharedOutput;
  }

  takeErrors(): WorkerAsides['errors'] {
    return this.executor?.worker.takeErrors() ?? [];
  }

  get(): WorkerExecutor {
    // A worker that could not be opened is kept until the turn ends. Each job is then refused with the reason, and
    // starts no further worker.
    if (this.executor?.worker.death && !this.executor.isUnusable) {
      this.asides.keep(this.executor.takeLastAsides(), this.executor.worker.coverage);
      this.executor = undefined;
    }
    this.executor ??= this.launch();
    return this.executor;
  }

  /** Gives a job to the worker. The job gets a new worker if it has another key, or if code has timed out in this one. */
  async perform(
    job: SegmentsJob | SerialJob,
    run: RunStore,
    work: (executor: WorkerExecutor) => Promise<Work>,
  ): Promise<Work> {
    const key = await workerKeyOf(job, run);
    const { jobs } = this;
    if ((jobs.key ?? key) !== key || this.executor?.worker.isTainted) jobs.ready = jobs.ended.then(() => this.letGo());
    jobs.key = key;
    const result = jobs.ready.then(() => work(this.get()));
    // Keep a promise that only tells when the job ends, since the job's result may hold many states.
    jobs.ended = Promise.all([jobs.ended, result.then(ignore, ignore)]).then(ignore);
    return this.asides.addTo(await result, run);
  }

  /** Moves the worker to a new slot, and leaves this slot empty. */
  moveOut(): Slot {
    const other = new Slot(this.launch, this.asides);
    other.executor = this.executor;
    this.executor = undefined;
    return other;
  }

  /** Tears down the worker's fixtures of these scopes. */
  async release(scopes: Scope[]): Promise<void> {
    if (this.isStarted && this.executor?.hasWorked) await this.executor.worker.release(scopes);
  }

  /** Closes the worker, so that its fixtures are torn down, and waits until it and all earlier workers have ended. */
  async close(): Promise<void> {
    await this.letGo();
    await this.untilEarlierHaveEnded();
    this.jobs.key = undefined;
  }

  async untilEarlierHaveEnded(): Promise<void> {
    await Promise.all(this.closing.values());
  }

  /** Between turns: closes a worker that could not be opened, or in which code that timed out may still be running. */
  async closeIfUnfit(): Promise<void> {
    if (this.executor?.isUnusable || this.executor?.worker.isTainted) await this.letGo();
  }

  async kill(): Promise<void> {
    await Promise.all([this.executor, ...this.closing.keys()].map((executor) => executor?.worker.kill()));
  }

  /**
   * Closes the worker. Resolves once the next may start: when this one has ended, or only waits for what its steps have
   * left running. Code that has timed out may still use an item of a pool, so its worker has to end first.
   */
  private async letGo(): Promise<void> {
    const { executor, closing } = this;
    if (!executor) return;
    const { worker } = executor;
    this.executor = undefined;
    await new Promise<void>((resolve) => {
      // A worker that never had a job has no fixtures to tear down.
      const ending = executor.hasWorked ? worker.close(() => worker.isTainted || resolve()) : worker.kill();
      const ended = ending.then(() => {
        closing.delete(executor);
        this.asides.keep(executor.takeLastAsides(), worker.coverage);
        resolve();
      });
      closing.set(executor, ended);
    });
    if (closing.size > MOST_LINGERING) await Promise.race(closing.values());
  }
}
