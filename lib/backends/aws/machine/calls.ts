// What the Advance and Batch functions do for the state machine, around the engine's own stages.

import * as z from 'zod/mini';
import { count } from '../../../base/schema.js';
import { advance } from '../../../engine/advance.js';
import type { BatchList } from '../../../engine/batch-planner.js';
import { openTurn, type StageContext } from '../../../engine/context.js';
import type { Executor } from '../../../engine/executor.js';
import { AdvanceMessage, BatchMessage, Caught } from '../../../engine/messages.js';
import type { RunStore } from '../../../store/run-store.js';
import { noteFailedCall } from '../failed-calls.js';
import { describeCaught, executionName } from '../function-messages.js';
import { SecretsKey } from '../passed-secrets.js';
import { batchWithTakeover } from '../takeover/batch-with-takeover.js';
import { hasRoomAfter, MOST_INLINE_BATCHES, mostEventsOfCall } from './history.js';

/** If no function claimed a job, it is issued again after a pause: this share of the lease, times the attempts so far. */
const PAUSE_PER_ATTEMPT = 1 / 8;

export const AdvanceEvent = z.extend(AdvanceMessage, {
  /** The calls of Advance so far in this execution, and the most events that its history can have. */
  calls: z.optional(count),
  events: z.optional(count),
  /** Starts a new execution after this many calls of Advance, even if the history has room for more. */
  callsPerExecution: z.optional(z.int().check(z.positive())),
  /** The object with the values of `--env NAME`, which is deleted when the run is over. */
  secretsKey: z.optional(SecretsKey),
  /** A call of Serial or Batch failed. Unlike `error`, this does not stop the run. */
  failure: z.optional(Caught),
  /** Only store the `failure`: the Map whose batch failed is still running. */
  noteOnly: z.optional(z.boolean()),
  /** How each iteration of an inline Map ended. `wasBusy` says that Lambda did not take its call. */
  ends: z.optional(z.array(z.nullish(z.object({ wasBusy: z.optional(z.boolean()) })))),
});

/** `prefix` is that of the store in its bucket. */
export async function advanceCall(
  context: StageContext,
  event: z.infer<typeof AdvanceEvent>,
  prefix: string,
): Promise<object> {
  const { calls = 0, events = 0, callsPerExecution, secretsKey, failure, noteOnly, ends, ...message } = event;
  const run = context.runs(message.run);
  if (failure) await noteFailedCall(run, message.turn, describeCaught(failure));
  if (noteOnly) return {};
  if (!hasRoomAfter(events) || calls >= (callsPerExecution ?? Number.POSITIVE_INFINITY)) {
    return {
      next: 'continue',
      name: executionName(message.run),
      input: { ...message, ends, callsPerExecution, secretsKey },
    };
  }

  const counted = (inlineBatches = 0) => ({
    calls: calls + 1,
    events: events + mostEventsOfCall(inlineBatches),
    callsPerExecution,
    secretsKey,
  });
  const distributed = async (turn: number, { batches, workers }: BatchList) => {
    // The Map needs the list's whole key in the bucket, with the store's prefix.
    const batchesKey = prefix + (await run.putBatches(turn, batches));
    return { protocol: message.protocol, run: run.id, turn, next: 'segments', batchesKey, workers, ...counted() };
  };
  // Lambda was too busy for the inline Map, so hand the turn to the Distributed Map, which can wait far longer. Batches
  // that already ran inline are claimed, and do not run again.
  if (ends?.some((end) => end?.wasBusy)) {
    const { run: seen, turn } = await openTurn(context, message);
    return distributed(message.turn, (await context.planner.list?.(seen, turn)) as BatchList);
  }

  const next = await advance(context, message);
  if (next.next === 'done' && secretsKey) await run.store.remove(secretsKey);
  if (next.next === 'serial' || next.next === 'segments') await pauseIfNotTakenUp(run, next.turn);
  if (next.next !== 'segments') return { ...next, ...counted() };
  const { batches = [], workers = 1 } = next;
  if (batches.length > MOST_INLINE_BATCHES || (await triesDistributedMap(run, next.turn)))
    return distributed(next.turn, { batches, workers });
  return { ...next, next: 'inline', workers: Math.min(workers, batches.length), ...counted(batches.length) };
}

/** Waits before a job is issued again if no function claimed it, since the same fault would most likely recur at once. */
async function pauseIfNotTakenUp(run: RunStore, number: number): Promise<void> {
  const [{ job, ledger }, { settings }] = await Promise.all([run.turn(number), run.record()]);
  if (!job || !('attempt' in job) || job.attempt === 0 || ledger.length > 0) return;
  await new Promise((resolve) => setTimeout(resolve, settings.leaseMs * PAUSE_PER_ATTEMPT * job.attempt));
}

/** The trial run of `doctor` tries both kinds of Map, since only the Distributed Map needs the machine's own rights. */
async function triesDistributedMap(run: RunStore, number: number): Promise<boolean> {
  const [{ job }, { isDoctorRun }] = await Promise.all([run.turn(number), run.record()]);
  return isDoctorRun === true && job?.kind === 'segments' && job.depth > 0;
}

/** `callsLeft` is set only in an inline Map, and counts this call. */
export const BatchEvent = z.extend(BatchMessage, { callsLeft: z.optional(count) });

export async function batchCall(
  context: StageContext,
  { callsLeft, ...message }: z.infer<typeof BatchEvent>,
  executor: Pick<Executor, 'segments'>,
): Promise<object> {
  const isLastCall = callsLeft === 1;
  const reply = await batchWithTakeover(context, message, executor, isLastCall);
  return { ...reply, more: reply.more && !isLastCall, callsLeft: callsLeft && callsLeft - 1 };
}
