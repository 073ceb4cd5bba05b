// The state machine's retries, and the events that they can add to an execution's history, which holds 25,000.

import { NOT_READY_ERRORS } from '../../../store/aws-faults.js';

/** The errors of a call that never ran, because Lambda had no room or the function was not ready. */
export const BUSY = ['TooManyRequestsException', ...NOT_READY_ERRORS].map((name) => `Lambda.${name}`);
const TRANSIENT = [
  'Lambda.ServiceException',
  'Lambda.AWSLambdaException',
  'Lambda.SdkClientException',
  'Lambda.ClientExecutionTimeoutException',
];

export function retry(ErrorEquals: string[], MaxAttempts: number, MaxDelaySeconds: number) {
  return { ErrorEquals, IntervalSeconds: 1, BackoffRate: 2, MaxAttempts, MaxDelaySeconds, JitterStrategy: 'FULL' };
}

// A BUSY call has done nothing, so it is retried for about half an hour: longer than another run's batch can hold a function.
export const RETRY = {
  advance: [retry(BUSY, 30, 120), retry(['States.ALL'], 4, 8)],
  serial: [retry(BUSY, 30, 120), retry(TRANSIENT, 4, 8)],
  // A child execution has its own history, so it has room for many more retries.
  batch: [retry(BUSY, 200, 20), retry(TRANSIENT, 4, 8)],
  // An inline Map shares the execution's history. If Lambda stays busy, the Distributed Map takes the turn over.
  inlineBatch: [retry(BUSY, 3, 4), retry(TRANSIENT, 2, 4)],
  inlineNote: [retry(['States.ALL'], 2, 4)],
};

/** An inline Map runs at most 40 iterations at once. */
export const MOST_INLINE_BATCHES = 40;
/** After so many calls of Batch, an iteration leaves the rest of its walks to the next turn. */
export const CALLS_PER_INLINE_BATCH = 6;

/** A Task adds 5 events, and 3 for each retry. A Choice, or any other state, adds 2. */
const eventsOfTask = (retriers: { MaxAttempts: number }[]) =>
  retriers.reduce((events, { MaxAttempts }) => events + 3 * MaxAttempts, 5);

/** The most events of one call of Advance and what it leads to, with an inline Map of so many batches. */
export function mostEventsOfCall(inlineBatches: number): number {
  const iteration = CALLS_PER_INLINE_BATCH * (eventsOfTask(RETRY.inlineBatch) + 2) + eventsOfTask(RETRY.inlineNote) + 6;
  return eventsOfTask(RETRY.advance) + Math.max(eventsOfTask(RETRY.serial), inlineBatches * iteration) + 10;
}

/** Whether a history with so many events has room for any further call of Advance, and for the last states. */
export const hasRoomAfter = (events: number): boolean => events + mostEventsOfCall(MOST_INLINE_BATCHES) <= 24_000;
