import * as z from 'zod/mini';
import { count } from '../base/schema.js';

export const OUTCOMES = [
  'passed',
  'failed',
  'flaky',
  'cancelled',
  'skipped',
  'xfailed',
  'xpassed',
  'blocked',
  'missing',
] as const;

/** What became of a walk. Each planned walk has exactly one. */
export type Outcome = (typeof OUTCOMES)[number];

/**
 * How a walk ended. It holds nothing that differs between walks that ended alike, so that a range of such walks is
 * stored as one entry.
 */
export const Ending = z.object({
  outcome: z.enum(OUTCOMES),
  /** The position in its route at which it stopped: -1 before the first step, the route's length after the last. */
  at: z.optional(z.int()),
  step: z.optional(z.string()),
  /** For an invariant, the action that it followed. */
  after: z.optional(z.string()),
  errorClass: z.optional(z.string()),
  /** The user's line, as `file:line`. */
  where: z.optional(z.string()),
  /** The error's code, and the words of its message without ids, numbers and picks. */
  gist: z.optional(z.string()),
  /** Replaces `gist` where one line has too many gists to list separately. It is set when a run is read, and never stored. */
  part: z.optional(z.string()),
  /**
   * For a walk with generated values, this replaces `gist` and `part`: the walk that stands for its failure, that walk's
   * gist without its values, and the picks that they need. It too is set when a run is read, and never stored.
   */
  finding: z.optional(
    z.object({
      walk: count,
      gist: z.string(),
      needs: z.string(),
      /** Set if it stands for findings with different needs: what joins them, the picks that any needs, and each one's `needs`. */
      joined: z.optional(
        z.object({
          by: z.enum(['value', 'threshold']),
          needs: z.record(z.string(), z.array(z.string())),
          parts: z.array(z.string()),
        }),
      ),
    }),
  ),
  /** At a `.tests` step: the names of the tests that failed in the file that `where` names. A group's ending has only one. */
  tests: z.optional(z.array(z.string())),
  /** What a baseline compares beyond the gist: one text for each of `tests`, or for each position at which an assertion's values differ. */
  symptoms: z.optional(z.array(z.string())),
  /** Why it was skipped, cancelled, blocked or expected to fail. Of a failed walk: why its `xfail` does not excuse it. */
  reason: z.optional(z.string()),
  /** An `xpassed` that fails the run. */
  strict: z.optional(z.boolean()),
  /**
   * It passed under a strict `xfail`, with choices of its own. The mark asks only that some walk with its picks fails, so
   * whether this is an `xpassed` is decided when the run is read.
   */
  expectsFailure: z.optional(z.boolean()),
  /** It failed in a move, or in an invariant after one. Such walks fail alike at whichever exploring step. */
  inSequence: z.optional(z.boolean()),
  /** The invariant that it broke after a move. */
  invariant: z.optional(z.string()),
  /** It took its worker down. */
  fatal: z.optional(z.boolean()),
});
export type Ending = z.infer<typeof Ending>;

/** Stands for all the gists that are too many to keep apart. No real gist looks like it. */
export const OTHER_GISTS = '*';

/** The most lists of symptoms that one failure keeps apart, and the text that stands for any further ones. */
export const MAX_SYMPTOM_LISTS = 100;
export const OTHER_SYMPTOMS = '*';

export const PASSED: Ending = { outcome: 'passed' };
export const MISSING: Ending = { outcome: 'missing' };

export function failsTheRun({ outcome, strict }: Ending): boolean {
  return outcome === 'failed' || outcome === 'blocked' || (outcome === 'xpassed' && strict === true);
}

export const Tally = z.partialRecord(z.enum(OUTCOMES), count);
export type Tally = z.infer<typeof Tally>;

export function addTallies(...tallies: Tally[]): Tally {
  const sum: Tally = {};
  for (const tally of tallies)
    for (const outcome of OUTCOMES) if (tally[outcome]) sum[outcome] = (sum[outcome] ?? 0) + tally[outcome];
  return sum;
}
