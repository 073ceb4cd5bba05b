import * as z from 'zod/mini';
import { count } from '../base/schema.js';

/** How much of a suite some of its walks cover. */
export const Breadth = z.object({
  /** The distinct combinations of picks that ran, and, as decimal text, all that there are. */
  walks: count,
  of: z.string(),
  /**
   * For options (strength 1), pairs, triples and so on: how many are `valid`, and how many were `held` by a walk that
   * ran to its end. The list ends at the first strength that is far from covered, and is empty if every combination
   * ran.
   */
  tuples: z.array(z.object({ strength: count, held: count, valid: count })),
});
export type Breadth = z.infer<typeof Breadth>;
