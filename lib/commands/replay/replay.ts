import { definitionOf } from '../../base/definition/definition.js';
import { UsageError } from '../../base/errors.js';
import { requireSecrets, runVariablesOf } from '../../base/run-variables.js';
import { encode, UnserializableError } from '../../base/values/codec.js';
import type { WithOptions } from '../../project/with-suite.js';
import type { ErrorRecord, LogLine, RunError } from '../../results/details.js';
import { failsTheRun, type Outcome } from '../../results/ending.js';
import type { ShownStep } from '../../results/summary.js';
import type { Trace } from '../../results/trace.js';
import type { PickedStep } from '../../suite/api/types.js';
import type { ReplayResult } from '../../worker/protocol/protocol.js';
import { workerSettingsOf } from '../../worker/protocol/worker-settings.js';
import { type OwnKeys, refuseUnknownOptions } from '../inputs/known-options.js';
import { listenerOf, notify } from '../inputs/listener.js';
import { openPlace, type Place, type PlaceOptions } from '../inputs/place.js';
import { underLocks } from '../run/replay-locks.js';
import { withWorker } from '../run/with-worker.js';
import { hasRun } from '../stored/find-run.js';
import { codeFor } from './replay-code.js';
import { decodeState, type ReplayedStep, Replayer } from './replayer.js';
import { checkTrace, findRecorded, planWalk, type WalkToReplay, walkOfTrace } from './walk-to-replay.js';

/** A replay reports each step as it happens and stores nothing, whatever the config or the walk's run asked to keep. */
const NO_RECORDING = { trace: 'first', timeSteps: false, gatherStates: false } as const;

/** Which walk `replay` runs, on which code, and the callbacks that follow its steps. */
export interface ReplayOptions extends PlaceOptions, WithOptions {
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
  /** The replay has a system of its own to test, so it does not wait for other runs. The default is that of the walk's run. */
  isolated?: boolean;
  /** Takes the place of the suite's own first state. */
  state?: unknown;
  /** Runs the walk up to this many times in one worker, until it does not pass. Only the last time's steps are reported. */
  repeat?: number;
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

const REPLAY_KEYS: OwnKeys<ReplayOptions> = {
  walk: true,
  picks: true,
  suite: true,
  run: true,
  files: true,
  stored: true,
  isolated: true,
  state: true,
  repeat: true,
  inspectPort: true,
  onStart: true,
  onStep: true,
  watchStep: true,
  onLog: true,
  signal: true,
};

/** How a replayed walk went. */
export interface Replay {
  id: string;
  outcome: Outcome;
  /** Whether neither the walk nor anything around it failed. */
  ok: boolean;
  /** How often the walk ran. */
  times: number;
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
  refuseUnknownOptions('replay', options, REPLAY_KEYS);
  const { onStep, watchStep, onLog, signal, repeat = 1 } = options;
  if (!Number.isSafeInteger(repeat) || repeat < 1)
    throw new UsageError(`A walk cannot be repeated ${repeat} times.`, 'Give a whole number, 1 or more.');
  if (repeat > 1 && onStep)
    throw new UsageError('A replay that is repeated cannot stop after each step.', 'Leave out one of the two.');
  return withWorker(async (worker) => {
    const place = await openPlace(options);
    const { config } = place.project;
    const found = await walkOf(place, options);
    const record = await found?.run?.record();
    const job = {
      walk: found?.walk ?? { suite: options.suite, picks: encodePicks(options.picks ?? []) },
      state: options.state === undefined ? undefined : encodeGiven('state', options.state),
      settings: workerSettingsOf(
        { ...NO_RECORDING, coverage: false, fileTimeoutMs: config.timeoutMs },
        config,
        record?.settings ?? {},
      ),
      repeat,
      pauses: onStep !== undefined,
      inspectPort: options.inspectPort,
    };
    const code = await codeFor(place, options, found);
    const variables = runVariablesOf(config, found?.variables);
    requireSecrets(variables.secrets);
    options.onStart?.({ id: found?.walk.id, trace: found?.trace });

    const replayer = new Replayer(place.project.root, variables, found, { onStep, watchStep, onLog, signal });
    // The suite may have moved out of the file that the trace names, and is then looked for in every suite file.
    const result = await underLocks(
      place,
      { shape: found?.walk.shape, run: found?.run, suite: options.suite, isolated: options.isolated },
      listenerOf(options),
      async () =>
        (await replayer.run(worker, code, job)) ??
        (await withWorker(async (next) =>
          replayer.run(next, await codeFor(place, { ...options, stored: false }, undefined), job),
        )),
    );
    const { id, ending, error, steps, state } = result as ReplayResult;
    const { outcome, step, reason } = ending;
    const { errors, times } = replayer;
    const refusal = errors.find(({ kind }) => kind === 'usage');
    if (refusal) throw new UsageError(refusal.message, refusal.remedy ?? '');
    const ok = !failsTheRun(ending) && errors.length === 0;
    if (ok && record && record.on !== 'local' && found?.trace?.outcome === 'failed')
      notify(
        listenerOf(options),
        `The walk failed on ${record.on}, but a replay runs on this machine, with your files and variables. To check a fix there, use \`run\`.`,
      );
    return {
      id,
      outcome,
      ok,
      times,
      step,
      reason,
      error,
      steps,
      state: decodeState(state),
      errors,
      trace: found?.trace,
    };
  });
}

async function walkOf(place: Place, options: ReplayOptions): Promise<WalkToReplay | undefined> {
  const { walk, picks, run, files = [], runnerArgs = [] } = options;
  if (runnerArgs.length > 0 && options.with === undefined)
    throw new UsageError(
      `replay takes one walk, and was also given "${runnerArgs[0]}".`,
      'Put the id in single quotes.',
    );
  if ((walk === undefined) === (picks === undefined))
    throw new UsageError('replay() needs either a walk or picks.', 'Pass one of the two.');
  if (walk === undefined) return undefined;
  if (typeof walk === 'object') return walkOfTrace(checkTrace(() => JSON.stringify(walk), 'The object given'));
  // With `--with`, a printed command says all that the walk needs, so that it also works in a fresh clone.
  const lacksRun = options.with !== undefined && run !== undefined && !(await hasRun(place, run));
  const recorded = lacksRun ? undefined : await findRecorded(place, walk, run);
  if (recorded) return recorded;
  const where = place.isCloud ? `on ${place.on}` : `in ${place.project.outputDir}`;
  // With `stored`, the lack of a run is an error, which `codeFor` throws.
  if (!options.stored)
    notify(
      listenerOf(options),
      lacksRun
        ? `There is no run ${run} here, so its --env variables are not known.`
        : `No recent run ${where} has this walk, so it is planned anew, without any run's --env variables and settings.`,
    );
  return planWalk(place, String(walk), { ...options, files });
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
