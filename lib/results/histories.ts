// What a run keeps of a walk's history. The whole history is a large file. The record here is small, and is what reports draw.

import * as z from 'zod/mini';
import { count } from '../base/schema.js';

/** The name of the attachment that has the whole history. */
export const HISTORY_FILE = 'history.jsonl.gz';

export const ShownHistory = z.object({
  clients: count,
  /** Set if the clients are the actors of a race. All times are then positions in its schedule. */
  actors: z.optional(z.array(z.string())),
  counts: z.object({ ok: count, unknown: count, failed: count }),
  /** The time from its first event to its last. */
  fromMs: z.number(),
  toMs: z.number(),
  /**
   * For each of the first clients, one character for each equal slice of that time. It is the first of these that applies:
   * `u` for an unknown call, `f` for a failed one, `o` for one that is ok, `w` for a call that spans the slice, or a space.
   */
  lanes: z.array(z.string()),
  faults: z.array(
    z.object({
      atMs: z.number(),
      label: z.string(),
      begins: z.optional(z.string()),
      ends: z.optional(z.array(z.string())),
    }),
  ),
  /** The witness and the calls around it or, without a witness, the last calls. They are in the order of their starts. */
  calls: z.array(
    z.object({
      client: count,
      text: z.string(),
      startMs: z.number(),
      endMs: z.optional(z.number()),
      outcome: z.enum(['ok', 'unknown', 'failed']),
      reason: z.optional(z.string()),
      mark: z.optional(z.enum(['unexplained', 'witness'])),
    }),
  ),
  /** `calls` has all the calls that start within this time. */
  closeUpMs: z.tuple([z.number(), z.number()]),
});
export type ShownHistory = z.infer<typeof ShownHistory>;
