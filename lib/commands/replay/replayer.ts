import { WorkerDeath } from '../../backends/supervisor/supervisor.js';
import { type RunVariables, workerVariables } from '../../base/run-variables.js';
import { decodeForDisplay } from '../../base/values/codec.js';
import type { LogLine, RunError } from '../../results/details.js';
import type { Trace } from '../../results/trace.js';
import { locationOf } from '../../store/bundles.js';
import type { ReplayJob, ReplayResult, ReplayStep, ReplayToPutBack } from '../../worker/protocol/protocol.js';
import { type EarlyWorker, withWorker } from '../run/with-worker.js';
import type { ReplayCode } from './replay-code.js';
import type { WalkToReplay } from './walk-to-replay.js';

/** A step that has just run, or a barrier that the walk has reached. */
export interface ReplayedStep extends Omit<ReplayStep, 'state'> {
  /** A copy of the state, if it can be serialised. */
  state: unknown;
  /** The state that the original run had at this step, as text, if the run recorded it. */
  recorded?: string;
}

interface ReplayListener {
  onStep?(step: ReplayedStep): unknown;
  watchStep?(step: ReplayedStep): void;
  onLog?(line: LogLine): void;
  signal?: AbortSignal;
}

type Job = Omit<ReplayJob, keyof ReplayCode>;

/** Runs a replay in a worker. If the worker dies or code times out in it, further workers run the undos and teardowns that it left. */
export class Replayer {
  /** What failed outside the walk. */
  readonly errors: RunError[] = [];
  /** How often the walk has started. */
  times = 1;
  private toPutBack?: ReplayToPutBack;
  private callbackFailure?: { error: unknown };

  constructor(
    private readonly root: string,
    private readonly variables: RunVariables,
    private readonly found: WalkToReplay | undefined,
    private readonly listener: ReplayListener,
  ) {}

  /** Resolves to nothing if the code lacks the suite, which only code that is marked `mayLack` does. */
  async run(worker: EarlyWorker, code: ReplayCode, job: Job): Promise<ReplayResult | undefined> {
    const answer = await this.ask(worker, code, job);
    const result = answer instanceof WorkerDeath ? resultOfDeath(answer, this.toPutBack ?? this.found?.walk) : answer;
    // A worker strikes each task off the list before it starts the task, so this loop ends even if every worker dies.
    for (let before = ''; this.toPutBack && hasTasks(this.toPutBack) && before !== JSON.stringify(this.toPutBack); ) {
      before = JSON.stringify(this.toPutBack);
      const putBack = { ...job, left: this.toPutBack, pauses: false, inspectPort: undefined };
      const death = await withWorker((next) => this.ask(next, code, putBack));
      if (!(death instanceof WorkerDeath)) continue;
      const message = `A worker died while it ran undos and teardowns: ${death.message}`;
      this.errors.push({ kind: 'worker', message, error: death.error });
    }
    if (this.callbackFailure) throw this.callbackFailure.error;
    return result;
  }

  /** Gives a job to a worker, and waits for the worker to end. */
  private async ask(
    early: EarlyWorker,
    { folder, nodeArgs, ...files }: ReplayCode,
    job: Job,
  ): Promise<ReplayResult | WorkerDeath | undefined> {
    const { signal, onLog = () => {} } = this.listener;
    const loading = { bundle: locationOf(folder, this.root), ...workerVariables(this.variables) };
    // With `repeat`, hold the steps and logs back, so that only those of the last repetition are reported.
    let held: (() => unknown)[] | undefined = (job.repeat ?? 1) > 1 ? [] : undefined;
    const tell = (news: () => unknown): unknown => (held ? held.push(news) : news());
    const worker = await early.load(loading, nodeArgs, (line) => void tell(() => onLog(line)));
    if (!job.left) signal?.throwIfAborted();
    const request = worker.request('replay', { ...files, ...job }, async (progress) => {
      if (progress.type === 'toPutBack') this.toPutBack = progress.toPutBack;
      if (progress.type === 'again') [held, this.times] = [[], this.times + 1];
      if (progress.type !== 'step') return;
      await tell(() => this.announce(progress.step));
      if (job.pauses) request.signal('proceed');
    });
    const cut = (): void => request.signal('cut');
    signal?.addEventListener('abort', cut);
    const result = await request.catch(asDeath).finally(() => signal?.removeEventListener('abort', cut));
    await worker.close();
    for (const news of held ?? []) await news();
    const { errors, leftovers, warnings } = worker.takeAsides();
    for (const text of warnings) onLog({ stream: 'stderr', text: `Warning: ${text}` });
    this.errors.push(...errors, ...leftovers.map((message): RunError => ({ kind: 'teardown', message })));
    return result;
  }

  /** If a callback throws, the walk still runs to its end, so that the system is put back. */
  private async announce(sent: ReplayStep): Promise<void> {
    const step = { ...sent, state: decodeState(sent.state), recorded: recordedAt(this.found?.trace, sent) };
    try {
      this.listener.watchStep?.(step);
      if (!this.callbackFailure && !this.listener.signal?.aborted) await this.listener.onStep?.(step);
    } catch (error) {
      this.callbackFailure ??= { error };
    }
  }
}

function hasTasks({ waiting, started, runValues }: ReplayToPutBack): boolean {
  return waiting !== undefined || started.length + runValues.length > 0;
}

function asDeath(error: unknown): WorkerDeath {
  if (error instanceof WorkerDeath) return error;
  throw error;
}

export const decodeState = (state: string | undefined): unknown =>
  state === undefined ? undefined : decodeForDisplay(state);

function recordedAt(trace: Trace | undefined, { kind, at, move, name, id, status }: ReplayStep): string | undefined {
  if (!trace || kind === 'undo' || kind === 'serial') return undefined;
  if (kind === 'barrier')
    return (
      trace.barriers.find((barrier) => trace.steps[barrier.at]?.name === name && barrier.at === at)?.shownState ??
      trace.barriers.find((barrier) => trace.steps[barrier.at]?.name === name)?.shownState
    );
  const recorded = trace.steps[at]?.name === name ? trace.steps[at] : undefined;
  if (move !== undefined) {
    const isSame = recorded?.moves?.[move] === id;
    const isLast = recorded?.status === 'failed' && move + 1 === recorded.moves?.length;
    return isSame ? (recorded?.afterMoves?.[move]?.shownState ?? (isLast ? trace.shownState : undefined)) : undefined;
  }
  return recorded?.shownState ?? (recorded?.status === 'failed' || status === 'failed' ? trace.shownState : undefined);
}

function resultOfDeath({ culprit, error }: WorkerDeath, walk?: { id: string; names?: string[] }): ReplayResult {
  return { id: walk?.id ?? '', ending: { outcome: 'failed', step: walk?.names?.[culprit.at] }, steps: [], error };
}
