// How a run's failures compare with those of a baseline.

import * as z from 'zod/mini';
import { count } from '../base/schema.js';

/** A failure of the baseline that the run does not have. */
export const AbsentFailure = z.object({
  key: z.string(),
  suite: z.string(),
  title: z.string(),
  message: z.string(),
  note: z.optional(z.string()),
});
export type AbsentFailure = z.infer<typeof AbsentFailure>;

export const Comparison = z.object({
  /** The baseline, in words: `run 20261225-0142-k3f9x2ab of main`, or a file's name. */
  name: z.string(),
  runId: z.optional(z.string()),
  /** How many of the run's `failures` have each status. */
  new: count,
  known: count,
  /** Its failing walks ran again, and passed. */
  fixed: z.array(AbsentFailure),
  /** Its suite ran, but some of its failing walks did not run, or ended in another way. */
  unseen: z.array(AbsentFailure),
  /** What keeps the gate from passing even if every failure is known, each in a sentence or two. */
  obstacles: z.optional(z.array(z.string())),
});
export type Comparison = z.infer<typeof Comparison>;
