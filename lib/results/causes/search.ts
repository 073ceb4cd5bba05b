// Finds causes that hold on a sample of visits. A HypothesisTest then checks them against every walk.

import { ABSENT } from '../factors.js';
import { hasPicks, type Picks } from './step-view.js';

const MAX_PICKS = 3;
/** Work is counted, never timed, so that a run has the same causes on every machine. */
const MAX_WORK = 20_000_000;
const BUCKET_WORK = 8;
const MAX_TIED_FACTORS = 10;
const TIES_KEPT = 2;

/** The levels of some visits that failed, and of some that did not. */
export interface Sample {
  failed: Int32Array[];
  passed: Int32Array[];
}

interface Candidate {
  picks: Picks;
  /** Positions in the sample's failures. */
  covers: number[];
  /** Failed walks covered per pick. Where two causes fit the same few walks, the one with fewer picks is the likelier. */
  worth: number;
}

/** Few causes that together cover every failure that has one. Among equals, it takes factors that are early in `order`. */
export function searchCauses(sample: Sample, order: number[]): Picks[] {
  if (sample.passed.length === 0) return [[]];
  const covering = new Int32Array(sample.failed.length);
  const chosen = [...new Set(bestOfEach(sample, order))]
    .filter((candidate) => candidate !== undefined)
    .sort((a, b) => b.worth - a.worth)
    .filter(({ covers }) => {
      if (covers.every((row) => covering[row] > 0)) return false;
      for (const row of covers) covering[row]++;
      return true;
    });
  // A cause that was chosen early is dropped if later causes cover all of its failures.
  const needed = chosen.toReversed().filter(({ covers }) => {
    if (covers.some((row) => covering[row] === 1)) return true;
    for (const row of covers) covering[row]--;
    return false;
  });
  return needed.reverse().map(({ picks }) => picks.toSorted(([a], [b]) => a - b));
}

/** The cause of highest `worth` for each failure. Smaller causes are tried first, so no cause has a needless pick. */
function bestOfEach({ failed, passed }: Sample, order: number[]): (Candidate | undefined)[] {
  const best = new Array<Candidate | undefined>(failed.length).fill(undefined);
  const worths = new Float64Array(failed.length);
  let work = 0;

  const extend = (picks: Picks, size: number, from: number, rows: number[], against: Int32Array[]): void => {
    for (let at = from; at <= order.length - (size - picks.length) && work < MAX_WORK; at++) {
      const factor = order[at];
      const buckets = new Map<number, { rows: number[]; against: Int32Array[] }>();
      for (const row of rows) {
        const level = failed[row][factor];
        const bucket = buckets.get(level);
        if (bucket) bucket.rows.push(row);
        else if (level !== ABSENT) buckets.set(level, { rows: [row], against: [] });
      }
      work += rows.length + BUCKET_WORK * buckets.size;
      for (const [level, bucket] of buckets)
        if (!bucket.rows.some((row) => bucket.rows.length / size > worths[row])) buckets.delete(level);

      const isLast = picks.length + 1 === size;
      for (let next = 0; next < against.length && buckets.size > 0; next++, work++) {
        if (isLast) buckets.delete(against[next][factor]);
        else buckets.get(against[next][factor])?.against.push(against[next]);
      }
      for (const [level, bucket] of buckets) {
        const longer: Picks = [...picks, [factor, level]];
        if (!isLast) {
          if (bucket.against.length > 0) extend(longer, size, at + 1, bucket.rows, bucket.against);
          continue;
        }
        const candidate = { picks: longer, covers: bucket.rows, worth: bucket.rows.length / size };
        for (const row of bucket.rows) {
          if (candidate.worth <= worths[row]) continue;
          best[row] = candidate;
          worths[row] = candidate.worth;
        }
      }
    }
  };
  for (let size = 1; size <= MAX_PICKS; size++) extend([], size, 0, [...failed.keys()], passed);
  return best;
}

/** Other sets of as many picks, which select the same visits of the sample as a cause does. */
export function searchTies({ failed, passed }: Sample, cause: Picks): Picks[] {
  const own = failed.filter((levels) => hasPicks(levels, cause));
  const constant: Picks = [...own[0].entries()]
    .filter(([factor, level]) => level !== ABSENT && own.every((levels) => levels[factor] === level))
    .slice(0, MAX_TIED_FACTORS);
  return subsetsOf(constant, cause.length)
    .filter(
      (picks) =>
        String(picks) !== String(cause) &&
        !passed.some((levels) => hasPicks(levels, picks)) &&
        failed.filter((levels) => hasPicks(levels, picks)).length === own.length,
    )
    .slice(0, TIES_KEPT);
}

function subsetsOf(picks: Picks, size: number): Picks[] {
  if (size === 0) return [[]];
  return picks.flatMap((pick, at) => subsetsOf(picks.slice(at + 1), size - 1).map((rest) => [pick, ...rest]));
}
