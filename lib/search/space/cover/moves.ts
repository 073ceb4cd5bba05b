import { below } from '../random.js';
import type { Problem } from './problem.js';
import { FREE, merge } from './request.js';
import { GAP_OPTIONS, type Table } from './table.js';

/** One step in this many covers its tuple in a random row, whatever that costs. */
const RANDOM_STEP = 1000;

/**
 * The steps of the local search. Each step covers one uncovered tuple (a gap), in the row where the net gain of weight is
 * highest, and keeps the row valid. Tuples that stay uncovered gain weight, which leads the search out of dead ends.
 */
export class Moves {
  /** For each cell, the step that last changed it. The next step may not change it back. */
  private readonly changedAt: Int32Array;
  private readonly gains = new Float64Array(32);
  private readonly dimensionOf: Int32Array;
  private readonly fixed: Int32Array;
  private readonly trial: Int32Array;
  /** The best move of this step: its row, the row's new digits, its net gain, and when its cell last changed. */
  private row = -1;
  private readonly digits: Int32Array;
  private score = 0;
  private age = 0;
  private steps = 10;

  constructor(
    private readonly problem: Problem,
    private readonly table: Table,
  ) {
    const { sizes } = problem.tuples;
    this.changedAt = new Int32Array(table.losses.length);
    this.dimensionOf = Int32Array.from(sizes.flatMap((size, dimension) => new Array(size).fill(dimension)));
    this.fixed = problem.solver.freeRow();
    this.trial = problem.solver.freeRow();
    this.digits = problem.solver.freeRow();
  }

  step(): void {
    const { table, digits } = this;
    const { random } = this.problem;
    const gap = below(random, table.gapCount) * table.gapSize;
    this.steps++;
    this.row = -1;
    this.score = -Infinity;
    for (let at = 0; at < table.gaps[gap + 2]; at++) this.consider(gap, table.gaps[gap + GAP_OPTIONS + at]);
    if (this.row < 0 || below(random, RANDOM_STEP) === 0) {
      const row = table.live[below(random, table.live.length)];
      if (this.fit(gap, row)) this.choose(row, -Infinity, 0);
    }
    for (let at = 0; at < digits.length && this.row >= 0; at++) {
      if (table.rows[this.row][at] === digits[at]) continue;
      table.change(this.row, at, digits[at]);
      this.changedAt[this.row * digits.length + at] = this.steps;
    }
    table.work += 100 + digits.length;
    // Raising weights helps a search that is stuck on its last few tuples, so it is done rarely while many remain.
    if (this.score >= 0 || below(random, table.gapCount ** 2) > 0) return;
    for (let at = 0; at < table.gapCount; at++) table.weights[table.gaps[at * table.gapSize]]++;
  }

  /** Scores the change to this option in each row that has all the other options of the gap. */
  private consider(gap: number, option: number): void {
    const { table, gains, changedAt } = this;
    const { gaps, words, losses, gapSize, weights } = table;
    const dimension = this.dimensionOf[option];
    const width = this.digits.length;
    table.work += 4 * words;
    for (let word = 0; word < words; word++) {
      let near = table.lackingOnly(gap, option, word);
      if (near === 0) continue;
      for (let other = 0; other < table.gapCount * gapSize; other += gapSize) {
        const end = other + GAP_OPTIONS + gaps[other + 2];
        let at = other + GAP_OPTIONS;
        while (at < end && gaps[at] < option) at++;
        if (at === end || gaps[at] !== option) continue;
        for (let bits = near & table.lackingOnly(other, option, word); bits !== 0; bits &= bits - 1) {
          gains[lowestBit(bits)] += weights[gaps[other]];
        }
      }
      table.work += 10 + 3 * table.gapCount;
      for (; near !== 0; near &= near - 1) {
        const row = word * 32 + lowestBit(near);
        const cell = row * width + dimension;
        const score = gains[row & 31] - losses[cell];
        gains[row & 31] = 0;
        table.work += 5;
        if (score < this.score || (score === this.score && changedAt[cell] >= this.age)) continue;
        if (changedAt[cell] < this.steps - 1) this.offer(gap, row, dimension, option - table.offsets[dimension], score);
      }
    }
  }

  /** Makes a change of one cell the best move so far, unless the further changes that constraints force lose too much. */
  private offer(gap: number, row: number, dimension: number, option: number, score: number): void {
    const { table, trial, changedAt } = this;
    const { solver, pinned } = this.problem;
    const digits = table.rows[row];
    const cells = row * digits.length;
    if (row < pinned.length && pinned[row][dimension] !== FREE) return;
    table.work += 10;
    if (solver.allows(digits, dimension, option)) {
      trial.set(digits);
      trial[dimension] = option;
      this.choose(row, score, changedAt[cells + dimension]);
      return;
    }
    if (!this.fit(gap, row)) return;
    let net = score;
    for (let at = 0; at < digits.length; at++) {
      if (at === dimension || trial[at] === digits[at]) continue;
      if (changedAt[cells + at] >= this.steps - 1) return;
      net -= table.losses[cells + at];
    }
    if (net > this.score) this.choose(row, net, changedAt[cells + dimension]);
  }

  /** Makes `trial` a valid row that is near this one, keeps what is pinned in it, and covers the gap. */
  private fit(gap: number, row: number): boolean {
    const { table, fixed, trial } = this;
    const { tuples, solver, pinned } = this.problem;
    const set = table.gaps[gap + 1];
    fixed.fill(FREE);
    tuples.write(set, table.gaps[gap], fixed);
    if (row < pinned.length && !merge(fixed, pinned[row])) return false;
    trial.set(table.rows[row]);
    const before = solver.work;
    const fits = solver.adjust(trial, fixed, tuples.dimensionsOf(set));
    table.work += 100 + 3 * (solver.work - before);
    return fits;
  }

  private choose(row: number, score: number, age: number): void {
    this.digits.set(this.trial);
    this.row = row;
    this.score = score;
    this.age = age;
  }
}

function lowestBit(bits: number): number {
  return 31 - Math.clz32(bits & -bits);
}
