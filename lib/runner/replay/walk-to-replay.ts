// Works out which walk a replay means, and where its record is.

import { existsSync, readFileSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { UsageError } from '../../base/errors.js';
import type { SuiteShape } from '../../plan/plan.js';
import { looksLikeId } from '../../plan/select/id-search.js';
import { WalkIndex } from '../../plan/walk-index.js';
import { Trace } from '../../results/trace.js';
import { narrowed, traceOf } from '../../runs/trace-of.js';
import { parseRecord } from '../../store/record-codec.js';
import type { RunStore } from '../../store/run-store.js';
import { openStore, type Place } from '../inputs/place.js';
import { requestOf } from '../inputs/request.js';
import { planWalks } from '../run/planning.js';
import { withWorker } from '../run/with-worker.js';
import { findRun, findWalk, numberIn, recentRuns } from '../stored/find-run.js';

const MAX_TRACE_BYTES = 256 * 1024 * 1024;
/** How many of the newest runs are searched for a walk that is given by id alone. */
const RUNS_SEARCHED = 20;

export interface WalkToReplay {
  walk: { shape: SuiteShape; id: string; number: number };
  env: Record<string, string>;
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
  const bytes = readFileSync(path);
  // PowerShell and Notepad may have saved it as UTF-16.
  const encoding = bytes[0] === 0xff || bytes[1] === 0 ? 'utf-16le' : bytes[0] === 0xfe ? 'utf-16be' : 'utf-8';
  return checkTrace(() => new TextDecoder(encoding).decode(bytes), name);
}

/** Variables through which a file from elsewhere could choose the code that a step's child processes run. */
const CHOOSES_CODE =
  /^(NODE_(OPTIONS|PATH)|PATH(EXT)?|HOME|SHELL|COMSPEC|ENV|BASH_.*|(LD_|DYLD_|GIT_|NPM_CONFIG_|PYTHON|PERL|RUBY).*|.*JAVA.*OPTIONS)$/i;

export function walkOfTrace(trace: Trace): WalkToReplay {
  const env = Object.fromEntries(Object.entries(trace.env).filter(([name]) => !CHOOSES_CODE.test(name)));
  return { walk: { shape: trace.suite, id: trace.id, number: trace.number }, env, trace };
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
    const run = await findRun(place, runId);
    return storedWalk(run, await findWalk(run, text));
  }
  for await (const run of recentRuns(await openStore(place), RUNS_SEARCHED)) {
    const number = await numberIn(run, text).catch(() => undefined);
    if (number !== undefined) return storedWalk(run, number);
  }
  return undefined;
}

async function storedWalk(run: RunStore, number: number): Promise<WalkToReplay> {
  const trace = await traceOf(run, number);
  const suite = (await run.index()).suiteOf(number);
  // The shape comes from the plan, because a trace leaves out the values of secrets.
  return {
    walk: { shape: narrowed(suite.plan, suite.digitsOf(number)), id: trace.id, number },
    env: trace.env,
    trace,
    run,
  };
}

/** Plans a walk that no run has from today's code. */
export async function planWalk(place: Place, id: string, files: readonly string[]): Promise<WalkToReplay> {
  const request = requestOf({ files: [...files, id], allowOnly: true });
  const { plan, env } = await withWorker((worker) => planWalks(worker, place, request));
  const suite = new WalkIndex(plan).suiteOf(0);
  return { walk: { shape: narrowed(suite.plan, suite.digitsOf(0)), id, number: 0 }, env };
}
