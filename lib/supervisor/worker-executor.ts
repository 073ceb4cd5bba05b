import type { Control, Executor, Work } from '../engine/executor.js';
import type { Progress, SegmentsJob, SerialJob } from '../protocol/protocol.js';
import type { SerialOutcome } from '../store/records.js';
import { BatchCollector } from './batch-collector.js';
import { type Loading, load, whileImporting } from './loading.js';
import { type Supervisor, type WorkerAsides, WorkerDeath } from './supervisor.js';

/** Lets a pool keep a worker busy. */
export interface PoolListener {
  /** The batch has started all that it will: its walks below `end`. */
  onTaken(end: number): void;
  /** So many more walks have ended their segment. */
  onDone(walks: number): void;
  /** The worker could start a walk, and has none. */
  onHungry(): void;
}

/** Runs jobs in one worker, for as long as it lives. */
export class WorkerExecutor implements Executor {
  hasWorked = false;
  /** The worker could not load the suites. */
  isUnusable = false;
  private opened?: Promise<void>;
  private values?: Control['values'];

  /** Without `loading`, the worker has loaded the run's bundle already. */
  constructor(
    readonly worker: Supervisor,
    private readonly loading?: Loading,
  ) {}

  /** Gets the worker ready for the run. It rejects with the reason if it cannot be. */
  open({ run }: Pick<Control, 'run'>): Promise<void> {
    this.opened ??= (async () => {
      const [{ settings }, { plan }] = await Promise.all([
        run.record(),
        run.index(),
        this.loading && load(this.worker, this.loading),
      ]);
      await whileImporting(this.worker, this.worker.request('open', { plan, settings }));
    })().catch((error) => {
      this.isUnusable = true;
      throw error;
    });
    return this.opened;
  }

  async segments(job: SegmentsJob, control: Control, listener?: PoolListener): Promise<Work> {
    const collector = new BatchCollector(job, control);
    const index = await control.run.index();
    return this.perform(control, async () => {
      const request = this.worker.request('segments', job, (progress) => {
        if (progress.type === 'report') {
          const done = collector.add(progress.report);
          listener?.onDone(done);
        }
        if (progress.type === 'hungry') listener?.onHungry();
        if (progress.type !== 'taken') return;
        collector.taken = progress.end;
        listener?.onTaken(progress.end);
      });
      const stopListening = onAbort(control.cut, () => request.signal('cut'));
      return request
        .then(
          () => collector.result(),
          (error) => collector.resultAfter(this.asDeath(error), index),
        )
        .finally(stopListening);
    });
  }

  async serial(job: SerialJob, control: Control): Promise<Work> {
    const serial: SerialOutcome = { status: 'lost', started: false, patches: [], values: [] };
    const onProgress = (progress: Progress): void => {
      if (progress.type === 'started') serial.started = true;
      if (progress.type === 'patch') serial.patches.push(progress.patch);
      if (progress.type === 'value') serial.values.push(progress.value);
      if (progress.type !== 'started') control.onSerial?.(serial);
    };
    // The worker that sets the run's fixtures up must not be told that there are none.
    return this.perform(job.kind === 'setup' ? { ...control, values: this.values as Control['values'] } : control, () =>
      this.worker.request('serial', job, onProgress).then(
        ({ status }): Work => ({ serial: { ...serial, status } }),
        (error): Work => {
          const { id, message: why, isCrash, isDisconnected } = this.asDeath(error);
          serial.started ||= isDisconnected;
          if (!isCrash) return { serial: { ...serial, why } };
          // The job is simply issued again, which must not hide that something else took the worker down.
          const errors: Work['errors'] = serial.started
            ? []
            : [{ kind: 'worker', message: `A worker died between two jobs: ${why}` }];
          return { serial: { ...serial, why }, crash: { id, why, blamed: true }, errors };
        },
      ),
    );
  }

  private async perform(control: Control, work: () => Promise<Work>): Promise<Work> {
    const { worker } = this;
    const stopListening = onAbort(control.kill, () => void worker.kill());
    try {
      await this.open(control);
      if (control.values !== this.values && (control.values.length > 0 || !this.values)) {
        this.values = control.values;
        worker.request('values', { values: control.values }).catch(() => {});
      }
      if (worker.death) throw worker.death;
      this.hasWorked = true;
      return withAsides({ ...(await work()), worker: worker.label }, worker.takeAsides());
    } finally {
      stopListening();
    }
  }

  /** A job that a worker refuses part-way may have half run, like one whose worker died. */
  private asDeath(error: Error): WorkerDeath {
    if (error instanceof WorkerDeath) return error;
    void this.worker.kill();
    return new WorkerDeath(
      this.worker.label,
      { name: error.name, message: error.message, stack: [] },
      { walk: -1, at: -1 },
      true,
    );
  }
}

export function withAsides(work: Work, { errors, output, leftovers, warnings }: WorkerAsides): Work {
  return {
    ...work,
    errors: [...(work.errors ?? []), ...errors],
    output: [...(work.output ?? []), ...output],
    leftovers: [...(work.leftovers ?? []), ...leftovers],
    warnings: [...(work.warnings ?? []), ...warnings],
  };
}

function onAbort(signal: AbortSignal, listener: () => void): () => void {
  if (signal.aborted) listener();
  signal.addEventListener('abort', listener);
  return () => signal.removeEventListener('abort', listener);
}
