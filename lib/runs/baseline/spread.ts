// Decides whether a known failure has spread to picks that did not fail in the baseline.

import { type Factor, picksFinder } from '../../results/factors.js';
import { cursorOver } from '../../space/cursor.js';
import { includes, membersOf, type Ranges, sizeOf, spreadOver, unpackRanges } from '../../space/ranges.js';
import type { RecordedFailure, RecordedWalks } from '../../store/history-records.js';
import { digitsMapper, NO_OPTION, NO_STEP } from '../history/same-walks.js';

const MOST_PASSED_SEARCHED = 100_000;

/** Some failed walks that have one cause, and for each of the baseline's steps the options that they take. */
interface Region {
  example: Int32Array;
  options: Set<number>[];
}

/**
 * Returns a function that gives the digits of a walk to which a failure has spread. That is a failed walk
 * - which passed in the baseline; or
 * - which has none of the known causes, and which the baseline could not have run; or
 * - which the baseline did not run, but whose picks, mixed with those of other walks of its cause, passed there.
 * A baseline file lists no walks, so under it a failure has spread to every walk that has none of the known causes.
 */
export function spreadFinder(
  today: RecordedWalks,
  factors: Factor[],
  before: RecordedWalks | undefined,
): (own: RecordedFailure, known: RecordedFailure[]) => Int32Array | undefined {
  const cursor = cursorOver(today.set);
  const [tried, passed] = [before?.tried, before?.passed].map((ranks) => unpackRanges(ranks ?? ''));
  const digitsBefore = before && digitsMapper(today, before.steps);
  const cursorBefore = before && cursorOver(before.set);

  return (own, known) => {
    const findKnown = picksFinder(
      factors,
      known.flatMap(({ causes }) => causes),
    );
    const findOwn = picksFinder(factors, own.causes);
    const regions = new Map<number, Region>();
    for (const rank of membersOf(unpackRanges(own.ranks ?? ''))) {
      cursor.seek(rank);
      const { digits } = cursor;
      const earlier = digitsBefore?.(rank);
      const earlierRank = earlier?.every((digit) => digit >= 0) ? (cursorBefore?.rankOf(earlier) as number) : -1;
      if (includes(passed, earlierRank)) return digits;
      if (includes(tried, earlierRank) || findKnown(digits) >= 0) continue;
      if (!earlier || earlier.includes(NO_OPTION)) return digits;
      const cause = findOwn(digits);
      // A walk with no cause says nothing about other walks, but it may match a walk that had a step more.
      if (cause < 0 && !earlier.includes(NO_STEP)) continue;
      const region = regions.get(cause) ?? {
        example: digits.slice(),
        options: Array.from(earlier, () => new Set<number>()),
      };
      regions.set(cause, region);
      for (const [step, digit] of earlier.entries()) region.options[step].add(digit);
    }
    return before && regionWithAny(before, passed, [...regions.values()])?.example;
  };
}

function regionWithAny({ set }: RecordedWalks, ranks: Ranges, regions: Region[]): Region | undefined {
  const cursor = cursorOver(set);
  const holdsWalk = ({ options }: Region): boolean =>
    options.every((own, step) => own.has(cursor.digits[step]) || own.has(NO_STEP));
  for (const rank of regions.length > 0 ? spreadOver(ranks, sizeOf(ranks), MOST_PASSED_SEARCHED) : []) {
    cursor.seek(rank);
    const found = regions.find(holdsWalk);
    if (found) return found;
  }
  return undefined;
}
