// What is recorded of exploring: what a step's walks have covered, and how a failure was shrunk.

import * as z from 'zod/mini';
import { count, integers } from '../base/schema.js';
import { smallestHashes } from '../search/sequences/state-count.js';

/** What a race counts in place of actions. Its states are its distinct schedules. */
export const RACE_COUNTS = ['moves', 'calls', 'timers', 'failures'] as const;

/** What the walks of one exploring step did, in one batch or in many. */
export const Explored = z.object({
  suite: z.string(),
  step: z.string(),
  walks: count,
  /** How often each action ran. */
  actions: z.array(z.tuple([z.string(), count])),
  /** The smallest hashes of the states that were seen. */
  states: integers,
  every: z.optional(count),
  /** How many `examples` the step has. They are the first walks of each combination of the other picks. */
  examples: z.optional(count),
  /** Of a linearizable race: each actor's function that has thrown in every walk, with one of its errors. */
  alwaysThrew: z.optional(z.array(z.tuple([z.string(), z.string()]))),
});
export type Explored = z.infer<typeof Explored>;

export function inBoth(a: Explored['alwaysThrew'], b: Explored['alwaysThrew']): Explored['alwaysThrew'] {
  return a?.filter(([name]) => b?.some(([other]) => other === name));
}

export function addExplored(all: readonly Explored[], more: readonly Explored[]): Explored[] {
  const sums = [...all];
  for (const each of more) {
    const at = sums.findIndex(({ suite, step }) => suite === each.suite && step === each.step);
    const before = sums[at];
    sums[at < 0 ? sums.length : at] = {
      ...each,
      walks: each.walks + (before?.walks ?? 0),
      actions: each.actions.map(([name, moves], action) => [name, moves + (before?.actions[action]?.[1] ?? 0)]),
      states: smallestHashes(each.states, before?.states ?? []),
      alwaysThrew: before ? inBoth(before.alwaysThrew, each.alwaysThrew) : each.alwaysThrew,
    };
  }
  return sums;
}

export const Shrinking = z.object({
  /** Every shorter sequence was tried with the same other picks, and none failed in this way. */
  shortest: z.boolean(),
  /** How many moves the walk had before it was shrunk. */
  from: z.optional(count),
  /**
   * Why it was not shrunk: `shrink: false`, a serial action, a timeout or crash, a failure that did not come again, or
   * other failures with generated values that have used up the effort.
   */
  unshrunk: z.optional(z.enum(['off', 'serial', 'fatal', 'unrepeatable', 'spent'])),
  /** The sequence fails only some of the time. */
  isUnsteady: z.optional(z.boolean()),
  /** With generated values: the line threw so many messages that shrinking compared them only roughly. */
  hasManyMessages: z.optional(z.boolean()),
  /** With generated values: they were shrunk while passing with other picks, since a smaller finding needs fewer picks. */
  keepsDifference: z.optional(z.boolean()),
  /** The options with which the sequence fails, for each other step that has an option with which it does not. */
  needs: z.optional(z.record(z.string(), z.array(z.string()))),
});
export type Shrinking = z.infer<typeof Shrinking>;

/** The shortest failing walk that is known. `moves` has those of all its exploring steps, in order. */
export const FailingSequence = z.extend(Shrinking, { id: z.string(), moves: z.array(z.string()) });
export type FailingSequence = z.infer<typeof FailingSequence>;

/** `Explored`, as a summary has it. */
export const ExploredStep = z.object({
  step: z.string(),
  /** For a race, `states` counts distinct schedules, and `actions` its gated calls, timers and injected failures. */
  isRace: z.optional(z.boolean()),
  walks: count,
  moves: count,
  /** The distinct states. With `statesEstimated`, there were too many to count exactly. */
  states: count,
  statesEstimated: z.optional(z.boolean()),
  actions: z.record(z.string(), count),
  every: z.optional(count),
});
export type ExploredStep = z.infer<typeof ExploredStep>;

/** Whether the rounds of `explain` could tell a failure's sequence better than its run has. */
export function wantsShrinking(
  failure: Partial<Record<'sequence' | 'shrinking', Pick<Shrinking, 'unshrunk'>>>,
): boolean {
  const { unshrunk } = failure.shrinking ?? failure.sequence ?? {};
  return unshrunk === 'serial' || unshrunk === 'fatal' || unshrunk === 'spent';
}
