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

const MAX_UNREPORTED = 4096;

/** Gathers, between reports, those hashes that may be among the smallest. */
export class StateTally {
  private smallest: number[] = [];
  private threshold = thresholdOf([]);
  private readonly unreported = new Set<number>();

  add(hash: number): void {
    if (hash >= this.threshold || this.unreported.add(hash).size < MAX_UNREPORTED) return;
    const kept = smallestHashes([...this.unreported]);
    this.threshold = Math.min(this.threshold, thresholdOf(kept));
    this.unreported.clear();
    for (const each of kept) this.unreported.add(each);
  }

  /** The hashes since the last call. */
  take(): number[] {
    const hashes = smallestHashes([...this.unreported]);
    this.smallest = smallestHashes(this.smallest, hashes);
    this.threshold = thresholdOf(this.smallest);
    this.unreported.clear();
    return hashes;
  }
}
