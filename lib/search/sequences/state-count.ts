// Counts distinct states in bounded memory, across workers: only the smallest hashes are kept, and how small they are
// tells how many there were.

const KEPT = 1024;

/** The smallest of all these hashes, in order. */
export function smallestHashes(...lists: (readonly number[])[]): number[] {
  const all = Uint32Array.from(([] as number[]).concat(...lists)).sort();
  return Array.from(all.filter((hash, at) => hash !== all[at - 1]).subarray(0, KEPT));
}

/** A hash that is this large or larger would not be kept. */
export function thresholdOf(smallest: readonly number[]): number {
  return smallest[KEPT - 1] ?? 2 ** 32;
}

/** The count is exact below 1,024, and beyond that is within about 3%. */
export function countStates(smallest: readonly number[]): { count: number; isExact: boolean } {
  if (smallest.length < KEPT) return { count: smallest.length, isExact: true };
  return { count: Number((((KEPT - 1) * 2 ** 32) / thresholdOf(smallest)).toPrecision(2)), isExact: false };
}
