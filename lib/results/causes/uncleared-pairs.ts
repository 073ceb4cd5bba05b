import type { Pin, Row } from './walk-maker.js';

const MAX_PAIRS_READ = 5_000_000;

/** The pairs of options that have run only in walks that had a known cause, and so were bound to fail anyway. */
export class UnclearedPairs {
  private readonly pairs = new Map<number, [Pin, Pin]>();
  /** Every option has a number of its own, from its dimension's start on. */
  private readonly starts = [0];

  constructor(sizes: number[], ran: Row[], isBoundToFail: (row: Row) => boolean) {
    for (const [at, size] of sizes.entries()) this.starts.push(this.starts[at] + size);
    if ((ran.length * sizes.length ** 2) / 2 > MAX_PAIRS_READ) return;
    for (const row of ran.filter(isBoundToFail)) {
      this.forEachIn(row, (key, a, b) =>
        this.pairs.set(key, [
          [a, row[a]],
          [b, row[b]],
        ]),
      );
    }
    for (const row of ran) if (!isBoundToFail(row)) this.clear(row);
  }

  /** The iterator skips a pair that is cleared before it is reached. */
  remaining(): Iterable<[Pin, Pin]> {
    return this.pairs.values();
  }

  countIn(row: Row): number {
    let count = 0;
    this.forEachIn(row, (key) => this.pairs.has(key) && count++);
    return count;
  }

  clear(row: Row): void {
    this.forEachIn(row, (key) => this.pairs.delete(key));
  }

  private forEachIn(row: Row, visit: (key: number, a: number, b: number) => unknown): void {
    const { starts } = this;
    for (let a = 0; a < row.length; a++)
      for (let b = a + 1; b < row.length; b++)
        visit((starts[a] + row[a]) * starts[row.length] + starts[b] + row[b], a, b);
  }
}
