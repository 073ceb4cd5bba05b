import type { Activity } from './activity.js';

// What the worker is doing at this instant. The numbers are in shared memory, where the watchdog can read them while
// this thread is stuck.

export const WALK = 0;
export const AT = 1;
export const BEATS = 2;
/** How long `BEATS` may stand still before the watchdog ends the worker. 0 means for ever. */
export const PATIENCE_MS = 3;

export const pulse = new Float64Array(new SharedArrayBuffer(4 * Float64Array.BYTES_PER_ELEMENT));
pulse[WALK] = -1;

/** The walk whose code is on the stack. After an `await` inside a step, only the worker's attribution knows it. */
export const running: { activity: Activity | undefined } = { activity: undefined };
