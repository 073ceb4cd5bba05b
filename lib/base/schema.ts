import * as z from 'zod/mini';

export const count = z.int().check(z.nonnegative());

/** A list of integers that may be very long, checked without zod's cost for each item. */
export const integers = z.custom<number[]>((value) => Array.isArray(value) && value.every(Number.isSafeInteger));
