// What Advance does for the state machine, around the engine's own stage.

import * as z from 'zod/mini';
import { noteFailedCall } from '../lib/backends/aws/failed-calls.js';
import { Caught, describeCaught, executionName } from '../lib/backends/aws/function-messages.js';
import { count } from '../lib/base/schema.js';
import type { StageContext } from '../lib/engine/context.js';
import { AdvanceMessage, type Next } from '../lib/engine/messages.js';

export const AdvanceEvent = z.extend(AdvanceMessage, {
  /** The calls of Advance so far in this execution. */
  calls: z.optional(count),
  /** Makes executions shorter than their history requires. */
  callsPerExecution: z.optional(z.int().check(z.positive())),
  /** A call of Serial or Batch failed. Unlike `error`, this does not stop the run. */
  failure: z.optional(Caught),
  noteOnly: z.optional(z.boolean()),
});
type AdvanceEvent = z.infer<typeof AdvanceEvent>;

export async function countingCalls(
  context: StageContext,
  { calls = 0, callsPerExecution, failure, noteOnly, ...message }: AdvanceEvent,
  advance: (message: AdvanceMessage) => Promise<Next>,
): Promise<object> {
  if (failure) await noteFailedCall(context.runs(message.run), message.turn, describeCaught(failure));
  if (noteOnly) return {};

  const { COMBWALK_ADVANCE_CALLS, COMBWALK_PREFIX = '' } = process.env;
  if (calls >= Math.min(Number(COMBWALK_ADVANCE_CALLS), callsPerExecution ?? Number.POSITIVE_INFINITY)) {
    return { next: 'continue', name: executionName(message.run), input: { ...message, callsPerExecution } };
  }
  const next = await advance(message);
  // The Map reads the bucket, not the store.
  const place = next.next === 'segments' && { batchesKey: COMBWALK_PREFIX + next.batchesKey };
  return { ...next, ...place, calls: calls + 1, callsPerExecution };
}
