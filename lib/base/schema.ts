import * as z from 'zod/mini';

export const count = z.int().check(z.nonnegative());

/** A list of integers that may be very long, checked without zod's cost for each item. */
export const integers = z.custom<number[]>((value) => Array.isArray(value) && value.every(Number.isSafeInteger));

/** Any text that is safe as a run's id in a key, whether or not combwalk has made it. */
export const runId = z.string().check(z.regex(/^[\w-]{1,64}$/));
