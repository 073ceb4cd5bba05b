export const DEFAULT_CONCURRENCY = 12;
export const DEFAULT_MAX_STATE_BYTES = 8 * 1024 * 1024;

/** A batch ends early once its states and details are this large, which bounds the memory of all who handle it. */
export const MAX_BATCH_BYTES = 24 * 1024 * 1024;
