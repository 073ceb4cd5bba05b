import { lastAtOrBefore } from './ranges.js';
import { compareRows, counter, type Diagram, FIRST_NODE, NONE, type Rows, spanOf, type WalkSet } from './walk-set.js';

/** Addresses the walks of a set by rank, without listing them. The set must hold fewer than 2^53 walks. */
export interface Cursor {
  /** The walk that the cursor is on. Moving overwrites it. */
  readonly digits: Int32Array;
  /** Moves to a rank. Moving to the very next one costs almost nothing. */
  seek(rank: number): void;
  /** The rank of these digits, or -1 if the set lacks them. */
  rankOf(digits: ArrayLike<number>): number;
}

export function cursorOver(set: WalkSet): Cursor {
  return set.kind === 'rows' ? new RowsCursor(set) : new DiagramCursor(set);
}

class RowsCursor implements Cursor {
  readonly digits: Int32Array;

  constructor(private readonly set: Rows) {
    this.digits = new Int32Array(set.sizes.length);
  }

  seek(rank: number): void {
    const { digits } = this;
    for (let at = 0; at < digits.length; at++) digits[at] = this.set.digits[rank * digits.length + at];
  }

  rankOf(digits: ArrayLike<number>): number {
    for (let low = 0, high = this.set.count - 1; low <= high; ) {
      const middle = (low + high) >>> 1;
      const order = compareRows(this.row(middle), digits);
      if (order === 0) return middle;
      if (order < 0) low = middle + 1;
      else high = middle - 1;
    }
    return -1;
  }

  private row(rank: number): number[] {
    return this.set.digits.slice(rank * this.digits.length, (rank + 1) * this.digits.length);
  }
}

class DiagramCursor implements Cursor {
  readonly digits: Int32Array;
  /** The node reached before each dimension. */
  private readonly path: Int32Array;
  /** For each dimension, the end of the span of options that lead to the same child as the current option. */
  private readonly spanEnds: Int32Array;
  private readonly counts: Map<number, number>[];
  /** For each dimension and node, the number of walks that come before each span of the node's options. */
  private readonly totals: Map<number, number[]>[];
  private readonly countExactly: (node: number, dimension: number) => bigint;
  private rank = -2;

  constructor(private readonly set: Diagram) {
    const { length } = set.sizes;
    this.digits = new Int32Array(length);
    this.spanEnds = new Int32Array(length);
    this.path = new Int32Array(length + 1).fill(set.root);
    this.counts = Array.from({ length: length + 1 }, () => new Map());
    this.totals = Array.from({ length }, () => new Map());
    this.countExactly = counter(set);
  }

  seek(rank: number): void {
    if (rank === this.rank + 1) this.step();
    else if (rank !== this.rank) this.descend(rank);
    this.rank = rank;
  }

  rankOf(digits: ArrayLike<number>): number {
    let rank = 0;
    let at = this.set.root;
    for (let dimension = 0; dimension < digits.length && at !== NONE; dimension++) {
      const node = this.nodeAt(at, dimension);
      const digit = digits[dimension];
      const span = spanOf(node, digit);
      const child = node[2 + 2 * span];
      rank += this.totalsOf(at, dimension)[span] + (digit - startOf(node, span)) * this.count(child, dimension + 1);
      at = child;
    }
    return at === NONE ? -1 : rank;
  }

  /** Turns the digits like an odometer that skips what the set lacks. */
  private step(): void {
    const { digits, spanEnds } = this;
    let dimension = digits.length - 1;
    while (++digits[dimension] >= spanEnds[dimension] && !this.enterSpan(dimension, digits[dimension])) dimension--;
    while (++dimension < digits.length) this.enterSpan(dimension, 0);
  }

  /** Takes the first option that leads to a walk, starting at `from`, which is the start of a span. */
  private enterSpan(dimension: number, from: number): boolean {
    const at = this.path[dimension];
    if (!this.tests(at, dimension)) return from === 0 && this.take(dimension, 0, this.set.sizes[dimension], at);
    const node = this.set.nodes[at - FIRST_NODE];
    if (from >= this.set.sizes[dimension]) return false;
    const first = from === 0 ? 1 : 1 + 2 * spanOf(node, from);
    for (let edge = first, start = from; edge < node.length; start = node[edge], edge += 2) {
      if (node[edge + 1] !== NONE) return this.take(dimension, start, node[edge], node[edge + 1]);
    }
    return false;
  }

  private descend(rank: number): void {
    let left = rank;
    for (let dimension = 0; dimension < this.digits.length; dimension++) {
      const node = this.nodeAt(this.path[dimension], dimension);
      const totals = this.totalsOf(this.path[dimension], dimension);
      // A span with no walks has the same total as the next, so the last span that starts at or before a rank holds it.
      const span = lastAtOrBefore(totals, left);
      const child = node[2 + 2 * span];
      const each = this.count(child, dimension + 1);
      left -= totals[span];
      this.take(dimension, startOf(node, span) + Math.floor(left / each), node[1 + 2 * span], child);
      left %= each;
    }
  }

  private totalsOf(at: number, dimension: number): number[] {
    let totals = this.totals[dimension].get(at);
    if (!totals) {
      const node = this.nodeAt(at, dimension);
      totals = [0];
      for (let span = 0; 3 + 2 * span < node.length; span++) {
        const options = node[1 + 2 * span] - startOf(node, span);
        totals.push(totals[span] + options * this.count(node[2 + 2 * span], dimension + 1));
      }
      this.totals[dimension].set(at, totals);
    }
    return totals;
  }

  private take(dimension: number, option: number, spanEnd: number, child: number): true {
    this.digits[dimension] = option;
    this.spanEnds[dimension] = spanEnd;
    this.path[dimension + 1] = child;
    return true;
  }

  private tests(at: number, dimension: number): boolean {
    return at >= FIRST_NODE && this.set.nodes[at - FIRST_NODE][0] === dimension;
  }

  private nodeAt(at: number, dimension: number): readonly number[] {
    return this.tests(at, dimension) ? this.set.nodes[at - FIRST_NODE] : [dimension, this.set.sizes[dimension], at];
  }

  private count(at: number, dimension: number): number {
    let count = this.counts[dimension].get(at);
    if (count === undefined) {
      count = Number(this.countExactly(at, dimension));
      this.counts[dimension].set(at, count);
    }
    return count;
  }
}

function startOf(node: readonly number[], span: number): number {
  return span === 0 ? 0 : node[2 * span - 1];
}
