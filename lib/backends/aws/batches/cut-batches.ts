import { type Ranges, sizeOf, slice, union } from '../../../search/space/ranges.js';

/** The most walks in one batch, which bounds its memory and what a lost invocation costs. */
export const MAX_BATCH_WALKS = 50_000;

/** An invocation costs about this much before it runs a walk, so shorter batches are not worth cutting. */
export const SHORTEST_MS = 1000;
/**
 * Longer work is cut into several waves, so that slow walks do not leave most functions idle at the end. A batch's
 * transitions and requests cost as much as five seconds of its function, which is under a tenth of this.
 */
const WAVE_MS = 60_000;
const MOST_WAVES = 4;

/** Walks that are expected to take about equally long. `msPerWalk` is the time that a function spends on each. */
export interface Part {
  walks: Ranges;
  msPerWalk?: number;
}

/** The time that one function would take over the parts whose pace is known. */
export function knownMsOf(parts: Part[]): number {
  return parts.reduce((sum, { walks, msPerWalk = 0 }) => sum + sizeOf(walks) * msPerWalk, 0);
}

/** Whether work is too short to be worth all the functions. */
export function isBrief(ms: number, workers: number): boolean {
  return ms < workers * SHORTEST_MS;
}

/**
 * Cuts a turn's walks, given in order, into batches of even duration for `workers` functions. Walks whose pace is not
 * known are taken to be slow, and spread as widely as they can be.
 */
export function cutBatches(parts: Part[], workers: number): { first: number; end: number }[] {
  const knownMs = knownMsOf(parts);
  const waves = Math.max(1, Math.min(MOST_WAVES, Math.floor(knownMs / workers / WAVE_MS)));
  const forKnown = isBrief(knownMs, workers) ? Math.ceil(knownMs / SHORTEST_MS) : workers * waves;
  const unknown = parts.reduce((sum, { walks, msPerWalk }) => sum + (msPerWalk === undefined ? sizeOf(walks) : 0), 0);
  // `share` is how much of a batch one walk fills.
  const sized = parts.map(({ walks, msPerWalk }) => {
    const share = msPerWalk === undefined ? workers / unknown : (msPerWalk * forKnown) / knownMs || 0;
    return { size: sizeOf(walks), share: Math.min(1, Math.max(1 / MAX_BATCH_WALKS, share)) };
  });
  const total = sized.reduce((sum, { size, share }) => sum + size * share, 0);
  const count = Math.ceil(total - 1e-6);

  const all = union(parts.map(({ walks }) => walks));
  const batches: { first: number; end: number }[] = [];
  const before = { parts: 0, walks: 0, shares: 0 };
  for (let at = 1, taken = 0; at <= count; at++) {
    const goal = (total * at) / count;
    let { size, share } = sized[before.parts];
    while (before.parts < sized.length - 1 && before.shares + size * share < goal) {
      before.walks += size;
      before.shares += size * share;
      ({ size, share } = sized[++before.parts]);
    }
    const upTo = before.walks + Math.round((goal - before.shares) / share);
    if (upTo <= taken) continue;
    const walks = slice(all, batches.at(-1)?.end ?? 0, Number.POSITIVE_INFINITY, upTo - taken);
    batches.push({ first: walks[0], end: walks.at(-1) as number });
    taken = upTo;
  }
  return batches;
}
