import { seeded } from '../random.js';
import type { Diagram } from '../walk-set.js';
import { fewBranches } from './branches.js';
import { minimise } from './minimise.js';
import { pin } from './pins.js';
import { neededBySet, type Problem } from './problem.js';
import type { Covering, CoverRequest } from './request.js';
import { Solver } from './solver.js';
import { refuseAbove, type Tuples, tuplesOf } from './tuples.js';
import { Validity } from './validity.js';
import { applyWeights } from './weights.js';

export type { Covering, CoverRequest };

const MAX_ROWS = 1_000_000;

/**
 * Finds few valid rows that together hold every possible tuple. The same request gives the same rows on every machine.
 * Throws `TooComplexError` beyond the limits in docs/limits.md.
 */
export function cover(request: CoverRequest): Covering {
  const { sizes, constraints = [], costly = [] } = request;
  const tuples = tuplesOf(request);
  const solver = new Solver(sizes, constraints);
  if (!solver.example) return { rows: [], tuples: 0 };
  const random = seeded(request.seed ?? 0);
  const exempt = new Validity(solver, random).impossibleTuples(tuples);
  if (request.wanted) exemptUnwanted(tuples, exempt, request.wanted);
  const needed = neededBySet({ tuples, exempt });
  for (const count of needed) refuseAbove(MAX_ROWS, count, 'rows');

  const work = workFor(tuples, request.effort);
  const pinned = pin(solver, request.include ?? []);
  let problem: Problem = { core: coreOf(request), tuples, exempt, solver, pinned, random };
  // If the costly dimensions are no more than the strength, all their combinations are needed, so none can be saved.
  if (costly.length > (request.wanted ? 0 : request.strength)) {
    const branches = fewBranches(problem, constraints, costly, work / 4);
    problem = { ...problem, solver: new Solver(sizes, [...constraints, branches]) };
  }
  const rows = applyWeights(problem, minimise(problem, work), request.weights ?? []);
  return {
    rows: [...new Map(rows.map((row) => [row.join(), row])).values()].map((row) => sizes.map((_, at) => row[at])),
    tuples: needed.reduce((sum, count) => sum + count, 0),
  };
}

/** Makes a test of whether a partial row, in which `FREE` leaves a digit open, can be completed to a valid row. */
export function completable(sizes: number[], constraints: Diagram[] = []): (partialRow: number[]) => boolean {
  const solver = new Solver(sizes, constraints);
  return (partialRow) => solver.isCompletable(partialRow);
}

/**
 * The work to spend on shrinking, in units of a few nanoseconds.
 * Small models get little work, since they are planned on every run and are near their smallest size from the start.
 */
function workFor({ count, longest }: Tuples, effort: CoverRequest['effort']): number {
  const work =
    longest > 2
      ? Math.min(1e5 + 40 * count * count, 50_000 * count, 7e8 + 150 * count)
      : Math.min(1e5 + 5 * count * count, 20_000 * count, 3.5e8 + 150 * count);
  return effort === 'thorough' ? Math.max(12 * work, Math.min(2e6 * count, 1e9)) : work;
}

/** Picks the group that forces the most rows. All the dimensions, at the request's strength, count as one group. */
function coreOf({ sizes, strength, groups = [], combined = [...sizes.keys()] }: CoverRequest): Problem['core'] {
  const weigh = (group: Problem['core']): number =>
    group.dimensions
      .map((dimension) => sizes[dimension])
      .sort((a, b) => b - a)
      .slice(0, group.strength)
      .reduce((product, size) => product * size, 1);
  return groups.reduce((a, b) => (weigh(b) > weigh(a) ? b : a), { dimensions: combined, strength });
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
