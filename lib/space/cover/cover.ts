import { seeded } from '../random.js';
import type { Diagram } from '../walk-set.js';
import { greedy } from './greedy.js';
import { neededBySet } from './problem.js';
import { type Covering, type CoverRequest, FREE } from './request.js';
import { Solver } from './solver.js';
import { refuseAbove, type Tuples, tuplesOf } from './tuples.js';
import { Validity } from './validity.js';

export type { Covering, CoverRequest };

export const MAX_ROWS = 1_000_000;

/**
 * Few valid rows that hold every tuple that any valid row can. The same request gives the same rows everywhere.
 * Throws `TooComplexError` beyond the limits in docs/covering-arrays.md.
 */
export function cover(request: CoverRequest): Covering {
  const { sizes } = request;
  const tuples = tuplesOf(request);
  const solver = new Solver(sizes, request.constraints);
  if (!solver.example) {
    const impossible = sizes.flatMap((size, at) =>
      Array.from({ length: size }, (_, option): [number, number] => [at, option]),
    );
    return { rows: [], tuples: 0, impossible };
  }
  const random = seeded(request.seed ?? 0);
  const validity = new Validity(solver, random);
  const exempt = validity.impossibleTuples(tuples);
  if (request.wanted) exemptUnwanted(tuples, exempt, request.wanted);
  const needed = neededBySet({ tuples, exempt });
  for (const count of needed) refuseAbove(MAX_ROWS, count, 'rows');

  const pinned = (request.include ?? [])
    .filter(completable(sizes, request.constraints))
    .map((row) => Int32Array.from(row));
  const rows = greedy({ tuples, exempt, solver, pinned, random });
  const distinct = new Map((rows.length > 0 ? rows : [solver.example]).map((row) => [row.join(), Array.from(row)]));
  return {
    rows: [...distinct.values()],
    tuples: needed.reduce((sum, count) => sum + count, 0),
    impossible: validity.impossibleOptions(),
  };
}

/** Makes a test of whether some valid row holds a partial one, in which -1 leaves a digit free. */
export function completable(sizes: number[], constraints: Diagram[] = []): (partialRow: number[]) => boolean {
  const solver = new Solver(sizes, constraints);
  return (partialRow) =>
    solver.example !== undefined &&
    sizes.every((size, at) => partialRow[at] >= FREE && partialRow[at] < size) &&
    solver.complete(partialRow, solver.example) !== undefined;
}

function exemptUnwanted(tuples: Tuples, exempt: Uint8Array, wanted: NonNullable<CoverRequest['wanted']>): void {
  const row = new Int32Array(tuples.sizes.length);
  for (let set = 0; set < tuples.setCount; set++) {
    const dimensions = tuples.dimensionsOf(set);
    const options = dimensions.slice();
    for (let tuple = tuples.firsts[set]; tuple < tuples.firsts[set + 1]; tuple++) {
      if (exempt[tuple]) continue;
      tuples.write(set, tuple, row);
      for (let at = 0; at < options.length; at++) options[at] = row[dimensions[at]];
      if (!wanted(dimensions, options)) exempt[tuple] = 1;
    }
  }
}
