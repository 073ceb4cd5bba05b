// Runs the candidates of a search, such as shrinking, in the worker that ran the failed walk.

import type { Variant } from '../../../plan/sequences.js';
import type { Candidate, Search, Trial } from '../../../search/sequences/shrinker.js';
import { clearInterval, now, setImmediate, setInterval } from '../clock.js';
import type { SegmentRun } from '../segment-run.js';
import { startSideWalk } from '../side-walk.js';

const YIELD_EVERY_MS = 10;
const CHECK_TIME_EVERY_MS = 50;

export type RunTrial = Trial & { walk: SegmentRun };

let candidatesStarted = 0;

/**
 * Runs the candidates one by one, and lets timers and messages through meanwhile. `failsAlike` is called for each that
 * has run, also one that has no result to go by.
 */
export async function runSearch<Result>(
  search: Search<RunTrial, Result>,
  failed: SegmentRun,
  variants: readonly Variant[],
  failsAlike: (walk: SegmentRun, candidate: Candidate) => boolean,
): Promise<Result> {
  let current: SegmentRun | undefined;
  const timer = setInterval(() => current?.timeOutIfOverdue(now()), CHECK_TIME_EVERY_MS);
  try {
    let next = search.next();
    for (let yieldAtMs = 0; !next.done; ) {
      const trials: (RunTrial | undefined)[] = [];
      for (const candidate of next.value) {
        // Code that has timed out, such as a teardown, may still be running, and would hold up each further candidate too.
        if (failed.runtime.isTainted) {
          trials.push(undefined);
          continue;
        }
        if (now() > yieldAtMs) {
          await new Promise((resolve) => setImmediate(resolve));
          yieldAtMs = now() + YIELD_EVERY_MS;
        }
        const { moves, listsAllowed, variant = -1 } = candidate;
        const input = { given: { kind: 'trial' as const, ids: moves, listsAllowed } };
        const { walk, over } = startSideWalk(failed, {
          name: String(++candidatesStarted),
          input,
          digits: variants[variant]?.digits,
        });
        current = walk;
        if (walk.phase !== 'over') await over;
        trials.push(trialOf(walk, failsAlike(walk, candidate)));
      }
      next = search.next(trials);
    }
    return next.value;
  } finally {
    clearInterval(timer);
  }
}

function trialOf(walk: SegmentRun, failsAlike: boolean): RunTrial | undefined {
  const { result, choices, racing } = walk;
  if (!result?.ending || !choices || result.ending.outcome === 'blocked') return undefined;
  return {
    walk,
    failsAlike,
    moves: choices.taken,
    allowed: choices.allowed,
    hasDoubts: failsAlike && racing?.hasDoubts,
  };
}
