import * as z from 'zod/mini';
import { count } from '../base/schema.js';

/** What a function used for one turn or commit. `calls` is 0 if an earlier record has counted the call. */
export const Used = z.object({ calls: count, gbSeconds: z.number(), reads: count, writes: count });
export type Used = z.infer<typeof Used>;

/** What all of a run's functions used. `reads` and `writes` are S3 requests, by their two prices. */
export const Usage = z.object({
  calls: z.object({ advance: count, serial: count, batch: count }),
  gbSeconds: z.number(),
  reads: count,
  writes: count,
  transitions: count,
});
export type Usage = z.infer<typeof Usage>;

/** An estimate of what a run costs on AWS, in US dollars. */
export const Cost = z.object({
  total: z.number(),
  parts: z.object({ lambda: z.number(), stepFunctions: z.number(), s3: z.number() }),
  usage: Usage,
  /** The list prices that it assumes, each for one unit. */
  prices: z.object({
    date: z.string(),
    region: z.string(),
    architecture: z.string(),
    lambdaGbSecond: z.number(),
    lambdaCall: z.number(),
    transition: z.number(),
    s3Read: z.number(),
    s3Write: z.number(),
  }),
});
export type Cost = z.infer<typeof Cost>;
