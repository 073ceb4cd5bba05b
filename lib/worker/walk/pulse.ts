// What the worker is doing at this instant. The numbers are in shared memory, where the watchdog can read them while
// this thread is stuck.

export const WALK = 0;
export const AT = 1;
export const BEATS = 2;
/** How long `BEATS` may stand still before the watchdog ends the worker. 0 means for ever. */
export const PATIENCE_MS = 3;
/** Tells whose callback is running: a walk's number, or a negative number that differs for every other callback. */
export const CALLER = 4;
export const IN_FLIGHT = 5;
/** Counts the segments that end, and the other code that starts under a time limit. */
export const PROGRESS = 6;
/** How long one piece of the work in hand may take. 0 means that there is no work. */
export const WORK_LIMIT_MS = 7;
/** 1 while the thread may be blocked for a good reason. */
export const IS_EXCUSED = 8;

export const pulse = new Float64Array(new SharedArrayBuffer(9 * Float64Array.BYTES_PER_ELEMENT));
pulse[WALK] = -1;

// The positions in the trail, which is a second shared array: the walk's number, the length of a text, and its characters.
export const TRAIL_WALK = 0;
export const TRAIL_LENGTH = 1;
export const TRAIL_TEXT = 2;
