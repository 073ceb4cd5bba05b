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

/** Long enough for a new worker's fixtures. */
const OVERDUE_AFTER_MS = 15_000;
const OVERDUE_FACTOR = 5;

/** Options are not in the key: a suite takes much the same time for each walk when they change, but not when its steps do. */
const suiteKey = ({ file, name, dimensions, stages }: SuitePlan): string =>
  JSON.stringify([file, name, stages.length, ...dimensions.map((dimension) => dimension.name)]);

/** Walks that run singly, or are only torn down, take a time that says nothing about others. */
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
 * Some of a job's walks, suite by suite, with what is known of their pace. Each further file that is kept apart takes an
 * invocation of its own, so that cost is added to the walks of the file's first suite.
 */
export function partsOf(index: WalkIndex, job: WalksTask, paces: Paces = {}, walks: Ranges = job.walks): Part[] {
  return bySuite(index, walks, job.depth).map(({ key, walks }, at, parts) => {
    const pace = isUsual(job) ? paces[key] : undefined;
    const isNewFile = at > 0 && index.workerKeyOf(walks[0]) !== index.workerKeyOf(parts[at - 1].walks[0]);
    return { walks, msPerWalk: pace !== undefined && isNewFile ? pace + SHORTEST_MS / sizeOf(walks) : pace };
  });
}

/** Adds what a turn has shown. In a batch with several suites, the time is given to the suites that no other batch has timed. */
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

/** The paces, among those of another run, that are about these suites. */
export function pacesOfSuites(suites: SuitePlan[], paces: Paces = {}): Paces {
  const wanted = new Set(suites.map(suiteKey));
  return Object.fromEntries(Object.entries(paces).filter(([key]) => wanted.has(key.slice(key.indexOf(' ') + 1))));
}

/**
 * Where functions were left idle because walks were expected to be quick: the time after which a batch shows that they
 * are not, and should hand the rest of its walks back to be spread.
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
