// Works out which walk a replay means, and where its record is.

import { existsSync, readFileSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { UsageError } from '../../base/errors.js';
import { FROM_ENVIRONMENT, type RunVariables } from '../../base/run-variables.js';
import { isOpen, sequenceIn } from '../../base/values/moves.js';
import type { SuiteShape } from '../../plan/plan.js';
import { looksLikeId } from '../../plan/select/id-search.js';
import { choosingDimensionsOf, splitSequences, withSequences } from '../../plan/sequences.js';
import { type SuiteIndex, WalkIndex } from '../../plan/walk-index.js';
import type { WithOptions } from '../../project/with-suite.js';
import { Trace } from '../../results/trace.js';
import { narrowed, traceOf } from '../../store/read/trace-of.js';
import { parseRecord } from '../../store/record-codec.js';
import type { RunStore } from '../../store/run-store.js';
import { decode } from '../../suite/sources/data/decode.js';
import { openStore, type Place } from '../inputs/place.js';
import { requestOf } from '../inputs/request.js';
import { planWalks } from '../run/planning.js';
import { withWorker } from '../run/with-worker.js';
import { findRun, findWalk, numberIn, ownRuns, partWith } from '../stored/find-run.js';

const MAX_TRACE_BYTES = 256 * 1024 * 1024;
/** How many of the newest runs are searched for a walk that is given by id alone. */
const RUNS_SEARCHED = 20;

export interface WalkToReplay {
  walk: { shape: SuiteShape; id: string; number: number };
  /** The variables of the run that had the walk. */
  variables?: RunVariables;
  trace?: Trace;
  run?: RunStore;
}

export function checkTrace(read: () => string, where: string): Trace {
  const damaged = (why: string): UsageError =>
    new UsageError(`${where} is not a whole trace: ${why}.`, 'Get it again with `combwalk pull <run> <walk>`.');
  const trace = parseRecord(Trace, read, where, damaged);
  if (trace.suite.dimensions.some(({ options }) => options.length !== 1))
    throw damaged('it has several picks for one step');
  return trace;
}

function readTraceFile(path: string, name: string): Trace {
  const stats = statSync(path);
  if (!stats.isFile() || stats.size > MAX_TRACE_BYTES)
    throw new UsageError(
      `${name} is not a trace file of at most 256 MB.`,
      'Give the file that `combwalk pull <run> <walk>` wrote.',
    );
  return checkTrace(() => decode(readFileSync(path), name, undefined), name);
}

/** Variables through which a file from elsewhere could choose the code that a step's child processes run. */
const CHOOSES_CODE =
  /^(NODE_(OPTIONS|PATH)|PATH(EXT)?|HOME|SHELL|COMSPEC|ENV|BASH_.*|(LD_|DYLD_|GIT_|NPM_CONFIG_|PYTHON|PERL|RUBY).*|.*JAVA.*OPTIONS)$/i;

export function walkOfTrace(trace: Trace): WalkToReplay {
  const env = Object.fromEntries(Object.entries(trace.env).filter(([name]) => !CHOOSES_CODE.test(name)));
  const secrets = Object.fromEntries((trace.passedSecrets ?? []).map((name) => [name, FROM_ENVIRONMENT]));
  return { walk: { shape: trace.suite, id: trace.id, number: trace.number }, variables: { env, secrets }, trace };
}

/** Finds a walk in a trace file or a run. It loads no suite. */
export async function findRecorded(
  place: Place,
  given: string | number,
  runId?: string,
): Promise<WalkToReplay | undefined> {
  const text = String(given);
  const path = resolve(place.project.cwd, text);
  const isWalk = looksLikeId(text) || /^#?\d+$/.test(text);
  if (!isWalk && existsSync(path)) return walkOfTrace(readTraceFile(path, text));
  if (!isWalk)
    throw new UsageError(
      `"${text}" is neither a trace file nor a walk's id or number.`,
      "Check the path. An id looks like 'volume[fs=xfs,size=64]', and goes in single quotes.",
    );

  if (runId !== undefined || !looksLikeId(text)) {
    const run = await partWith(await findRun(place, runId), text);
    const number = await numberIn(run, text);
    const stored = number === undefined ? undefined : await storedWalk(run, number);
    if (stored && hasMovesOf(text, stored)) return stored;
    return (await unseenWalk(run, text)) ?? storedWalk(run, await findWalk(run, text));
  }
  for await (const run of ownRuns(await openStore(place), place, RUNS_SEARCHED)) {
    const number = await numberIn(run, text).catch(() => undefined);
    const stored = number === undefined ? undefined : await storedWalk(run, number);
    if (stored && hasMovesOf(text, stored)) return stored;
  }
  return undefined;
}

async function storedWalk(run: RunStore, number: number): Promise<WalkToReplay> {
  const trace = await traceOf(run, number);
  const suite = (await run.index()).suiteOf(number);
  const sequences = choosingDimensionsOf(trace.suite).map((at) => trace.suite.dimensions[at].options[0].id);
  // The shape comes from the plan, because a trace leaves out the values of secrets.
  return {
    walk: { shape: shapeWith(suite, number, sequences), id: trace.id, number: trace.number },
    variables: (await run.record()).settings,
    trace,
    run,
  };
}

/** A walk that was run by its id is stored with fewer moves if it stopped early, or was shrunk. */
function hasMovesOf(id: string, { walk: { shape } }: WalkToReplay): boolean {
  return choosingDimensionsOf(shape).every((at) => {
    const { name, options } = shape.dimensions[at];
    const typed = sequenceIn(id, name)?.text;
    return typed === undefined || isOpen(typed) || typed === options[0].id;
  });
}

function shapeWith(suite: SuiteIndex, number: number, sequences: string[]): SuiteShape {
  const { suite: spelt, rows } = withSequences(suite.plan, [{ digits: suite.digitsOf(number), sequences }]);
  return narrowed(spelt, rows[0]);
}

/** A walk that has the picks of one of a run's walks, but other moves: an id that was edited, or that `explain` shrank. */
async function unseenWalk(run: RunStore, id: string): Promise<WalkToReplay | undefined> {
  const suite = (await run.index()).suites.find(({ plan }) => id.startsWith(`${plan.name}[`));
  if (!suite) return undefined;
  const { plannedId, sequences } = splitSequences(suite.plan, id);
  const number = sequences.length > 0 ? suite.numberOf(plannedId) : undefined;
  if (number === undefined) return undefined;
  return {
    walk: { shape: shapeWith(suite, number, sequences), id, number },
    variables: (await run.record()).settings,
    run,
  };
}

/** Plans a walk that no run has from today's code. */
export async function planWalk(
  place: Place,
  id: string,
  { files, with: runner, matrix, runnerArgs }: WithOptions & { files: readonly string[] },
): Promise<WalkToReplay> {
  const request = requestOf({ files: [...files, id], with: runner, matrix, runnerArgs, allowOnly: true });
  const { plan } = await withWorker((worker) => planWalks(worker, place, request));
  const suite = new WalkIndex(plan).suiteOf(0);
  return { walk: { shape: narrowed(suite.plan, suite.digitsOf(0)), id, number: 0 } };
}
