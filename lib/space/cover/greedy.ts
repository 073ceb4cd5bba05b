import { below } from '../random.js';
import { neededBySet, type Problem } from './problem.js';
import { FREE } from './request.js';

/**
 * Adds rows to the given ones until all is covered. Each starts from a tuple of the set with most left to cover, and
 * then takes, dimension by dimension, the option that covers most with those before it.
 */
export function greedy(problem: Problem, given: Int32Array[] = []): Int32Array[] {
  const { tuples, solver, pinned, random } = problem;
  const { sizes, starts, members, firsts, setCount } = tuples;
  const done = problem.exempt.slice();
  const left = neededBySet(problem);
  const cursors = firsts.slice();
  const setsOf = tuples.setsByDimension();
  const gains = new Float64Array(sizes.reduce((a, b) => Math.max(a, b), 0));
  const order = [...sizes.keys()];
  const rows: Int32Array[] = [];

  const add = (row: Int32Array): void => {
    rows.push(row);
    for (let set = 0; set < setCount; set++) {
      if (left[set] === 0) continue;
      const tuple = tuples.tupleIn(set, row);
      left[set] -= 1 - done[tuple];
      done[tuple] = 1;
    }
  };

  const measure = (fixed: Int32Array, dimension: number): void => {
    const size = sizes[dimension];
    const sets = setsOf[dimension];
    gains.fill(0, 0, size);
    next: for (let index = 0; index < sets.length; index++) {
      const set = sets[index];
      if (left[set] === 0) continue;
      let tuple = firsts[set];
      let step = 0;
      for (let at = starts[set + 1] - 1, stride = 1; at >= starts[set]; stride *= sizes[members[at--]]) {
        if (members[at] === dimension) step = stride;
        else if (fixed[members[at]] === FREE) continue next;
        else tuple += stride * fixed[members[at]];
      }
      // A tuple counts for more in a set that still needs many rows.
      for (let option = 0; option < size; option++, tuple += step) gains[option] += done[tuple] ? 0 : left[set];
    }
  };

  const fill = (fixed: Int32Array): Int32Array => {
    const row = solver.complete(fixed, solver.randomDigits(random)) as Int32Array;
    for (let at = order.length - 1; at > 0; at--) {
      const other = below(random, at + 1);
      [order[at], order[other]] = [order[other], order[at]];
    }
    for (const dimension of order) {
      if (fixed[dimension] !== FREE) continue;
      measure(fixed, dimension);
      for (;;) {
        let best = row[dimension];
        for (let option = 0, ties = 1; option < sizes[dimension]; option++) {
          if (gains[option] < gains[best] || option === best) continue;
          ties = gains[option] > gains[best] ? 1 : ties + 1;
          if (below(random, ties) === 0) best = option;
        }
        fixed[dimension] = best;
        if (best === row[dimension] || solver.adjust(row, fixed, [dimension])) break;
        gains[best] = -1;
      }
    }
    return row;
  };

  for (const row of given) add(row);
  for (const partial of pinned.slice(given.length)) add(fill(partial.slice()));
  for (;;) {
    let set = 0;
    for (let other = 1; other < setCount; other++) if (left[other] > left[set]) set = other;
    if (!left[set]) return rows;
    while (done[cursors[set]]) cursors[set]++;
    const fixed = solver.freeRow();
    tuples.write(set, cursors[set], fixed);
    add(fill(fixed));
  }
}
