import { offsetsOf } from './domains.js';
import type { Problem } from './problem.js';

/** The most memory that a table may use for its rows, not counting the memory for each tuple. */
const MAX_ROW_BYTES = 400_000_000;
/** Up to this many rows, the sums in `states` fit 32 bits. */
const SMALL_ROWS = 32_000;
/** A gap is an uncovered tuple. Its record holds the tuple, its set, its length, and from this index on, its options. */
export const GAP_OPTIONS = 3;

/**
 * Rows with a running count of what they cover, so that a search can score a move without making it. Each tuple has
 * a weight, and a cell's *loss* is the weight of the tuples that it alone covers.
 */
export class Table {
  /** The rows keep their numbers. Those still in use are `live`. */
  readonly rows: Int32Array[];
  readonly live: number[];
  /** The loss of each cell, at `row * width + dimension`. */
  readonly losses: Float64Array;
  readonly weights: Int32Array;
  /** The options of all dimensions are numbered in one series, from these offsets. */
  readonly offsets: Int32Array;
  /** The rows whose digits have changed, for the caller to clear. */
  readonly changed = new Set<number>();
  /** The number of 32-bit words in a bit set that has one bit for each row. */
  readonly words: number;
  /** The records of the gaps, `gapSize` numbers each. Their options are numbered by `offsets`, and ascend. */
  gaps: Int32Array;
  gapCount = 0;
  readonly gapSize: number;
  work = 0;

  /**
   * For each tuple, the sum of `rows.length + row` over its covering rows. A sum below `2 * rows.length` identifies the
   * only covering row. An uncovered tuple has `~` its index in `gaps`. An exempt tuple starts as if covered twice.
   */
  private readonly states: Int32Array | Float64Array;
  private readonly links: Int32Array[];
  /** For each option, a bit set of the rows that take it. */
  private readonly rowsWithOption: Int32Array;
  private readonly liveBits: Int32Array;
  private readonly width: number;

  static fits({ tuples: { sizes } }: Problem, rowCount: number): boolean {
    return rowCount * sizes.reduce((sum, size) => sum + 16 + size / 8, 0) <= MAX_ROW_BYTES;
  }

  /** The rows must cover everything. */
  constructor(
    private readonly problem: Problem,
    rows: readonly Int32Array[],
  ) {
    const { tuples, exempt } = problem;
    const { sizes, starts, members, firsts } = tuples;
    const unit = rows.length;
    this.width = sizes.length;
    this.rows = rows.map((row) => row.slice());
    this.live = [...rows.keys()];
    this.losses = new Float64Array(unit * this.width);
    this.weights = new Int32Array(tuples.count).fill(1);
    this.offsets = offsetsOf(sizes);
    this.words = Math.ceil(unit / 32);
    this.rowsWithOption = new Int32Array(this.offsets[this.width] * this.words);
    this.liveBits = new Int32Array(this.words);
    for (const row of this.live) this.liveBits[row >> 5] |= 1 << row;
    this.gapSize = GAP_OPTIONS + tuples.longest;
    this.gaps = new Int32Array(64 * this.gapSize);
    this.links = tuples.links();

    const states = unit > SMALL_ROWS ? new Float64Array(tuples.count) : new Int32Array(tuples.count);
    this.states = states;
    for (let set = 0; set < tuples.setCount; set++) {
      for (let row = 0; row < unit; row++) states[tuples.tupleIn(set, rows[row])] += unit + row;
      for (let tuple = firsts[set]; tuple < firsts[set + 1]; tuple++) {
        if (exempt[tuple]) states[tuple] += 2 * unit;
        if (states[tuple] >= 2 * unit) continue;
        const cells = (states[tuple] - unit) * this.width;
        for (let at = starts[set]; at < starts[set + 1]; at++) this.losses[cells + members[at]]++;
      }
    }
    for (const row of this.live) for (let at = 0; at < this.width; at++) this.toggleOptionBit(row, at);
  }

  change(row: number, dimension: number, option: number): void {
    const { states } = this;
    const digits = this.rows[row];
    const links = this.links[dimension];
    const before = digits[dimension];
    const unit = this.rows.length;
    const share = unit + row;
    for (let at = 0; at < links.length; ) {
      const set = links[at];
      let base = links[at + 1];
      const end = at + 4 + 2 * links[at + 2];
      const stride = links[at + 3];
      for (at += 4; at < end; at += 2) base += digits[links[at]] * links[at + 1];
      const left = base + before * stride;
      const rest = states[left] - share;
      states[left] = rest;
      if (rest < 2 * unit) this.onUncover(set, left, row);
      const entered = base + option * stride;
      if (states[entered] < 2 * unit) this.onCover(set, entered, row);
      states[entered] += share;
    }
    this.toggleOptionBit(row, dimension);
    digits[dimension] = option;
    this.toggleOptionBit(row, dimension);
    this.changed.add(row);
    this.work += 20 + links.length;
  }

  remove(row: number): void {
    const { tuples } = this.problem;
    for (let set = 0; set < tuples.setCount; set++) {
      const tuple = tuples.tupleIn(set, this.rows[row]);
      this.states[tuple] -= this.rows.length + row;
      if (this.states[tuple] < 2 * this.rows.length) this.onUncover(set, tuple, row);
    }
    this.liveBits[row >> 5] ^= 1 << row;
    this.live.splice(this.live.indexOf(row), 1);
    this.work += 4 * tuples.members.length;
  }

  /** The live rows, of the 32 in a word, that have all options of a gap but this one. */
  lackingOnly(gap: number, option: number, word: number): number {
    const { gaps, rowsWithOption, words } = this;
    let bits = this.liveBits[word];
    for (let at = gap + GAP_OPTIONS, end = at + gaps[gap + 2]; at < end; at++) {
      if (gaps[at] !== option) bits &= rowsWithOption[gaps[at] * words + word];
    }
    return bits;
  }

  /** Updates the losses and gaps after `row` stops covering a tuple, which now has one covering row or none. */
  private onUncover(set: number, tuple: number, row: number): void {
    const state = this.states[tuple];
    if (state > 0) {
      this.addLoss(set, state - this.rows.length, this.weights[tuple]);
      return;
    }
    this.addLoss(set, row, -this.weights[tuple]);
    const { starts, members } = this.problem.tuples;
    let gap = this.gapCount * this.gapSize;
    if (gap === this.gaps.length) {
      const gaps = new Int32Array(2 * gap);
      gaps.set(this.gaps);
      this.gaps = gaps;
    }
    const { gaps, offsets } = this;
    this.states[tuple] = ~this.gapCount++;
    gaps[gap++] = tuple;
    gaps[gap++] = set;
    gaps[gap++] = starts[set + 1] - starts[set];
    for (let at = starts[set]; at < starts[set + 1]; at++)
      gaps[gap++] = offsets[members[at]] + this.rows[row][members[at]];
  }

  /** Updates the losses and gaps before `row` starts to cover a tuple that has one covering row or none. */
  private onCover(set: number, tuple: number, row: number): void {
    const state = this.states[tuple];
    if (state > 0) {
      this.addLoss(set, state - this.rows.length, -this.weights[tuple]);
      return;
    }
    this.addLoss(set, row, this.weights[tuple]);
    const { gaps, gapSize } = this;
    const last = --this.gapCount * gapSize;
    for (let at = 0; at < gapSize; at++) gaps[~state * gapSize + at] = gaps[last + at];
    this.states[gaps[last]] = state;
    this.states[tuple] = 0;
  }

  private addLoss(set: number, row: number, weight: number): void {
    const { starts, members } = this.problem.tuples;
    const cells = row * this.width;
    for (let at = starts[set], end = starts[set + 1]; at < end; at++) this.losses[cells + members[at]] += weight;
    this.work += 8;
  }

  private toggleOptionBit(row: number, dimension: number): void {
    this.rowsWithOption[(this.offsets[dimension] + this.rows[row][dimension]) * this.words + (row >> 5)] ^= 1 << row;
  }
}
