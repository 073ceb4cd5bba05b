// Chooses the failed walks whose details are kept. A worker and the reader of a run choose by the same rule.

import type { SuiteShape } from '../plan/plan.js';
import { routeLengthOf, routingDimensionsOf } from '../plan/route.js';

/** How many of a failure's first walks keep their details, and for how many rows of a table one walk does. */
const FIRST_KEPT = 20;
export const ROWS_KEPT = 20;

/** The dimension whose options are a suite's cases: its last rows, or else its only step with options. It is -1 if there is none. */
export function tableDimensionOf({ dimensions }: Pick<SuiteShape, 'dimensions'>): number {
  const rows = dimensions.findLastIndex(({ kind }) => kind === 'rows');
  return rows < 0 && dimensions.length === 1 && dimensions[0].kind === 'param' ? 0 : rows;
}

/** Of the walks of one suite that fail in one way, takes the first few, the first of each row, and each that is the shortest yet. */
export class ExampleChooser {
  private seen = 0;
  private shortest = Number.POSITIVE_INFINITY;
  private readonly rows = new Set<number>();
  private readonly table: number;
  private readonly hasOneRoute: boolean;

  constructor(readonly shape: SuiteShape) {
    this.table = tableDimensionOf(shape);
    this.hasOneRoute = routingDimensionsOf(shape).length === 0;
  }

  takes(digits: ArrayLike<number>): boolean {
    const isNewRow = this.table >= 0 && this.rows.size < ROWS_KEPT && !this.rows.has(digits[this.table]);
    if (isNewRow) this.rows.add(digits[this.table]);
    const length = this.hasOneRoute ? 0 : routeLengthOf(this.shape, digits);
    const isShortest = length < this.shortest;
    if (isShortest) this.shortest = length;
    return this.seen++ < FIRST_KEPT || isNewRow || isShortest;
  }
}
