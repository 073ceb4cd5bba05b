import { FREE, merge } from './request.js';
import type { Solver } from './solver.js';

/** Turns the rows to include into pinned rows. Impossible rows are dropped, and compatible partial rows are merged. */
export function pin(solver: Solver, include: readonly ArrayLike<number>[]): Int32Array[] {
  const pinned: Int32Array[] = [];
  const partials = new Set<Int32Array>();
  const seen = new Set<string>();
  for (const given of include) {
    const row = Int32Array.from(given);
    if (seen.has(row.join()) || !solver.isCompletable(given)) continue;
    seen.add(row.join());
    const isPartial = row.includes(FREE);
    const mergeInto = (isPartial ? pinned : [...partials]).find((other) => {
      if (other.some((digit, at) => digit !== FREE && row[at] !== FREE && digit !== row[at])) return false;
      const both = other.slice();
      return merge(both, row) && solver.isCompletable(both);
    });
    if (mergeInto) merge(mergeInto, row);
    else pinned.push(row);
    if (isPartial && !mergeInto) partials.add(row);
  }
  return pinned;
}
