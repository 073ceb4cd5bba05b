// How much a count of failures proves.

import type { Rate } from '../claims.js';

/** Two rates differ beyond doubt if one rate for both would explain them less than this well. */
const DOUBT = 0.001;
/** A printed number of repeats misses a failure that is still there less often than this. */
const MISSED = 0.01;
/** The true rate is taken to be no more than this many standard errors below the measured one. */
const STANDARD_ERRORS = 2;

export const NO_TRIES: Rate = { failed: 0, tried: 0 };

export const shareOf = ({ failed, tried }: Rate): number => failed / tried;
export const addRates = (a: Rate, b: Rate): Rate => ({ failed: a.failed + b.failed, tried: a.tried + b.tried });
export const rateWithout = (all: Rate, part: Rate): Rate => ({
  failed: all.failed - part.failed,
  tried: all.tried - part.tried,
});

export function rateOf(tries: readonly { failed: boolean }[]): Rate {
  return { failed: tries.filter(({ failed }) => failed).length, tried: tries.length };
}

function logLikelihood({ failed, tried }: Rate): number {
  return [failed, tried - failed].reduce((sum, count) => sum + (count && count * Math.log(count / tried)), 0);
}

/** The logarithm of how much better two rates explain these counts than one rate does. */
export function contrastOf(a: Rate, b: Rate): number {
  return logLikelihood(a) + logLikelihood(b) - logLikelihood(addRates(a, b));
}

/** `rivals` is the number of comparisons from which this one was picked for being the most striking. */
export function differBeyondDoubt(a: Rate, b: Rate, rivals = 1): boolean {
  return contrastOf(a, b) >= Math.log(rivals / DOUBT);
}

/** How many tries of a walk that fails at this rate show a failure 99 times in 100. */
export function triesToShow(rate: number): number {
  return Math.max(1, Math.ceil(Math.log(MISSED) / Math.log1p(-rate)));
}

/** The same for a measured rate, which may be too high. It uses the low end of Wilson's interval. */
export function repeatsToShow({ failed, tried }: Rate): number {
  const square = STANDARD_ERRORS ** 2;
  const spread = STANDARD_ERRORS * Math.sqrt((failed * (tried - failed)) / tried + square / 4);
  return triesToShow((failed + square / 2 - spread) / (tried + square));
}
