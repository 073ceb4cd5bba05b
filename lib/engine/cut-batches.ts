import { type Ranges, sizeOf, slice } from '../space/ranges.js';

/** The most walks in one batch, which bounds its memory and what a lost invocation costs. */
export const MAX_BATCH_WALKS = 50_000;

/** An invocation costs about this much before it runs a walk, so shorter batches are not worth cutting. */
const SHORTEST_MS = 1000;
/** Longer work is cut finer, so that slow walks do not leave most functions idle at the end. */
const EVEN_OUT_ABOVE_MS = 30_000;
const MOST_WAVES = 4;

/**
 * Cuts a turn's walks into batches of even size for `workers` functions. `msPerWalk` is the time that a function spends
 * on each; where it is not known, walks are taken to be slow, and spread as widely as they can be.
 */
export function cutBatches(walks: Ranges, workers: number, msPerWalk?: number): { first: number; end: number }[] {
  const size = sizeOf(walks);
  const totalMs = size * (msPerWalk ?? Number.NaN);
  let wanted = workers;
  if (totalMs < workers * SHORTEST_MS) wanted = Math.ceil(totalMs / SHORTEST_MS);
  if (totalMs > workers * EVEN_OUT_ABOVE_MS)
    wanted = workers * Math.min(MOST_WAVES, Math.floor(totalMs / workers / EVEN_OUT_ABOVE_MS));
  const count = Math.min(size, Math.max(1, wanted, Math.ceil(size / MAX_BATCH_WALKS)));

  const batches = [];
  for (let at = 0, from = 0; at < count; at++) {
    const part = slice(
      walks,
      from,
      Number.POSITIVE_INFINITY,
      Math.floor((size * (at + 1)) / count) - Math.floor((size * at) / count),
    );
    from = part.at(-1) as number;
    batches.push({ first: part[0], end: from });
  }
  return batches;
}
