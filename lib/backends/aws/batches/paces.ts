// A pace is the time that a function spends on each walk of one suite, in one of its segments. Paces only decide how
// batches are cut, so one that is wrong costs time and changes no outcome. A pace leaves the worker's start out: with
// that, quick walks that were spread over many functions would seem slow, and would be spread again.

import type { TimedBatch } from '../../../engine/batch-planner.js';
import type { SuitePlan } from '../../../plan/plan.js';
import type { WalkIndex } from '../../../plan/walk-index.js';
import { firstFrom, type Ranges, sizeOf, slice } from '../../../search/space/ranges.js';
import type { Turn, WalksTask } from '../../../store/records.js';
import { isBrief, knownMsOf, type Part, SHORTEST_MS } from './cut-batches.js';

export type Paces = NonNullable<Turn['paces']>;

/** No batch counts as overdue before this time, which is long enough for a new worker to set up its fixtures. */
const OVERDUE_AFTER_MS = 15_000;
const OVERDUE_FACTOR = 5;

/**
 * The key under which a suite's pace is stored. It has the steps but not their options, since new options hardly change
 * the time for each walk.
 */
const suiteKey = ({ file, name, dimensions, stages }: SuitePlan): string =>
  JSON.stringify([file, name, stages.length, ...dimensions.map((dimension) => dimension.name)]);

/** Whether a job's timings are typical. Those of walks that run singly, or are only torn down, are not. */
const isUsual = ({ runSingly, abandon }: WalksTask): boolean => !runSingly && !abandon;

function bySuite(index: WalkIndex, walks: Ranges, depth: number): { key: string; walks: Ranges }[] {
  const parts = [];
  for (let first = firstFrom(walks, 0); first !== undefined; ) {
    const { plan, end } = index.suiteOf(first);
    parts.push({ key: `${depth} ${suiteKey(plan)}`, walks: slice(walks, first, end) });
    first = firstFrom(walks, end);
  }
  return parts;
}

/**
 * Splits some of a job's walks by suite, each part with its pace if that is known. With `processPerFile`, each further
 * file needs an invocation of its own, so that cost is added to the file's first suite.
 */
export function partsOf(index: WalkIndex, job: WalksTask, paces: Paces = {}, walks: Ranges = job.walks): Part[] {
  return bySuite(index, walks, job.depth).map(({ key, walks }, at, parts) => {
    const pace = isUsual(job) ? paces[key] : undefined;
    const isNewFile = at > 0 && index.workerKeyOf(walks[0]) !== index.workerKeyOf(parts[at - 1].walks[0]);
    return { walks, msPerWalk: pace !== undefined && isNewFile ? pace + SHORTEST_MS / sizeOf(walks) : pace };
  });
}

/**
 * Updates the paces from a turn's batches. The time of a batch with several suites goes to those suites that no other
 * batch has timed.
 */
export function pacesAfter(index: WalkIndex, job: WalksTask, batches: TimedBatch[], before?: Paces): Paces | undefined {
  if (!isUsual(job)) return before;
  const split = batches.map(({ walks, ms }) => ({ ms, parts: bySuite(index, walks, job.depth) }));
  const paces: Paces = {};
  for (const isPure of [true, false]) {
    const sums = new Map<string, { ms: number; walks: number }>();
    for (const { ms, parts } of split.filter(({ parts }) => (parts.length === 1) === isPure)) {
      const untimed = parts.filter(({ key }) => paces[key] === undefined);
      const leftMs = Math.max(0, ms - knownMsOf(parts.map(({ key, walks }) => ({ walks, msPerWalk: paces[key] }))));
      const size = untimed.reduce((sum, { walks }) => sum + sizeOf(walks), 0);
      for (const { key, walks } of untimed) {
        const sum = sums.get(key) ?? { ms: 0, walks: 0 };
        sums.set(key, { ms: sum.ms + (leftMs * sizeOf(walks)) / size, walks: sum.walks + sizeOf(walks) });
      }
    }
    for (const [key, { ms, walks }] of sums) paces[key] = Number((ms / walks).toPrecision(3));
  }
  return { ...before, ...paces };
}

/** Of another run's paces, those that belong to these suites. */
export function pacesOfSuites(suites: SuitePlan[], paces: Paces = {}): Paces {
  const wanted = new Set(suites.map(suiteKey));
  return Object.fromEntries(Object.entries(paces).filter(([key]) => wanted.has(key.slice(key.indexOf(' ') + 1))));
}

/**
 * If walks were expected to be quick, some functions were left idle. Gives the time after which a batch has shown that
 * the walks are slow, and should hand back its remaining walks to be spread over more functions.
 */
export function overdueAfterMs(
  index: WalkIndex,
  job: WalksTask,
  paces: Paces | undefined,
  workers: number,
  walks: Ranges,
): number | undefined {
  if (!paces) return undefined;
  const own = partsOf(index, job, paces, walks);
  if (workers === 1 || own.every(({ msPerWalk }) => msPerWalk === undefined)) return undefined;
  if (!isBrief(knownMsOf(partsOf(index, job, paces)), workers)) return undefined;
  return Math.max(OVERDUE_AFTER_MS, OVERDUE_FACTOR * knownMsOf(own));
}
