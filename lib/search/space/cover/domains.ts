/** Numbers the options of all dimensions in one series. Returns each dimension's first number, and then the total. */
export function offsetsOf(sizes: readonly number[]): Int32Array {
  const offsets = new Int32Array(sizes.length + 1);
  for (const [dimension, size] of sizes.entries()) offsets[dimension + 1] = offsets[dimension] + size;
  return offsets;
}

/** The options still open to each dimension during a search, with a trail to take removals back. */
export class Domains {
  /** How many options each dimension has left. */
  readonly left: Int32Array;
  /** The dimension of each removal, oldest first. */
  readonly trail: number[] = [];
  private readonly removed: number[] = [];
  private readonly offsets: Int32Array;
  private readonly open: Uint8Array;
  private readonly supported: Float64Array;
  private stamp = 0;

  constructor(private readonly sizes: readonly number[]) {
    this.left = Int32Array.from(sizes);
    this.offsets = offsetsOf(sizes);
    this.open = new Uint8Array(this.offsets[sizes.length]).fill(1);
    this.supported = new Float64Array(this.open.length);
  }

  allowsAny(dimension: number, start: number, end: number): boolean {
    const offset = this.offsets[dimension];
    for (let option = start; option < end; option++) if (this.open[offset + option]) return true;
    return false;
  }

  /** Returns the preferred option if it is open, or else the next open option. */
  nearest(dimension: number, preferred: number): number {
    let option = preferred;
    while (!this.open[this.offsets[dimension] + option]) option = (option + 1) % this.sizes[dimension];
    return option;
  }

  remove(dimension: number, option: number): void {
    const at = this.offsets[dimension] + option;
    if (!this.open[at]) return;
    this.open[at] = 0;
    this.left[dimension]--;
    this.trail.push(dimension);
    this.removed.push(at);
  }

  keepOnly(dimension: number, kept: number): void {
    for (let option = 0; option < this.sizes[dimension]; option++) if (option !== kept) this.remove(dimension, option);
  }

  /** Takes back removals until the trail has this length. */
  rewind(length: number): void {
    while (this.trail.length > length) {
      this.left[this.trail.pop() as number]++;
      this.open[this.removed.pop() as number] = 1;
    }
  }

  forgetSupport(): void {
    this.stamp++;
  }

  /** Marks the open options of a range as lying on a path through a rule. Returns false if none is open. */
  support(dimension: number, start: number, end: number): boolean {
    let any = false;
    for (let at = this.offsets[dimension] + start; at < this.offsets[dimension] + end; at++) {
      if (!this.open[at]) continue;
      this.supported[at] = this.stamp;
      any = true;
    }
    return any;
  }

  dropUnsupported(dimension: number): void {
    for (let option = 0; option < this.sizes[dimension]; option++) {
      if (this.supported[this.offsets[dimension] + option] !== this.stamp) this.remove(dimension, option);
    }
  }
}
