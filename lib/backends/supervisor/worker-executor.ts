import type { BatchListener, Control, Executor, Work } from '../../engine/executor.js';
import type { SerialOutcome } from '../../store/records.js';
import type { RunStore } from '../../store/run-store.js';
import type { Progress, SegmentsJob, SerialJob } from '../../worker/protocol/protocol.js';
import { BatchCollector } from './batch-collector.js';
import { type Loading, load, whileImporting } from './loading.js';
import type { SharedOutput } from './shared-output.js';
import { type SentCoverage, type Supervisor, type WorkerAsides, WorkerDeath } from './supervisor.js';

/** The runs in which a worker has died while shrinking. They shrink no more, since each failed walk could kill another worker. */
const unsafeToShrink = new WeakSet<RunStore>();

/** Runs jobs in one worker, for as long as it lives. */
export class WorkerExecutor implements Executor {
  hasWorked = false;
  /** The worker could not load the suites. */
  isUnusable = false;
  /** A process that the latest serial action or undo started still runs. */
  hasLeftProcess = false;
  /** The output of other workers that may explain a failure here, such as that of the run's fixtures. */
  otherOutputs = (): SharedOutput[] => [];
  private loaded?: Promise<void>;
  /** `series` tells which series of a round the worker has open, if it is not the run's own plan. */
  private opened?: { series?: number; done: Promise<void> };
  /** The worker was started for a round of confirming, so the errors that it reports as it ends change no verdict. */
  private isOfRound = false;
  private values?: Control['values'];

  /** Without `loading`, the worker has loaded the run's bundle already. */
  constructor(
    readonly worker: Supervisor,
    private readonly loading?: Loading,
  ) {}

  /** Gets the worker as ready as it can be before its first job is known. It rejects with the reason if it cannot be. */
  async prepare(run: RunStore): Promise<void> {
    const [index] = await Promise.all([run.index(), this.load()]);
    if (index.workerKeyOf(0) === undefined) await this.open(run);
  }

  private load(): Promise<void> {
    this.loaded ??= this.orUnusable(Promise.resolve(this.loading && load(this.worker, this.loading)));
    return this.loaded;
  }

  /** Opens the part of the plan that this walk's worker needs. A worker that hosts a server does so again for each series. */
  protected async open(run: RunStore, walk?: number): Promise<void> {
    const [{ settings, explains }, index] = await Promise.all([run.record(), run.index()]);
    const series = walk === undefined ? undefined : index.suiteOf(walk).plan.series?.first;
    if (!this.opened) this.isOfRound = series !== undefined && explains === undefined;
    if (!this.opened || this.opened.series !== series) {
      const opening = this.load().then(async () => {
        await whileImporting(this.worker, this.worker.request('open', { plan: index.planOfWorker(walk), settings }));
      });
      this.opened = { series, done: this.orUnusable(opening) };
    }
    return this.opened.done;
  }

  /** The errors, output, warnings and leftovers that the ended worker had not yet handed over. */
  takeLastAsides(): WorkerAsides {
    const asides = this.worker.takeAsides();
    return this.isOfRound ? { errors: [], output: [], warnings: [], leftovers: asides.leftovers } : asides;
  }

  private orUnusable(readying: Promise<void>): Promise<void> {
    return readying.catch((error) => {
      this.isUnusable = true;
      throw error;
    });
  }

  async segments(job: SegmentsJob, control: Control, listener?: BatchListener): Promise<Work> {
    const collector = new BatchCollector(job, control, () => [this.worker.sharedOutput, ...this.otherOutputs()]);
    const index = await control.run.index();
    const { stopAt } = job;
    // Kill a worker that is still importing when the round's time is up. That is safe, since it has no fixtures to tear
    // down yet.
    const late = stopAt === undefined ? undefined : setTimeout(() => this.worker.kill(), stopAt - Date.now());
    const work = this.perform(job, control, async () => {
      clearTimeout(late);
      const givenAt = performance.now();
      control.onWalksGiven?.();
      const own = { ...job, stopInMs: stopAt && stopAt - Date.now(), mayShrink: !unsafeToShrink.has(control.run) };
      const request = this.worker.request('segments', own, (progress) => {
        if (progress.type === 'report') {
          const done = collector.add(progress.report);
          listener?.onDone(done);
        }
        if (progress.type === 'hungry') listener?.onHungry?.();
        if (progress.type !== 'taken') return;
        collector.taken = progress.end;
        listener?.onTaken(progress.end);
      });
      const stopListening = onAbort(control.cut, () => request.signal('cut'));
      return request
        .finally(() => collector.listened)
        .then(
          () => ({ ...collector.result(), walksMs: Math.round(performance.now() - givenAt) }),
          (error) => {
            const death = this.asDeath(error);
            if (death.shrinking) unsafeToShrink.add(control.run);
            return collector.resultAfter(death, index);
          },
        )
        .finally(stopListening);
    });
    return work.finally(() => clearTimeout(late));
  }

  async serial(job: SerialJob, control: Control): Promise<Work> {
    const serial: SerialOutcome = { status: 'lost', started: false, patches: [], values: [] };
    this.hasLeftProcess = false;
    const onProgress = (progress: Progress): void => {
      if (progress.type === 'started') serial.started = true;
      if (progress.type === 'patch') serial.patches.push(progress.patch);
      if (progress.type === 'value') serial.values.push(progress.value);
      if (progress.type !== 'started') control.onSerial?.(serial);
    };
    // A setup job has no fixture values yet. Pass the values that the worker has already, so that it is not sent an
    // empty list.
    return this.perform(
      job,
      job.kind === 'setup' ? { ...control, values: this.values as Control['values'] } : control,
      () =>
        this.worker.request('serial', job, onProgress).then(
          ({ status, leavesProcess = false }): Work => {
            this.hasLeftProcess = leavesProcess;
            return { serial: { ...serial, status } };
          },
          (error): Work => {
            const { id, message: why, isCrash, isDisconnected } = this.asDeath(error);
            serial.started ||= isDisconnected;
            if (!isCrash) return { serial: { ...serial, why } };
            // A job that had not started is issued again. Report the worker's death anyway, since other code must have
            // caused it.
            const errors: Work['errors'] = serial.started
              ? []
              : [{ kind: 'worker', message: `A worker died between two jobs: ${why}` }];
            return { serial: { ...serial, why }, crash: { id, why, blamed: true }, errors };
          },
        ),
    );
  }

  private async perform(job: SegmentsJob | SerialJob, control: Control, work: () => Promise<Work>): Promise<Work> {
    const { worker } = this;
    const stopListening = onAbort(control.kill, () => void worker.kill());
    try {
      await this.open(control.run, firstWalkOf(job));
      if (control.values !== this.values && (control.values.length > 0 || !this.values)) {
        this.values = control.values;
        worker.request('values', { values: control.values }).catch(() => {});
      }
      if (worker.death) throw worker.death;
      this.hasWorked = true;
      const done = await work();
      return withAsides({ ...withCoverage(done, worker.coverage, control), worker: worker.label }, worker.takeAsides());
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

/** The setup and the teardown of the run's fixtures are about no walk, and need the whole plan. */
function firstWalkOf(job: SegmentsJob | SerialJob): number | undefined {
  return 'walks' in job ? job.walks[0] : 'walk' in job ? job.walk : undefined;
}

/** Only jobs with the same key may share a worker. */
export async function workerKeyOf(job: SegmentsJob | SerialJob, run: RunStore): Promise<string | number | undefined> {
  const walk = firstWalkOf(job);
  return walk === undefined ? undefined : (await run.index()).workerKeyOf(walk);
}

/** Stores the coverage with this job, and empties `sent`. */
export function withCoverage(work: Work, sent: SentCoverage[], control: Control): Work {
  const parts = sent
    .splice(0)
    .map(({ source, data }) => ({ ...source, file: control.keepLargeFile(Buffer.from(data, 'base64')) }));
  return parts.length > 0 ? { ...work, coverage: [...(work.coverage ?? []), ...parts] } : work;
}

export function withAsides(
  work: Work,
  { errors = [], output = [], leftovers = [], warnings = [] }: Partial<WorkerAsides>,
): Work {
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
