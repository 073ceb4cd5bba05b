// `combwalk/runner`: runs and replays suites from a program. Each function resolves its options, and hands the work on.

import { UsageError } from '../base/errors.js';
import type { Trace } from '../results/trace.js';
import type { RunResult } from '../results/walk-result.js';
import { traceOf } from '../store/read/trace-of.js';
import { explainRun } from './explain/explain.js';
import { type OwnKeys, refuseUnknownOptions } from './inputs/known-options.js';
import { type FollowOptions, listenerOf } from './inputs/listener.js';
import { openPlace, type PlaceOptions } from './inputs/place.js';
import { type BaselineOptions, type RunOptions, requestOf } from './inputs/request.js';
import { planAndRun } from './run/run.js';
import { withWorker } from './run/with-worker.js';
import { findRun, findWalk, partWith } from './stored/find-run.js';
import { readReport } from './stored/stored-report.js';

export type { ErrorRecord, RunError } from '../results/details.js';
export type { Outcome } from '../results/ending.js';
export type { RunEvent } from '../results/events.js';
export type { Failure, Summary } from '../results/summary.js';
export type { WalkResult } from '../results/walk-result.js';
export { type Replay, type ReplayOptions, replay } from './replay/replay.js';
export type { ReplayedStep } from './replay/replayer.js';
export type { RunOptions, RunResult, Trace };

type StoredRunOptions = PlaceOptions & FollowOptions;

const RUN_KEYS: OwnKeys<RunOptions> = {
  files: true,
  grep: true,
  grepInvert: true,
  testName: true,
  marked: true,
  pick: true,
  strength: true,
  repeat: true,
  shuffle: true,
  seed: true,
  shard: true,
  isolated: true,
  lastFailed: true,
  allowOnly: true,
  baseline: true,
  failOn: true,
  gatherStates: true,
  timeSteps: true,
  onEvent: true,
  signal: true,
};

/**
 * Runs suites, and resolves to the run's summary whatever its verdict. It rejects only if no run could be made.
 *
 * @example const { verdict, counts } = await run({ files: ['volume.walk.ts'] });
 */
export async function run(options: RunOptions = {}): Promise<RunResult> {
  refuseUnknownOptions('run', options, RUN_KEYS);
  const [request, listener] = [requestOf(options), listenerOf(options)];
  return (await withWorker(async (worker) => planAndRun(worker, await openPlace(options), request, listener))).result;
}

/** Which run `explain` looks into, and how many walks it may spend. */
export interface ExplainOptions extends StoredRunOptions {
  /** The run to look into. By default, the newest. */
  run?: string;
  /** The most walks to run: by default 500, or more if they are quick. Another call goes on from where this one stopped. */
  budget?: number;
  /** Also runs walks that the run's filters, such as `pick` and `grep`, left out. */
  ignoreFilters?: boolean;
}

/**
 * Runs each failure's example alone, and a few more walks, on a run's code and backend, to confirm or correct its causes. It
 * stores the run's summary with the new causes, and resolves to that. No count and no verdict changes.
 *
 * @example const { failures, explanation } = await explain({ run: result.runId });
 */
export async function explain(options: ExplainOptions = {}): Promise<RunResult> {
  refuseUnknownOptions('explain', options, {
    run: true,
    budget: true,
    ignoreFilters: true,
    onEvent: true,
    signal: true,
  });
  const { budget, ignoreFilters } = options;
  if (budget !== undefined && !(Number.isSafeInteger(budget) && budget >= 1))
    throw new UsageError(`A budget of ${budget} walks cannot be spent.`, 'Give a whole number, 1 or more.');
  return (await explainRun(await openPlace(options), options.run, { budget, ignoreFilters }, listenerOf(options)))
    .result;
}

/** Where `report` finds its runs, and how it reads them. */
export interface ReportOptions extends PlaceOptions, BaselineOptions, Pick<FollowOptions, 'onEvent'> {
  /** Takes a shard by itself, so that the other shards do not count as missing. */
  alone?: boolean;
}

/**
 * The result of a stored run, by default the newest, or of several shards merged. Each name is a run's id, or a folder
 * that holds runs.
 *
 * @example const { verdict } = await report(['shard-1', 'shard-2']);
 */
export async function report(names: readonly string[] = [], options: ReportOptions = {}): Promise<RunResult> {
  refuseUnknownOptions('report', options, { alone: true, baseline: true, failOn: true, onEvent: true });
  const listener = listenerOf(options);
  const { result } = await readReport(await openPlace(options), names, options, listener);
  listener.onEvent({ type: 'end', summary: { ...result } });
  return result;
}

/** Reads one walk's trace from a run, by default the newest. It fetches only the records that hold that walk. */
export async function trace(walk: string | number, options: PlaceOptions & { run?: string } = {}): Promise<Trace> {
  refuseUnknownOptions('trace', options, { run: true });
  const stored = await partWith(await findRun(await openPlace(options), options.run), walk);
  return traceOf(stored, await findWalk(stored, walk));
}
