// Words for a failure that the picks alone do not decide.

import { formatCount, plural } from '../../base/counts.js';
import type { Chance, Rate, SharedState } from '../../results/claims.js';
import type { Failure } from '../../results/summary.js';
import { picksText, withText } from './picks-text.js';

/** With fewer failures, the counts are given as they are. */
const LEAST_FOR_A_RATE = 5;
/** A failure that so many passes have not shown is rare. */
const RARE_AFTER = 20;

export function rateText({ failed, tried }: Rate): string {
  if (failed < LEAST_FOR_A_RATE)
    return `in ${failed === 0 ? 'none' : failed} of ${formatCount(tried)} ${tried === 1 ? 'try' : 'tries'}`;
  const rate = failed / tried;
  if (rate > 0.95) return 'nearly every time';
  if (rate > 0.55) return `about ${Math.round(10 * rate)} times in 10`;
  return `about 1 time in ${formatCount(Number((1 / rate).toPrecision(rate > 0.1 ? 1 : 2)))}`;
}

export function chanceText(chance: Chance, { causes, literals }: Failure): string {
  const { picks, otherwise, whateverThePicks } = chance;
  const lead = `${causes.length > 0 ? 'Otherwise it fails' : 'Fails'} ${chance.failed < LEAST_FOR_A_RATE ? 'by chance, ' : ''}${rateText(chance)}`;
  if (picks && otherwise) return `${lead} with ${picksText(picks, literals)}, and ${rateText(otherwise)} without`;
  return whateverThePicks
    ? `${lead}, whatever the picks`
    : chance.failed < LEAST_FOR_A_RATE
      ? lead
      : `${lead}, by chance`;
}

export function sharedStateLines({ walk, alone, times, spoiler, spoiltBy }: SharedState, failure: Failure): string[] {
  const { examples, suite, literals } = failure;
  const who = examples[0].replace(/@\d+$/, '') === walk ? 'The example' : walk;
  if (alone === 'fails')
    return [`${who} fails alone, in a new worker, but has passed after other walks: they share some state`];
  const passes = `${who} passes alone, in a new worker (${plural(times, 'time')})`;
  if (spoiler) {
    const picks = Object.entries(spoiler.picks);
    const which = [
      spoiler.suite !== suite && `of ${spoiler.suite}`,
      picks.length > 0 && withText(picks, literals),
    ].filter(Boolean);
    return [
      `Fails only after ${which.length > 0 ? `a walk ${which.join(' ')}` : 'another walk, whatever its picks'}`,
      `${passes}, and fails after ${spoiler.id}`,
    ];
  }
  if (spoiltBy) return [`${passes}, and fails after ${formatCount(spoiltBy)} earlier walks together`];
  if (spoiltBy === 0)
    return [
      `${passes}, and after the same earlier walks: look for walks that run at the same time, or for rare chance`,
    ];
  return [`${passes}: it shares state with other walks, or fails by ${times < RARE_AFTER ? '' : 'rare '}chance`];
}
