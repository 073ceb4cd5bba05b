// Words for a failure that the picks alone do not decide.

import { formatCount, plural } from '../../base/counts.js';
import { shareOf } from '../../results/causes/odds.js';
import type { Chance, Rate, SharedState } from '../../results/claims.js';
import type { Failure } from '../../results/summary.js';
import { picksText, withText } from './picks-text.js';
import { subjectOf } from './sequence-text.js';

/** With fewer failures, the counts are given as they are. */
const LEAST_FOR_A_RATE = 5;
/** A failure counts as rare if this many passes have not shown it. */
const RARE_AFTER = 20;

export function rateText({ failed, tried }: Rate): string {
  if (failed < LEAST_FOR_A_RATE)
    return `in ${failed === 0 ? 'none' : failed} of ${formatCount(tried)} ${tried === 1 ? 'try' : 'tries'}`;
  const rate = shareOf({ failed, tried });
  if (rate > 0.95) return 'nearly every time';
  if (rate > 0.55) return `about ${Math.round(10 * rate)} times in 10`;
  return `about 1 time in ${formatCount(Number((1 / rate).toPrecision(rate > 0.1 ? 1 : 2)))}`;
}

export function chanceText(chance: Chance, failure: Failure): string {
  const { causes, literals } = failure;
  const { picks, otherwise, whateverThePicks, failed, tried } = chance;
  if (chance.isUnproven)
    return `The same walks have failed and passed (${formatCount(failed)} of ${formatCount(tried)} tries failed): by chance, or through state that they share`;
  const subject = subjectOf(failure);
  const verb = subject ? `This ${subject} fails` : causes.length > 0 ? 'Otherwise it fails' : 'Fails';
  const lead = `${verb} ${chance.failed < LEAST_FOR_A_RATE ? 'by chance, ' : ''}${rateText(chance)}`;
  if (picks && otherwise) return `${lead} with ${picksText(picks, literals)}, and ${rateText(otherwise)} without`;
  return whateverThePicks
    ? `${lead}, whatever the picks`
    : chance.failed < LEAST_FOR_A_RATE
      ? lead
      : `${lead}, by chance`;
}

export function sharedStateLines(state: SharedState, failure: Failure): string[] {
  const { failsAlone } = state;
  const other =
    failsAlone && failure.causes.length === 0
      ? [`But ${failsAlone} fails alone, so these walks may have two causes`]
      : [];
  return [...dependenceLines(state, failure), ...other];
}

function dependenceLines(
  { walk, alone, times, spoiler, spoiltBy, failsAlone }: SharedState,
  failure: Failure,
): string[] {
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
    const lead = failsAlone || failure.causes.length > 0 ? 'Some of these walks fail' : 'Fails';
    return [
      `${lead} only after ${which.length > 0 ? `a walk ${which.join(' ')}` : 'another walk, whatever its picks'}`,
      spoiler.id ? `${passes}, and fails after ${spoiler.id}` : passes,
    ];
  }
  if (spoiltBy) return [`${passes}, and fails after ${formatCount(spoiltBy)} earlier walks together`];
  if (spoiltBy === 0)
    return [
      `${passes}, and after the same earlier walks: look for walks that run at the same time, or for rare chance`,
    ];
  return [
    `${passes}: it shares state with earlier or simultaneous walks, or fails by ${times < RARE_AFTER ? '' : 'rare '}chance`,
  ];
}
