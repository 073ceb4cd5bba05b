// Estimates what `concurrency` would save a run whose walks took turns, and mostly waited.

import * as z from 'zod/mini';
import { count } from '../base/schema.js';

/** The times of a batch whose walks ran one at a time only because nothing sets `concurrency`. */
export const Waits = z.object({
  /** How long they were in flight, and for how much of that time their worker had nothing to do. */
  walkMs: count,
  idleMs: count,
  longestMs: count,
});
export type Waits = z.infer<typeof Waits>;

/** A setting that would have let a run's walks overlap, and the most time that it would have saved. */
export const Overlap = z.object({ concurrency: count, savesMs: count });
export type Overlap = z.infer<typeof Overlap>;

const SUGGESTED_CONCURRENCY = 12;
/** No advice is given for a run shorter than this, or if it would save a smaller share of the run. */
const SHORTEST_RUN_MS = 5000;
const LEAST_SHARE_SAVED = 0.5;

/** `epochs` has the batches of each epoch. No setting lets the walks of two epochs overlap, or shortens a single walk. */
export function overlapOf(epochs: Iterable<Waits[]>, workers: number, elapsedMs: number): Overlap | undefined {
  let savesMs = 0;
  for (const batches of epochs) {
    const used = Math.min(workers, batches.length);
    const each = (field: keyof Waits): number => batches.reduce((sum, batch) => sum + batch[field], 0) / used;
    const longestMs = batches.reduce((most, batch) => Math.max(most, batch.longestMs), 0);
    const thenMs = Math.max(each('walkMs') - each('idleMs'), each('walkMs') / SUGGESTED_CONCURRENCY, longestMs);
    savesMs += Math.max(0, each('walkMs') - thenMs);
  }
  if (elapsedMs < SHORTEST_RUN_MS || savesMs < elapsedMs * LEAST_SHARE_SAVED) return undefined;
  return { concurrency: SUGGESTED_CONCURRENCY, savesMs: Math.round(Math.min(savesMs, elapsedMs)) };
}
