import { requireSecrets, secretsFromEnvironment, startLocalWorker } from '../../backends/local/local-workers.js';
import { UsageError } from '../../base/errors.js';
import { definitionOf } from '../../definition/definition.js';
import { openProject, type Project } from '../../project/project.js';
import { DEFAULT_MAX_STATE_BYTES } from '../../protocol/limits.js';
import type { ReplayJob, ReplayResult, ReplayStep, ReplayToPutBack } from '../../protocol/protocol.js';
import type { ErrorRecord, LogLine, RunError } from '../../results/details.js';
import { failsTheRun, type Outcome } from '../../results/ending.js';
import type { ShownStep } from '../../results/summary.js';
import type { Trace } from '../../results/trace.js';
import { locationOf } from '../../store/bundles.js';
import type { PickedStep } from '../../suite/api/types.js';
import { load } from '../../supervisor/loading.js';
import { type Supervisor, WorkerDeath } from '../../supervisor/supervisor.js';
import { decodeForDisplay, encode, UnserializableError } from '../../values/codec.js';
import type { PlaceOptions } from '../backends.js';
import { DEFAULT_TIMEOUT_MS } from '../run/run.js';
import { codeFor } from './replay-code.js';
import { checkTrace, findTarget, targetOfTrace, type WalkToReplay } from './replay-target.js';

/** A step that has just run, or a barrier that the walk has reached. */
export interface ReplayedStep extends Omit<ReplayStep, 'state'> {
  /** A copy of the state, if it can be serialised. */
  state: unknown;
  /** What the run that is replayed had here, printed, if it kept that. */
  recorded?: string;
}

/** Which walk `replay` runs, on which code, and who hears of its steps. */
export interface ReplayOptions extends PlaceOptions {
  /** A walk's id or number, the path of a trace file, or a trace. */
  walk?: string | number | Trace;
  /** In place of `walk`: picks by name, or in order, as `step.pick(value)` or `[name, value]`. */
  picks?: Readonly<Record<string, unknown>> | readonly (PickedStep | readonly [name: string, value?: unknown])[];
  /** The suite that `picks` are for, if there are several. */
  suite?: string;
  /** The run that has the walk; by default, the newest that does. */
  run?: string;
  /** The files in which to look for the suite. */
  files?: readonly string[];
  /** Runs the code that the run stored, not today's. */
  stored?: boolean;
  /** Takes the place of the suite's own first state. */
  state?: unknown;
  /** Waits for a debugger on this port of 127.0.0.1. */
  inspectPort?: number;
  /** Called before anything runs. */
  onStart?(walk: { id?: string; trace?: Trace }): void;
  /** Called after each step. The walk waits for it, and so has no timeout. */
  onStep?(step: ReplayedStep): unknown;
  /** As `onStep`, but the walk does not wait. */
  watchStep?(step: ReplayedStep): void;
  onLog?(line: LogLine): void;
  /** Cancels the walk once its running step has ended. Its undos and teardowns still run. */
  signal?: AbortSignal;
}

/** How a replayed walk went. */
export interface Replay {
  id: string;
  outcome: Outcome;
  /** Whether neither the walk nor anything around it failed. */
  ok: boolean;
  /** Where it failed or stopped, and why. */
  step?: string;
  reason?: string;
  error?: ErrorRecord;
  steps: ShownStep[];
  state: unknown;
  /** What failed outside the walk: a serial action, an undo, a shared fixture. */
  errors: RunError[];
  /** The record of the walk that was replayed. */
  trace?: Trace;
}

/**
 * Runs one walk on this machine, with its serial actions, undos and fixtures.
 *
 * @example const { outcome, state } = await replay({ walk: 'volume[fs=xfs,create=64]' });
 */
export async function replay(given: ReplayOptions | string | number): Promise<Replay> {
  const options: ReplayOptions = typeof given === 'object' ? given : { walk: given };
  const workers = [startLocalWorker()];
  try {
    const project = await openProject(options);
    const { config } = project;
    const target = await targetOf(project, options);
    const {
      timeoutMs = (await target?.run?.record())?.settings.timeoutMs ?? DEFAULT_TIMEOUT_MS,
      maxStateBytes = DEFAULT_MAX_STATE_BYTES,
    } = config;
    const job = {
      walk: target?.walk ?? { suite: options.suite, picks: encodePicks(options.picks ?? []) },
      state: options.state === undefined ? undefined : encodeGiven('state', options.state),
      settings: { timeoutMs, maxStateBytes, trace: 'first', timeSteps: false, gatherStates: false },
      pauses: options.onStep !== undefined,
      inspectPort: options.inspectPort,
    } satisfies Partial<ReplayJob>;
    let code = await codeFor(project, options, target);
    requireSecrets(config.secrets ?? {});
    options.onStart?.({ id: target?.walk.id, trace: target?.trace });

    const errors: RunError[] = [];
    let thrown: { error: unknown } | undefined;
    let standing: ReplayToPutBack | undefined;

    /** Gives the job to the newest worker, and waits for that to end. */
    const attempt = async (more?: Partial<ReplayJob>): Promise<ReplayResult | WorkerDeath | undefined> => {
      const worker = workers.at(-1) as Supervisor;
      const { folder, ...loaded } = code;
      worker.onOutput = options.onLog ?? (() => {});
      await load(worker, {
        bundle: locationOf(folder, project.root),
        env: { ...target?.env, ...config.env },
        secrets: secretsFromEnvironment(config.secrets ?? {}),
      });
      if (!more) options.signal?.throwIfAborted();
      const { pauses } = { ...job, ...more };
      const request = worker.request('replay', { ...loaded, ...job, ...more }, async (progress) => {
        if (progress.type === 'standing') standing = progress.standing;
        if (progress.type !== 'step') return;
        const step = {
          ...progress.step,
          state: shown(progress.step.state),
          recorded: recordedAt(target?.trace, progress.step),
        };
        // If a callback throws, the walk still runs to its end, so that the system is put back.
        try {
          options.watchStep?.(step);
          if (!thrown && !options.signal?.aborted) await options.onStep?.(step);
        } catch (error) {
          thrown ??= { error };
        }
        if (pauses) request.signal('proceed');
      });
      const cut = (): void => request.signal('cut');
      options.signal?.addEventListener('abort', cut);
      const result = await request.catch(asDeath).finally(() => options.signal?.removeEventListener('abort', cut));
      await worker.close();
      const asides = worker.takeAsides();
      errors.push(...asides.errors, ...asides.leftovers.map((message): RunError => ({ kind: 'teardown', message })));
      return result;
    };

    let result = await attempt();
    if (!result) {
      code = await codeFor(project, options, undefined);
      workers.push(startLocalWorker());
      result = (await attempt()) as ReplayResult | WorkerDeath;
    }
    if (result instanceof WorkerDeath) result = resultOfDeath(result, standing ?? target?.walk);
    // Each worker strikes a task off before it starts it, so this ends even if every one of them dies.
    for (let before = ''; standing && hasLeft(standing) && before !== JSON.stringify(standing); ) {
      before = JSON.stringify(standing);
      workers.push(startLocalWorker());
      const death = await attempt({ left: standing, pauses: false, inspectPort: undefined });
      if (death instanceof WorkerDeath)
        errors.push({
          kind: 'worker',
          message: `A worker died while it put things back: ${death.message}`,
          error: death.error,
        });
    }
    if (thrown) throw thrown.error;
    const { id, ending, error, steps, state } = result;
    const { outcome, step, reason } = ending;
    const ok = !failsTheRun(ending) && errors.length === 0;
    return { id, outcome, ok, step, reason, error, steps, state: shown(state), errors, trace: target?.trace };
  } finally {
    await Promise.all(workers.map((worker) => worker.kill()));
  }
}

function hasLeft({ waiting, started, runValues }: ReplayToPutBack): boolean {
  return waiting !== undefined || started.length + runValues.length > 0;
}

function asDeath(error: unknown): WorkerDeath {
  if (error instanceof WorkerDeath) return error;
  throw error;
}

const shown = (state: string | undefined): unknown => (state === undefined ? undefined : decodeForDisplay(state));

async function targetOf(project: Project, options: ReplayOptions): Promise<WalkToReplay | undefined> {
  const { walk, picks } = options;
  if ((walk === undefined) === (picks === undefined))
    throw new UsageError('replay() needs either a walk or picks.', 'Pass one of the two.');
  if (typeof walk === 'object') return targetOfTrace(checkTrace(() => JSON.stringify(walk), 'The object given'));
  return walk === undefined ? undefined : findTarget(project, walk, options);
}

function encodeGiven(name: string, value: unknown): string {
  try {
    return encode(value);
  } catch (error) {
    if (!(error instanceof UnserializableError)) throw error;
    throw new UsageError(
      `The walk runs in another process, but ${name}${error.message}.`,
      'Pass only data, or give the walk by its id.',
    );
  }
}

function encodePicks(picks: NonNullable<ReplayOptions['picks']>): { name: string; value?: string }[] {
  return (Array.isArray(picks) ? picks : Object.entries(picks)).map((pick) => {
    const step = definitionOf(pick);
    if (step?.kind === 'pick' && step.seed !== undefined)
      throw new UsageError(`replay() was given "${step.step.name}".random().`, 'Pass .pick(value).');
    const [name, ...value] = step?.kind === 'pick' ? [step.step.name, step.value] : step ? [pick.name] : pick;
    return { name, value: value.length > 0 ? encodeGiven(name, value[0]) : undefined };
  });
}

function recordedAt(trace: Trace | undefined, { kind, at, name, status }: ReplayStep): string | undefined {
  if (!trace || kind === 'undo' || kind === 'serial') return undefined;
  if (kind === 'barrier')
    return (
      trace.barriers.find((barrier) => trace.steps[barrier.at]?.name === name && barrier.at === at)?.shownState ??
      trace.barriers.find((barrier) => trace.steps[barrier.at]?.name === name)?.shownState
    );
  const then = trace.steps[at]?.name === name ? trace.steps[at] : undefined;
  return then?.shownState ?? (then?.status === 'failed' || status === 'failed' ? trace.shownState : undefined);
}

function resultOfDeath({ culprit, error }: WorkerDeath, walk?: { id: string; names?: string[] }): ReplayResult {
  return { id: walk?.id ?? '', ending: { outcome: 'failed', step: walk?.names?.[culprit.at] }, steps: [], error };
}
