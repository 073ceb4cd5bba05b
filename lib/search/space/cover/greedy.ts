import { below } from '../random.js';
import { neededBySet, type Problem } from './problem.js';
import { FREE } from './request.js';

/**
 * Completes the pinned rows and a draft's partial rows, then adds rows until every tuple is covered. Each new row starts
 * from the set with the most uncovered tuples. A free cell takes the option that covers the most tuples together with
 * the cells already chosen. The result has at least one row, and adds none beyond `most`.
 */
export function greedy(
  problem: Omit<Problem, 'core'>,
  draft: Int32Array[] = [],
  most = Number.POSITIVE_INFINITY,
): Int32Array[] {
  const { tuples, solver, pinned, random } = problem;
  const { sizes, starts, members, firsts, setCount } = tuples;
  const done = problem.exempt.slice();
  const left = neededBySet(problem);
  const cursors = firsts.slice();
  const links = tuples.links();
  const gains = new Float64Array(sizes.reduce((a, b) => Math.max(a, b), 0));
  const order = [...sizes.keys()];
  const rows: Int32Array[] = [];

  const markCovered = (partial: Int32Array): void => {
    next: for (let set = 0; set < setCount; set++) {
      if (left[set] === 0) continue;
      let index = 0;
      for (let at = starts[set], end = starts[set + 1]; at < end; at++) {
        if (partial[members[at]] === FREE) continue next;
        index = index * sizes[members[at]] + partial[members[at]];
      }
      left[set] -= 1 - done[firsts[set] + index];
      done[firsts[set] + index] = 1;
    }
  };

  const scoreOptions = (fixed: Int32Array, dimension: number): void => {
    const size = sizes[dimension];
    const list = links[dimension];
    gains.fill(0, 0, size);
    next: for (let record = 0, end = 0; record < list.length; record = end) {
      const set = list[record];
      const step = list[record + 3];
      let tuple = list[record + 1];
      end = record + 4 + 2 * list[record + 2];
      if (left[set] === 0) continue;
      for (let at = record + 4; at < end; at += 2) {
        if (fixed[list[at]] === FREE) continue next;
        tuple += fixed[list[at]] * list[at + 1];
      }
      // A tuple counts for more in a set that still needs many rows.
      for (let option = 0; option < size; option++, tuple += step) gains[option] += done[tuple] ? 0 : left[set];
    }
  };

  const add = (fixed: Int32Array): void => {
    if (!fixed.includes(FREE)) {
      rows.push(fixed);
      markCovered(fixed);
      return;
    }
    const row = solver.complete(fixed, solver.randomDigits(random)) as Int32Array;
    for (let at = order.length - 1; at > 0; at--) {
      const other = below(random, at + 1);
      [order[at], order[other]] = [order[other], order[at]];
    }
    for (const dimension of order) {
      if (fixed[dimension] !== FREE) continue;
      scoreOptions(fixed, dimension);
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
    rows.push(row);
    markCovered(row);
  };

  const partials = [...pinned.map((row) => row.slice()), ...draft.map((row) => solver.loosen(row))];
  // Mark what the partial rows already cover, so that the free cells of earlier rows are not spent on those tuples.
  if (partials.some((partial) => partial.includes(FREE))) for (const partial of partials) markCovered(partial);
  for (const partial of partials) add(partial);
  for (;;) {
    let set = 0;
    for (let other = 1; other < setCount; other++) if (left[other] > left[set]) set = other;
    if (!left[set] || rows.length >= most) return rows.length > 0 ? rows : [(solver.example as Int32Array).slice()];
    while (done[cursors[set]]) cursors[set]++;
    const fixed = solver.freeRow();
    tuples.write(set, cursors[set], fixed);
    add(fixed);
  }
}
