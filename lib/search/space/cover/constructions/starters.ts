import { below, type Random } from '../../random.js';
import type { Tuples } from '../tuples.js';
import { orbitsOf, type Symmetry } from './symmetry.js';

/** The chance that a step tolerates one more uncovered orbit, at the start of a cooling and at its end. */
const HOT = 0.35;
const COLD = 0.02;

/**
 * Anneals a few starter rows until they hold one tuple of every orbit of a group. Their images then cover everything,
 * and the search is as many times smaller as the group has elements.
 */
export class Starters {
  /** The rows that left fewest orbits uncovered, and how many. */
  best: Int32Array[] = [];
  missing = Infinity;
  work: number;
  private readonly orbitOf: Int32Array;
  private readonly counts: Int32Array;
  private readonly rows: Int32Array[] = [];
  private open: number;

  constructor(
    symmetry: Symmetry,
    private readonly tuples: Tuples,
    count: number,
    private readonly random: Random,
  ) {
    const orbits = orbitsOf(symmetry, tuples);
    this.orbitOf = orbits.orbitOf;
    this.counts = new Int32Array(orbits.count);
    this.counts[0] = 1;
    this.open = orbits.count - 1;
    while (this.rows.length < count) {
      this.rows.push(Int32Array.from(tuples.sizes, (size) => below(random, size)));
      this.tally(this.rows[this.rows.length - 1], 1);
    }
    this.remember();
    this.work = 10 * tuples.count + 300 * tuples.setCount + 2 * count * tuples.members.length;
  }

  dropRow(): void {
    this.tally(this.rows.pop() as Int32Array, -1);
    this.remember();
  }

  /** Runs one cooling of the annealing, spread over this much work. It stops early if every orbit is covered. */
  run(work: number): void {
    const { rows, random } = this;
    const links = this.tuples.links();
    const [size] = this.tuples.sizes;
    const end = this.work + work;
    while (this.work < end && this.missing > 0) {
      const row = rows[below(random, rows.length)];
      const column = below(random, row.length);
      const symbol = row[column];
      const before = this.open;
      const left = (end - this.work) / work;
      const chance = (COLD + (HOT - COLD) * left * left) * 2 ** 32;
      let tolerated = before;
      while (random() < chance) tolerated++;
      this.change(row, column, (symbol + 1 + below(random, size - 1)) % size, links[column]);
      if (this.open > tolerated) this.change(row, column, symbol, links[column]);
      else if (this.open < this.missing) this.remember();
    }
  }

  private change(row: Int32Array, column: number, symbol: number, links: Int32Array): void {
    const { counts, orbitOf } = this;
    const before = row[column];
    let { open } = this;
    for (let at = 0; at < links.length; ) {
      let base = links[at + 1];
      const end = at + 4 + 2 * links[at + 2];
      const stride = links[at + 3];
      for (at += 4; at < end; at += 2) base += row[links[at]] * links[at + 1];
      // These lines avoid `if`, which the processor would mispredict half the time.
      open += (--counts[orbitOf[base + before * stride]] - 1) >>> 31;
      open -= (counts[orbitOf[base + symbol * stride]]++ - 1) >>> 31;
    }
    row[column] = symbol;
    this.open = open;
    this.work += 10 + (links.length >> 1);
  }

  private tally(row: Int32Array, change: 1 | -1): void {
    for (let set = 0; set < this.tuples.setCount; set++) {
      const orbit = this.orbitOf[this.tuples.tupleIn(set, row)];
      if (this.counts[orbit] === 0) this.open--;
      this.counts[orbit] += change;
      if (this.counts[orbit] === 0) this.open++;
    }
  }

  private remember(): void {
    this.best = this.rows.map((row) => row.slice());
    this.missing = this.open;
    this.work += 30 * this.rows.length;
  }
}
