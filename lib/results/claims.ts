// What a summary says about why a failure comes.

import * as z from 'zod/mini';
import { count } from '../base/schema.js';
import { OUTCOMES } from './ending.js';

/** Ids by name. */
export const Picks = z.record(z.string(), z.string());

/** A smallest set of picks with which every walk that ran the step failed in this way. */
export const Cause = z.object({
  picks: Picks,
  /** The run's failed walks that have these picks. A walk counts for each cause that it has. */
  count,
  /** The same with the walks that `explain` added, if it added any. */
  withExplain: z.optional(count),
  /**
   * Every valid walk with these picks failed in this way. Some failed again when they were rerun, and their nearest
   * neighbours did not.
   */
  certain: z.boolean(),
  /** The cause held in reruns, and in all the walks that varied the other picks. But not every valid walk has run. */
  confirmed: z.optional(z.boolean()),
  /** Some other walks with these picks did not reach the step. */
  hasUnreached: z.optional(z.boolean()),
  /** If the picks select a single row of `.params()`: its number, from 1. */
  row: z.optional(count),
  /** Other picks that could not be varied, because the run's filters allow the cause only with them. */
  heldByFilters: z.optional(Picks),
  /** The names of those of `picks` without which the walks were only skipped, cancelled or expected to fail. */
  mayNotMatter: z.optional(z.array(z.string())),
});
export type Cause = z.infer<typeof Cause>;

/** How often walks failed in one way, of the times that they ran the step. */
export const Rate = z.object({ failed: count, tried: count });
export type Rate = z.infer<typeof Rate>;

/** A failure that comes only some of the time, with the same picks. */
export const Chance = z.extend(Rate, {
  /** Picks that change the rate beyond doubt. The rate is then that of the walks with them, and `otherwise` that of the rest. */
  picks: z.optional(Picks),
  otherwise: z.optional(Rate),
  /** The failure needs no particular pick, and no pick changes its rate. */
  whateverThePicks: z.optional(z.boolean()),
  /**
   * No walk has yet been seen to switch back and forth between passing and failing by itself, so shared state could
   * also explain the counts.
   */
  isUnproven: z.optional(z.boolean()),
  /** This many replays of the example show the failure 99 times in 100. */
  repeats: count,
});
export type Chance = z.infer<typeof Chance>;

/** A failure that depends on the walks that ran before, or at the same time. */
export const SharedState = z.object({
  /** The id of the walk that shows it, and what that walk does in a new worker. */
  walk: z.string(),
  alone: z.enum(['passes', 'fails']),
  /** How often the walk has had that result in a new worker. */
  times: count,
  /** Another of the failed walks, which does fail in a new worker. */
  failsAlone: z.optional(z.string()),
  /**
   * The earlier walk that spoils this one. `id` is absent if that walk explores. `picks` has, for each of its steps
   * that matters, the options that spoil.
   */
  spoiler: z.optional(
    z.object({ id: z.optional(z.string()), suite: z.string(), picks: z.record(z.string(), z.array(z.string())) }),
  ),
  /**
   * Set once `explain` has run the earlier walks before this one: how many of them it takes together to spoil it. 0
   * means that they do not spoil it.
   */
  spoiltBy: z.optional(count),
});
export type SharedState = z.infer<typeof SharedState>;

export const Findings = z.object({
  /** How many of the walks have no cause. */
  unexplained: count,
  causes: z.array(Cause),
  /**
   * Other picks that select exactly the same walks as `causes[cause]`, as `where` or rows can bring about. If a tie
   * only adds picks to the cause, those picks were never varied. `isColumn` says that only columns of the same rows
   * differ.
   */
  ties: z.optional(z.array(z.object({ cause: count, picks: Picks, isColumn: z.optional(z.boolean()) }))),
  /** The picks that all unexplained walks have, and some other walks lack. */
  shared: z.optional(Picks),
  chance: z.optional(Chance),
  sharedState: z.optional(SharedState),
  /** The id of a walk that passed in the run, but failed in this way in all its reruns. The reruns then prove nothing. */
  failsWhenRerun: z.optional(z.string()),
  /** How many of the walks had waited through another branch, and have not run afresh since. */
  disturbed: z.optional(count),
  /** How many of the walks did not fail in this way when `explain` ran them afresh. They count for no cause. */
  onlyDisturbed: z.optional(count),
  /** How the first example ended when it ran again alone, in a new worker that loaded only its suite's file. */
  alone: z.optional(z.object({ run: z.string(), outcome: z.enum(OUTCOMES), sameFailure: z.boolean() })),
  /** Whether `explain` could tell more. Summaries of releases 0.1 and 0.2 lack it. */
  explainable: z.optional(z.boolean()),
});
export type Findings = z.infer<typeof Findings>;

/** Spread this over a failure to remove its earlier findings. */
export const NO_FINDINGS = Object.fromEntries(Object.keys(Findings.shape).map((key) => [key, undefined]));
