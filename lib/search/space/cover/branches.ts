// A branch is one combination of options of the costly dimensions, which are the serial actions. As few branches are
// chosen as will let every tuple be covered. The chosen branches then become one more constraint on the rows.
import { Diagrams } from '../diagrams.js';
import { ALL, type Diagram, NONE } from '../walk-set.js';
import { minimise } from './minimise.js';
import { pin } from './pins.js';
import type { Problem } from './problem.js';
import { FREE } from './request.js';
import { Solver } from './solver.js';
import { Tuples } from './tuples.js';
import { Validity } from './validity.js';

/** For a tuple that needs a new branch, TRIALS random branches are scored on SAMPLED other such tuples. */
const TRIALS = 16;
const SAMPLED = 64;
const ATTEMPTS = 4;

/** A constraint that leaves few branches, with every needed tuple and pinned row still possible. */
export function fewBranches(problem: Problem, constraints: Diagram[], costly: number[], work: number): Diagram {
  const { tuples, solver, exempt, random } = problem;
  const isCostly = tuples.sizes.map((_, dimension) => costly.includes(dimension));
  const branchOf = (row: Int32Array): Int32Array => row.map((digit, at) => (isCostly[at] ? digit : FREE));
  const allowing = (branches: Int32Array[]): Diagram => diagramOf(solver.sizes, costly, branches);
  const allows = (branch: Int32Array, demand: Int32Array): boolean =>
    costly.every((at) => demand[at] === FREE || demand[at] === branch[at]) &&
    solver.isCompletable(demand.map((digit, at) => (isCostly[at] ? branch[at] : digit)));

  /** The needed tuples and pinned rows, as partial rows, that these branches rule out. */
  function* ruledOut(branches: Int32Array[]): Generator<Int32Array> {
    const narrowed = new Solver(solver.sizes, [...constraints, allowing(branches)]);
    yield* problem.pinned.filter((row) => !narrowed.isCompletable(row));
    const impossible = new Validity(narrowed, random).impossibleTuples(tuples);
    for (let set = 0; set < tuples.setCount; set++) {
      for (let tuple = tuples.firsts[set]; tuple < tuples.firsts[set + 1]; tuple++) {
        if (exempt[tuple] || !impossible[tuple]) continue;
        const demand = solver.freeRow();
        tuples.write(set, tuple, demand);
        yield demand;
      }
    }
  }

  /** The extra branches that ruled-out tuples need. These arise when a constraint tests a costly dimension. */
  const extrasFor = (branches: Int32Array[]): Int32Array[] => {
    const extras: Int32Array[] = [];
    for (let demands = [...ruledOut(branches)]; demands.length > 0; ) {
      const sampled = demands.filter((_, at) => at % Math.ceil(demands.length / SAMPLED) === 0);
      const trials = Array.from({ length: TRIALS }, () => {
        const branch = branchOf(solver.complete(demands[0], solver.randomDigits(random)) as Int32Array);
        return { branch, allowed: sampled.filter((demand) => allows(branch, demand)).length };
      });
      const { branch } = trials.reduce((a, b) => (b.allowed > a.allowed ? b : a));
      extras.push(branch);
      demands = demands.filter((demand) => !allows(branch, demand));
    }
    return extras;
  };

  const withoutUnneeded = (branches: Int32Array[]): Int32Array[] =>
    branches.slice(0, Math.floor(work / (20 * tuples.count))).reduce((kept, branch) => {
      const others = kept.filter((other) => other !== branch);
      return others.length > 0 && ruledOut(others).next().done ? others : kept;
    }, branches);

  // Each attempt includes the extra branches of earlier attempts from the start, so that they cover other tuples too.
  const demanded = problem.pinned.map(branchOf);
  let best: Int32Array[] | undefined;
  for (let attempt = 1; attempt <= ATTEMPTS; attempt++) {
    const covering = minimise(project(problem, isCostly, demanded), work / attempt).map(branchOf);
    const extras = extrasFor(covering);
    const branches = attempt === 1 && extras.length === 0 ? covering : withoutUnneeded([...covering, ...extras]);
    if (!best || branches.length < best.length) best = branches;
    if (extras.length === 0) break;
    demanded.push(...extras);
  }
  return allowing(best as Int32Array[]);
}

/** The problem of covering only the costly part of each needed tuple. */
function project(problem: Problem, isCostly: boolean[], pinned: Int32Array[]): Problem {
  const { tuples, solver, core } = problem;
  const parts = new Map<string, { dimensions: number[]; sets: number[] }>();
  for (let set = 0; set < tuples.setCount; set++) {
    const dimensions = tuples.dimensionsOf(set).filter((dimension) => isCostly[dimension]);
    const part = parts.get(dimensions.join()) ?? { dimensions, sets: [] };
    part.sets.push(set);
    if (dimensions.length > 0) parts.set(dimensions.join(), part);
  }
  const projected = new Tuples(tuples.sizes, (visit) => {
    for (const { dimensions } of parts.values()) visit(dimensions);
  });
  const exempt = new Uint8Array(projected.count).fill(1);
  const row = solver.freeRow();
  for (const [part, { sets }] of [...parts.values()].entries()) {
    for (const set of sets) {
      for (let tuple = tuples.firsts[set]; tuple < tuples.firsts[set + 1]; tuple++) {
        if (problem.exempt[tuple]) continue;
        tuples.write(set, tuple, row);
        exempt[projected.tupleIn(part, row)] = 0;
      }
    }
  }
  const dimensions = core.dimensions.filter((dimension) => isCostly[dimension]);
  return { ...problem, core: { ...core, dimensions }, tuples: projected, exempt, pinned: pin(solver, pinned) };
}

function diagramOf(sizes: readonly number[], costly: number[], branches: Int32Array[]): Diagram {
  const diagrams = new Diagrams([...sizes]);
  const lastFirst = costly.toSorted((a, b) => b - a);
  let set = NONE;
  for (const branch of branches) {
    const taking = (rest: number, at: number): number =>
      diagrams.and(
        diagrams.options(at, (option) => option === branch[at]),
        rest,
      );
    set = diagrams.or(set, lastFirst.reduce(taking, ALL));
  }
  return diagrams.freeze(set);
}
