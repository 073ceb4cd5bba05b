import type { Scope } from '../../definition/definition.js';
import type { SegmentsJob, SerialJob } from '../../protocol/protocol.js';
import type { RunStore } from '../../store/run-store.js';
import type { SharedOutput } from '../../supervisor/shared-output.js';
import type { WorkerAsides } from '../../supervisor/supervisor.js';
import { fileApartOf, type WorkerExecutor } from '../../supervisor/worker-executor.js';

const ignore = (): void => {};

/** A place for one worker in a pool. It starts a new one whenever it is needed and the last has gone. */
export class Slot {
  private executor?: WorkerExecutor;
  /** With `processPerFile`: the file of the latest jobs, their ends, and the change of workers that came before them. */
  private latest?: { file: string; jobs: Promise<unknown>[]; changed: Promise<void> };

  constructor(
    private readonly launch: () => WorkerExecutor,
    /** Takes what a worker had still to say when it was let go. */
    private readonly keep: (asides: WorkerAsides) => void,
  ) {}

  get isStarted(): boolean {
    return this.executor !== undefined && !this.executor.worker.death;
  }

  get sharedOutput(): SharedOutput | undefined {
    return this.executor?.worker.sharedOutput;
  }

  get(): WorkerExecutor {
    // A worker that could not be opened stays for the turn, so that each job is refused with the reason and starts no other.
    if (this.executor?.worker.death && !this.executor.isUnusable) this.letGo();
    this.executor ??= this.launch();
    return this.executor;
  }

  /** Gives a job to the worker. With `processPerFile`, a job of another file waits for the worker to end, and gets a new one. */
  async perform<Result>(
    job: SegmentsJob | SerialJob,
    run: RunStore,
    work: (executor: WorkerExecutor) => Promise<Result>,
  ): Promise<Result> {
    const file = await fileApartOf(job, run);
    if (file === undefined) return work(this.get());
    if (file !== this.latest?.file) {
      const changed = this.latest ? Promise.all(this.latest.jobs).then(() => this.close()) : Promise.resolve();
      this.latest = { file, jobs: [], changed };
    }
    const result = this.latest.changed.then(() => work(this.get()));
    // Only the end of a job is kept, since its result may hold many states.
    this.latest.jobs.push(result.then(ignore, ignore));
    return result;
  }

  /** Moves the worker to a new slot, and leaves this slot empty. */
  moveOut(): Slot {
    const other = new Slot(this.launch, this.keep);
    other.executor = this.executor;
    this.executor = undefined;
    return other;
  }

  /** Tears down the worker's fixtures of these scopes. */
  async release(scopes: Scope[]): Promise<void> {
    if (this.isStarted && this.executor?.hasWorked) await this.executor.worker.release(scopes);
  }

  /** Closes the worker, so that its fixtures are torn down. A worker that never had a job has no fixtures, and is not waited for. */
  async close(): Promise<void> {
    const { executor } = this;
    await (executor?.hasWorked ? executor.worker.close() : executor?.worker.kill());
    this.letGo();
  }

  /** Between turns: closes a worker that could not be opened, or in which code that timed out may still be running. */
  async closeIfUnfit(): Promise<void> {
    if (this.executor?.isUnusable || this.executor?.worker.isTainted) await this.close();
  }

  async kill(): Promise<void> {
    await this.executor?.worker.kill();
    this.letGo();
  }

  private letGo(): void {
    if (this.executor) this.keep(this.executor.worker.takeAsides());
    this.executor = undefined;
  }
}
