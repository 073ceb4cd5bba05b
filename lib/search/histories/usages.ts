/** Counts what a search has done and what it holds. Work is counted and never timed, so every machine gives the same answer. */
export interface Meter {
  steps: number;
  bytes: number;
}

const BYTES_OF_A_USAGE = 160;

/** Numbers the usages of a search. A usage says how many unknown calls of each kind have taken effect. Usage 0 is none. */
export class Usages {
  /** For each usage: pairs of a kind and its count, in rising order of kinds. */
  private readonly pairs: number[][] = [[]];
  private readonly totals = [0];
  private readonly numbers = new Map<string, number>();

  constructor(private readonly meter: Meter) {}

  totalOf(usage: number): number {
    return this.totals[usage];
  }

  countOf(usage: number, kind: number): number {
    const pairs = this.pairs[usage];
    this.meter.steps += pairs.length >> 4;
    for (let at = 0; at < pairs.length; at += 2) if (pairs[at] === kind) return pairs[at + 1];
    return 0;
  }

  withOneMore(usage: number, kind: number): number {
    const pairs = [...this.pairs[usage]];
    let at = 0;
    while (at < pairs.length && pairs[at] < kind) at += 2;
    if (pairs[at] === kind) pairs[at + 1]++;
    else pairs.splice(at, 0, kind, 1);
    this.meter.steps += 1 + (pairs.length >> 1);
    const key = pairs.join();
    const known = this.numbers.get(key);
    if (known !== undefined) return known;
    this.meter.bytes += BYTES_OF_A_USAGE + 12 * pairs.length;
    this.numbers.set(key, this.pairs.length);
    this.totals.push(this.totals[usage] + 1);
    return this.pairs.push(pairs) - 1;
  }

  /** Whether `large` has used every call that `small` has. */
  isWithin(small: number, large: number): boolean {
    if (small === large || small === 0) return true;
    if (this.totals[small] >= this.totals[large]) return false;
    const own = this.pairs[small];
    const other = this.pairs[large];
    this.meter.steps += other.length >> 4;
    for (let at = 0, otherAt = 0; at < own.length; at += 2) {
      while (otherAt < other.length && other[otherAt] < own[at]) otherAt += 2;
      if (other[otherAt] !== own[at] || other[otherAt + 1] < own[at + 1]) return false;
    }
    return true;
  }
}
