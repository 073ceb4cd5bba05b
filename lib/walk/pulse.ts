import type { Activity } from './activity.js';

// What the worker is doing at this instant. The numbers are in shared memory, where the watchdog can read them while
// this thread is stuck.

export const WALK = 0;
export const AT = 1;
export const BEATS = 2;
/** How long the beats may stop for; 0 for ever. */
export const PATIENCE_MS = 3;

export const pulse = new Float64Array(new SharedArrayBuffer(4 * Float64Array.BYTES_PER_ELEMENT));
pulse[WALK] = -1;

/** The walk whose code is on the stack. After an `await` inside a step, it is not known here. */
export const running: { activity: Activity | undefined } = { activity: undefined };
