import * as z from 'zod/mini';

export const count = z.int().check(z.nonnegative());

/** A list of integers that may be very long, checked without zod's cost for each item. */
export const integers = z.custom<number[]>((value) => Array.isArray(value) && value.every(Number.isSafeInteger));

/** Accepts any text that is safe as a run's id in a store's key, also one that combwalk did not make. */
export const runId = z.string().check(z.regex(/^[\w-]{1,64}$/));

export const sha256 = z.string().check(z.regex(/^[0-9a-f]{64}$/));
