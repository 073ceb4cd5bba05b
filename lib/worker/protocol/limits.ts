import { workerSettingsOf } from './worker-settings.js';

/** A batch ends early once its states and details are this large, which bounds the memory that it needs. */
export const MAX_BATCH_BYTES = 24 * 1024 * 1024;

/**
 * How many of a suite's walks one worker runs at a time. The run's setting is both the default and a cap. If neither is set,
 * the answer is 1, since walks that overlap share their process's variables and modules.
 */
export function concurrencyOf(suite: { concurrency?: number }, run: { concurrency?: number }): number {
  return Math.min(suite.concurrency ?? run.concurrency ?? 1, run.concurrency ?? Number.POSITIVE_INFINITY);
}

/** The settings outside a run or a replay: while planning, and inside another test runner, which has its own timeout. */
export const BARE_SETTINGS = workerSettingsOf({ timeoutMs: 0, fileTimeoutMs: 0, coverage: false });
