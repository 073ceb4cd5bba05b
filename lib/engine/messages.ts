import * as z from 'zod/mini';
import { count, runId } from '../base/schema.js';
import type { BatchList } from './batch-planner.js';

// All that passes between the stages and their backend: keys, counters and ranges, never a walk's data.

const ofRun = { protocol: count, run: runId };

/** An error, as a Catch of Step Functions gives it. */
export const Caught = z.object({ Error: z.nullish(z.string()), Cause: z.nullish(z.string()) });
export type Caught = z.infer<typeof Caught>;

/** Asks for the turn after `turn`. A new run starts from turn 0, which the client writes. */
export const AdvanceMessage = z.object({
  ...ofRun,
  turn: count,
  /** Set by a backend that could not carry the turn out. The run winds down. */
  error: z.optional(Caught),
});
export type AdvanceMessage = z.infer<typeof AdvanceMessage>;

/** What the backend does next. It then calls `advance` with this `turn`, unless the run is done. */
export type Next = { protocol: number; run: string; turn: number } & (
  | { next: 'serial' }
  /** With the turn's batches, if the planner lists them. */
  | ({ next: 'segments' } & Partial<BatchList>)
  /** A claim is still open. */
  | { next: 'wait'; seconds: number }
  | { next: 'done'; verdict: 'passed' | 'failed' | 'incomplete'; counts: Record<string, number> }
);

export const SerialMessage = z.object({ ...ofRun, turn: count });
export type SerialMessage = z.infer<typeof SerialMessage>;

/** The turn's walks from `first` up to, but not including, `end`. */
export const BatchMessage = z.object({
  ...ofRun,
  turn: count,
  first: count,
  end: count,
  /** The function has taken these walks over from another batch, and looks for more afterwards. */
  isHelper: z.optional(z.boolean()),
});
export type BatchMessage = z.infer<typeof BatchMessage>;

/** While `more` is true, the reply is the message for the rest of the batch. */
export type BatchReply = BatchMessage & { more: boolean };
