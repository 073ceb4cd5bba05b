// A value that fails with one pick and passes with another has a bug that needs the pick. Shrinking could slip from it to a
// smaller bug that needs none, so these searches find such a difference and keep it.

import type { Search, Trial } from '../sequences/shrinker.js';

/** Those of the variants with which these choices pass. */
export function* passingVariants<T extends Trial>(
  moves: string[][],
  variants: number[],
  passes: (trial: T) => boolean,
): Search<T, number[]> {
  const trials = yield variants.map((variant) => ({ moves, variant }));
  return variants.filter((_, at) => trials[at] !== undefined && passes(trials[at]));
}

/** Runs a search in which a candidate fails alike only if it also passes with each of these variants. */
export function* keepingDifference<T extends Trial, Result>(
  search: Search<T, Result>,
  variants: number[],
  passes: (trial: T) => boolean,
): Search<T, Result> {
  let next = search.next();
  while (!next.done) {
    const trials = yield next.value;
    for (const [at, trial] of trials.entries()) {
      if (!trial?.failsAlike || next.value[at].variant !== undefined) continue;
      const passing = yield* passingVariants(trial.moves, variants, passes);
      if (passing.length < variants.length) trials[at] = { ...trial, failsAlike: false };
    }
    next = search.next(trials);
  }
  return next.value;
}
