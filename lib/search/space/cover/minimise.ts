import { binaryPairsHeight, doubledDraft, formulaDraft } from './constructions/formulas.js';
import { linearDrafts } from './constructions/linear.js';
import { type Draft, type Shape, tuplesOfShape, upTo } from './constructions/shape.js';
import { symmetricDrafts } from './constructions/symmetric.js';
import { greedy } from './greedy.js';
import { neededBySet, type Problem } from './problem.js';
import { FREE } from './request.js';
import { Shrinker } from './shrink.js';
import { Solver } from './solver.js';

/** A construction covers every tuple, so searching for one pays only if at least this share of the tuples is needed. */
const MIN_NEEDED_SHARE = 0.97;
/** With less work than this, V8 would take longer to compile the searches than to run them. */
const MIN_SEARCH_WORK = 4e6;

/**
 * Covers a problem in few rows. A greedy array and each construction that fits are shrunk a little, and the smallest
 * gets the rest of the work. It stops as soon as no array could be smaller.
 */
export function minimise(problem: Problem, work: number): Int32Array[] {
  const { tuples, core, random } = problem;
  const { strength } = core;
  const needed = neededBySet(problem);
  const columns = core.dimensions
    .filter((at) => tuples.sizes[at] > 1)
    .sort((a, b) => tuples.sizes[b] - tuples.sizes[a]);
  const sizes = columns.map((at) => tuples.sizes[at]);
  const hasAllPairs = strength > 1 && columns.length > 1 && !problem.exempt.includes(1);
  const least = Math.max(problem.pinned.length, hasAllPairs ? binaryPairsHeight(columns.length) : 1);
  const floor = needed.reduce((a, b) => Math.max(a, b), least);
  const start = (draft: Draft): Shrinker =>
    new Shrinker(problem, greedy(problem, rowsFromDraft(problem, columns, draft)), floor);

  const perfect = strength > 1 && columns.length > 1 && formulaDraft(sizes, strength, floor + 1);
  let leader = start(perfect || []);
  let left = work - leader.run(work / 8);
  const greedyWork = 4 * leader.size * tuples.members.length;
  const challenge = (draft: Draft | undefined): void => {
    if (!draft || leader.isMinimal || draft.length > 1.3 * leader.size) return;
    if (greedyWork > work / 8 && draft[0].length < columns.length / 2) return;
    const challenger = start(draft);
    left -= challenger.run(work / 24);
    if (challenger.size <= leader.size) leader = challenger;
  };

  if (strength > 1 && columns.length > strength) {
    challenge(perfect ? undefined : formulaDraft(sizes, strength, 1.3 * leader.size));
    const shape = { size: sizes[0], strength, width: sizes.filter((size) => size > 0.75 * sizes[0]).length };
    const fits =
      work >= MIN_SEARCH_WORK &&
      shape.width > strength + 1 &&
      neededShare(problem, needed, columns.slice(0, shape.width)) >= MIN_NEEDED_SHARE;
    const searches: [share: number, search: (work: number) => Draft[]][] = [
      [1 / 8, (part) => linearDrafts(shape, leader.size, part, random)],
      [
        1 / 3,
        (part) => symmetricDrafts(shape, leader.size, part, random, (less) => coverShape(less, problem, part / 50)),
      ],
    ];
    if (strength === 3 && shape.width > 2 * shape.size + 2) {
      searches.push([1 / 8, (part) => [doubledDraft(shape, (half) => coverShape(half, problem, part / 2))]]);
    }
    for (const [share, search] of searches) {
      if (!fits || leader.isMinimal) break;
      left -= share * work;
      for (const draft of search(share * work)) challenge(draft);
    }
  }
  leader.run(Math.max(left, work / 8));
  return leader.best();
}

/** Turns a draft into partial rows, renaming its symbols so that its first row matches the first pinned row. */
function rowsFromDraft({ tuples, solver, pinned }: Problem, columns: number[], draft: Draft): Int32Array[] {
  return draft.map((digits) => {
    const partial = solver.freeRow();
    for (let at = 0; at < Math.min(columns.length, digits.length); at++) {
      const preferred = pinned[0]?.[columns[at]] ?? FREE;
      let symbol = digits[at];
      if (preferred !== FREE && symbol === preferred) symbol = draft[0][at];
      else if (preferred !== FREE && symbol === draft[0][at]) symbol = preferred;
      if (symbol < tuples.sizes[columns[at]]) partial[columns[at]] = symbol;
    }
    return partial;
  });
}

/** Of the tuples over these dimensions alone, the share that need covering. */
function neededShare({ tuples }: Problem, needed: Int32Array, dimensions: number[]): number {
  const chosen = new Set(dimensions);
  let [some, all] = [0, 0];
  for (let set = 0; set < tuples.setCount; set++) {
    if (!tuples.dimensionsOf(set).every((dimension) => chosen.has(dimension))) continue;
    some += needed[set];
    all += tuples.firsts[set + 1] - tuples.firsts[set];
  }
  return some / all;
}

function coverShape(shape: Shape, { random }: Problem, work: number): Draft {
  const tuples = tuplesOfShape(shape);
  const core = { dimensions: upTo(shape.width), strength: shape.strength };
  const exempt = new Uint8Array(tuples.count);
  return minimise({ core, tuples, exempt, solver: new Solver(tuples.sizes), pinned: [], random }, work);
}
