// Cuts the walks of a suite whose test files share starts of their runner. A batch of such walks is one start, so it is
// neither cut short to be committed, nor taken over in part: both would cost another start.

import { membersOf, type Ranges, slice } from '../search/space/ranges.js';
import type { SuiteIndex } from './walk-index.js';

/** The most walks in one batch, all of which are in flight at once. */
const MOST_WALKS = 50_000;
/** What a start of a runner is taken to cost. */
const START_MS = 2000;
/** Files that take less than this together are not worth another machine. */
const LEAST_SHARE_MS = 2000;
/** If no file's time is known, all are taken to be slow, and so are spread as widely as they can be. */
const UNKNOWN_MS = 10_000;

export const sharesStarts = ({ plan }: SuiteIndex): boolean => plan.runnerStarts === 'shared';

const fileDimensionOf = ({ plan }: SuiteIndex): number =>
  plan.dimensions.findIndex(({ name }) => name === plan.testSteps?.[0].name);

/** The same for the walks of one row, which have the same picks before their file. Shuffled rows cannot be told apart. */
function rowOf(suite: SuiteIndex, walk: number, fileDimension: number): string {
  return suite.plan.shuffle === undefined ? String(suite.digitsOf(walk).subarray(0, fileDimension)) : '';
}

/** The first of these walks, and those that follow it in the same row. */
export function firstRowOf(suite: SuiteIndex, walks: Ranges): Ranges {
  const most = slice(walks, walks[0], suite.end, MOST_WALKS);
  const dimension = fileDimensionOf(suite);
  const row = rowOf(suite, walks[0], dimension);
  for (const walk of membersOf(most)) if (rowOf(suite, walk, dimension) !== row) return slice(most, 0, walk);
  return most;
}

/**
 * Cuts walks into one range for each machine, so that the slowest machine finishes as early as it can, by the files'
 * earlier times. There are more ranges than machines only where one would otherwise take longer than `longestMs`.
 */
export function machineSharesOf(
  suite: SuiteIndex,
  walks: Ranges,
  machines: number,
  longestMs = Number.POSITIVE_INFINITY,
): { first: number; end: number }[] {
  const { fileMs = [] } = suite.plan.testSteps?.[0] ?? {};
  const known = fileMs.filter((ms) => ms >= 0);
  const usualMs = known.length > 0 ? known.reduce((sum, ms) => sum + ms) / known.length : UNKNOWN_MS;
  const dimension = fileDimensionOf(suite);
  let lastRow: string | undefined;
  const items = Array.from(membersOf(walks), (walk) => {
    const [row, ms = -1] = [rowOf(suite, walk, dimension), fileMs[suite.digitsOf(walk)[dimension]]];
    const startsRow = row !== lastRow;
    lastRow = row;
    return { walk, ms: ms < 0 ? usualMs : ms, startsRow };
  });
  const sharesWithin = (limitMs: number): { first: number; end: number }[] => {
    const shares = [];
    let totalMs = Number.POSITIVE_INFINITY;
    for (const { walk, ms, startsRow } of items) {
      totalMs += ms + (startsRow ? START_MS : 0);
      if (totalMs <= limitMs) shares[shares.length - 1].end = walk + 1;
      else {
        shares.push({ first: walk, end: walk + 1 });
        totalMs = ms;
      }
    }
    return shares;
  };
  let [lowMs, highMs] = [LEAST_SHARE_MS, items.reduce((sum, { ms }) => sum + ms + START_MS, LEAST_SHARE_MS)];
  while (highMs - lowMs > 1) {
    const middleMs = (lowMs + highMs) / 2;
    if (sharesWithin(middleMs).length <= machines) highMs = middleMs;
    else lowMs = middleMs;
  }
  return sharesWithin(known.length > 0 ? Math.min(highMs, longestMs) : highMs);
}
