import type { Problem } from './problem.js';
import { FREE } from './request.js';
import { Table } from './table.js';

/** Gives each cell that no tuple depends on a new option, drawn at random by the options' weights. */
export function applyWeights(problem: Problem, rows: Int32Array[], weights: number[][]): Int32Array[] {
  const { solver, pinned, random } = problem;
  const weighted = [...weights.keys()].filter((at) => weights[at]?.some((weight) => weight !== weights[at][0]));
  if (weighted.length === 0 || !Table.fits(problem, rows.length)) return rows;
  const table = new Table(problem, rows);
  for (const [row, digits] of table.rows.entries()) {
    for (const dimension of weighted) {
      if (table.losses[row * digits.length + dimension] > 0 || (pinned[row]?.[dimension] ?? FREE) !== FREE) continue;
      let chosen = digits[dimension];
      let total = 0;
      for (const [option, weight] of weights[dimension].entries()) {
        if (!solver.allows(digits, dimension, option)) continue;
        total += weight;
        if ((random() / 2 ** 32) * total < weight) chosen = option;
      }
      if (chosen !== digits[dimension]) table.change(row, dimension, chosen);
    }
  }
  return table.rows;
}
