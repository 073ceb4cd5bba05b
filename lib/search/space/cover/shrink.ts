import { Moves } from './moves.js';
import type { Problem } from './problem.js';
import { Table } from './table.js';

/** Removes the row that alone covers the fewest tuples, changes cells until all are covered again, and repeats. */
export class Shrinker {
  /** The smallest complete array so far: the rows in use, and the digits of each. */
  private kept: number[];
  private readonly digits: Int32Array[];
  private search: { table: Table; moves: Moves } | undefined;
  private toRemove: number[] = [];

  /** The rows must cover every tuple. `floor` is a number of rows below which no covering array exists. */
  constructor(
    private readonly problem: Problem,
    rows: Int32Array[],
    private readonly floor: number,
  ) {
    this.kept = [...rows.keys()];
    this.digits = rows;
  }

  get size(): number {
    return this.kept.length;
  }

  get isMinimal(): boolean {
    return this.size <= this.floor;
  }

  best(): Int32Array[] {
    return this.kept.map((row) => this.digits[row]);
  }

  /** Continues shrinking for about this much work, and returns the work that it used. */
  run(work: number): number {
    if (this.isMinimal || !Table.fits(this.problem, this.digits.length)) return 0;
    if (!this.search) {
      const table = new Table(this.problem, this.digits);
      this.search = { table, moves: new Moves(this.problem, table) };
    }
    const { table, moves } = this.search;
    const start = table.work;
    for (;;) {
      if (table.gapCount === 0) this.keep(table);
      if (this.isMinimal || table.work - start >= work) return table.work - start;
      if (table.gapCount > 0) moves.step();
      else table.remove(this.nextToRemove(table));
    }
  }

  private keep(table: Table): void {
    for (const row of table.changed) this.digits[row].set(table.rows[row]);
    table.changed.clear();
    this.kept = table.live.slice();
    table.work += this.kept.length;
  }

  /** Chooses a row to remove. Ranking is costly, so a long table is ranked once for several removals. */
  private nextToRemove(table: Table): number {
    if (this.toRemove.length === 0) {
      const width = this.problem.tuples.sizes.length;
      const totals = new Float64Array(table.rows.length);
      const rows = table.live.slice(this.problem.pinned.length);
      for (const row of rows) for (let at = 0; at < width; at++) totals[row] += table.losses[row * width + at];
      this.toRemove = rows.sort((a, b) => totals[b] - totals[a]).slice(-Math.ceil(rows.length / 200));
      table.work += rows.length * (width + 50);
    }
    return this.toRemove.pop() as number;
  }
}
