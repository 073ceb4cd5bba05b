import { requireSecrets, secretsFromEnvironment, startLocalWorker } from '../backends/local-workers.js';
import { NothingToRunError, UsageError } from '../errors.js';
import { cachedBundle } from '../project/bundle-cache.js';
import { findFiles, setupFilesOf } from '../project/find-files.js';
import { makeOutputDir, openProject, type Project } from '../project/project.js';
import type { ErrorRecord, LogLine, RunError } from '../results/details.js';
import { failsTheRun, type Outcome } from '../results/ending.js';
import type { ShownStep } from '../results/summary.js';
import type { Trace } from '../results/trace.js';
import { locationOf, unpackBundle } from '../store/bundles.js';
import { decodeForDisplay, encode, UnserializableError } from '../suite/codec.js';
import { definitionOf } from '../suite/definition.js';
import type { PickedStep } from '../suite/types.js';
import { DEFAULT_MAX_STATE_BYTES } from '../worker/limits.js';
import { load } from '../worker/loading.js';
import type { ReplayJob, ReplayResult, ReplayStep } from '../worker/protocol.js';
import { WorkerDeath } from '../worker/supervisor.js';
import type { PlaceOptions } from './backends.js';
import { findRun } from './find-run.js';
import { checkTrace, findTarget, type Target, targetOfTrace } from './replay-target.js';
import { DEFAULT_TIMEOUT_MS } from './run.js';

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
  /** Lets the walk run to its end, undos and teardowns included, without waiting for `onStep` any more. */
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
  const worker = startLocalWorker();
  try {
    const project = await openProject(options);
    const { config } = project;
    const target = await targetOf(project, options);
    const { folder, ...loaded } = await codeFor(project, options, target);
    requireSecrets(config.secrets ?? {});
    worker.onOutput = options.onLog ?? (() => {});
    await load(worker, {
      bundle: locationOf(folder, project.root),
      env: { ...target?.env, ...config.env },
      secrets: secretsFromEnvironment(config.secrets ?? {}),
    });

    const {
      timeoutMs = (await target?.run?.record())?.settings.timeoutMs ?? DEFAULT_TIMEOUT_MS,
      maxStateBytes = DEFAULT_MAX_STATE_BYTES,
    } = config;
    const job: ReplayJob = {
      ...loaded,
      walk: target?.walk ?? { suite: options.suite, picks: encodePicks(options.picks ?? []) },
      state: options.state === undefined ? undefined : encodeGiven('state', options.state),
      settings: { timeoutMs, maxStateBytes, trace: 'first', timeSteps: false, gatherStates: false },
      pauses: options.onStep !== undefined,
      inspectPort: options.inspectPort,
    };
    options.onStart?.({ id: target?.walk.id, trace: target?.trace });

    let thrown: { error: unknown } | undefined;
    const request = worker.request('replay', job, async (progress) => {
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
      if (job.pauses) request.signal('proceed');
    });
    const { id, ending, error, steps, state } = await request.catch((death) => resultOfDeath(death, target));
    await worker.close();
    if (thrown) throw thrown.error;
    const { errors, leftovers } = worker.takeRemarks();
    errors.push(...leftovers.map((message): RunError => ({ kind: 'teardown', message })));
    const { outcome, step, reason } = ending;
    return {
      id,
      outcome,
      ok: !failsTheRun(ending) && errors.length === 0,
      step,
      reason,
      error,
      steps,
      state: shown(state),
      errors,
      trace: target?.trace,
    };
  } finally {
    await worker.kill();
  }
}

const shown = (state: string | undefined): unknown => (state === undefined ? undefined : decodeForDisplay(state));

async function targetOf(project: Project, options: ReplayOptions): Promise<Target | undefined> {
  const { walk, picks } = options;
  if ((walk === undefined) === (picks === undefined))
    throw new UsageError('replay() needs either a walk or picks.', 'Pass one of the two.');
  if (typeof walk === 'object') return targetOfTrace(checkTrace(() => JSON.stringify(walk), 'The object given'));
  return walk === undefined ? undefined : findTarget(project, walk, options);
}

/** A trace only says which of the project's own suite files to prefer. It never supplies a path to load. */
async function codeFor(
  project: Project,
  options: ReplayOptions,
  target: Target | undefined,
): Promise<{ folder: string; files: string[]; setupFiles: string[] }> {
  makeOutputDir(project);
  if (options.stored) {
    if (target && !target.trace)
      throw new UsageError(
        `No run here has the walk ${target.walk.id}, so there is no stored code.`,
        'Name the run with --run, or leave --stored out.',
      );
    const run = target?.run ?? (await findRun(project, options, options.run ?? target?.trace?.runId));
    const { files, setupFiles } = (await run.index()).plan;
    return {
      folder: await unpackBundle(run.store, (await run.record()).bundle, project.bundlesFolder),
      files,
      setupFiles,
    };
  }
  const own = target?.walk.shape.file;
  let all: string[];
  try {
    // A run may have been given a file that is not among the usual ones.
    all = findFiles(project, options.files ?? []).files;
  } catch (error) {
    if (!(error instanceof NothingToRunError)) throw error;
    throw new UsageError(
      error.problem,
      'Replay from the folder that has the suite, name its file with --file, or run the stored code with --stored.',
    );
  }
  const files = own !== undefined && all.includes(own) ? [own] : all;
  const setupFiles = setupFilesOf(project);
  const { folder } = await cachedBundle(project.root, [...setupFiles, ...files], project.bundlesFolder);
  return { folder, files, setupFiles };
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

function resultOfDeath(death: unknown, target: Target | undefined): ReplayResult {
  if (!(death instanceof WorkerDeath)) throw death;
  const step = target?.trace?.steps[death.culprit.at]?.name;
  const hasSerial = target?.walk.shape.stages.some((stage) => 'serial' in stage && stage.serial?.undo);
  const message = `${death.error.message}${hasSerial ? '\nThe worker ended, so no undo has run.' : ''}`;
  return {
    id: target?.walk.id ?? '',
    ending: { outcome: 'failed', step },
    steps: [],
    error: { ...death.error, message },
  };
}
