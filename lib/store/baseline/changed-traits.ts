// Decides whether a failure with generated values has become worse than the one that a baseline has.

import { differBeyondDoubt, shareOf } from '../../results/causes/odds.js';
import type { Rate } from '../../results/claims.js';
import type { ValueTraits } from '../history/history-records.js';

/** Each failure has several counts, so each has to be this many times as unlikely as one alone would. */
const RIVALS = 5;

const hasRisen = (now: Rate, before: Rate): boolean =>
  shareOf(now) > shareOf(before) && differBeyondDoubt(now, before, RIVALS);
const percent = (rate: Rate): string => `${Math.round(100 * shareOf(rate))}%`;

/**
 * How the traits differ from the known ones, if chance does not explain it. `isPart` says that the two runs have not
 * tried the same picks. Today's may then be those with which the failure was always the most frequent.
 */
export function changeOfTraits(own: ValueTraits, known: ValueTraits[], isPart: boolean): string | undefined {
  for (const [number, now] of Object.entries(own.examples)) {
    const isWorse = ({ examples }: ValueTraits): boolean => {
      const before = examples[number];
      if (!before) return now.isFixed || hasRisen(now, { failed: 0, tried: now.tried });
      if (isPart) return false;
      return now.isFixed && before.isFixed
        ? now.failed > before.failed && shareOf(now) > shareOf(before)
        : hasRisen(now, before);
    };
    if (known.every(isWorse)) return `entry ${number} of its \`examples\` now fails where it did not`;
  }
  const sharesBefore = known.map(({ share, highestShare }) => (isPart ? highestShare : share));
  if (sharesBefore.every((before) => hasRisen(own.share, before)))
    return `${percent(own.share)} of the values fail, where ${percent(sharesBefore[0])} did`;
  for (const [path, failed] of Object.entries(own.paths ?? {})) {
    const isWorse = ({ paths, share }: ValueTraits): boolean => {
      if (!paths || (isPart && path in paths)) return false;
      const rises = (among: keyof Rate): boolean =>
        hasRisen({ failed, tried: own.share[among] }, { failed: paths[path] ?? 0, tried: share[among] });
      // A known path gains among the failing values when another bug is fixed, which is no change for the worse.
      return rises('tried') || (!(path in paths) && rises('failed'));
    };
    if (known.every(isWorse)) return `the compared values now differ at ${path}`;
  }
  return undefined;
}
