import type { WorkerSettings } from './protocol.js';

export const DEFAULT_MAX_STATE_BYTES = 8 * 1024 * 1024;

/** A batch ends early once its states and details are this large, which bounds the memory that it needs. */
export const MAX_BATCH_BYTES = 24 * 1024 * 1024;

/**
 * A suite's walks at a time in one worker. The run's setting is both the default and a cap. With neither setting it is 1,
 * since walks that overlap share their process's variables and modules.
 */
export function concurrencyOf(suite: { concurrency?: number }, run: { concurrency?: number }): number {
  return Math.min(suite.concurrency ?? run.concurrency ?? 1, run.concurrency ?? Number.POSITIVE_INFINITY);
}

/** The settings that hold outside a run: no timeout, and nothing more kept than is needed. */
export const BARE_SETTINGS: WorkerSettings = {
  timeoutMs: 0,
  trace: 'first',
  timeSteps: false,
  gatherStates: false,
  maxStateBytes: DEFAULT_MAX_STATE_BYTES,
};
