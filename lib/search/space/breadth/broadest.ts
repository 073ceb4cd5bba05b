import { greedy } from '../cover/greedy.js';
import { Solver } from '../cover/solver.js';
import { cursorOver } from '../cursor.js';
import type { Random } from '../random.js';
import { includes, type Ranges } from '../ranges.js';
import { Shuffle } from '../shuffle.js';
import { countOf, type WalkSet } from '../walk-set.js';
import { CLOSED, type TupleTally } from './tuple-tally.js';

/** In a diagram with more walks than this, candidates are built around the open tuples, and not searched for. */
const MOST_SEARCHED = 20_000;
const LOOKUPS_FOR_CANDIDATES = 2_000_000;
/** What a tuple is worth if no earlier run has held it, and what is left of a walk's worth if an earlier run took it. */
const NEVER_HELD = 16;
const TAKEN_BEFORE = 0.1;
const LOWERING = 0.8;

export interface BreadthRequest {
  set: WalkSet;
  /** The tuples of this run, to which the chosen walks are added, and those of earlier runs. */
  tally: TupleTally;
  earlierTally: TupleTally;
  /** The ranks that this run has taken, and those that earlier runs took. */
  taken: Ranges;
  earlier: Ranges;
  random: Random;
}

interface Candidate {
  rank: number;
  digits: Int32Array;
  /** The candidate's worth can only fall as other walks are chosen. */
  worth: number;
}

/** The ranks of at most `most` new walks that hold many open tuples. It gives none if no new walk holds any. */
export function broadestRanks(request: BreadthRequest, most: number): number[] {
  if (request.tally.open === 0) return [];
  const chosen: number[] = [];
  let candidates = candidatesOf(request, most);
  let bar = candidates.reduce((highest, { worth }) => Math.max(highest, worth), 0);
  for (; candidates.length > 0; bar *= LOWERING) {
    for (const candidate of candidates) {
      if (candidate.worth >= bar) candidate.worth = worthOf(request, candidate.rank, candidate.digits);
      if (candidate.worth < bar) continue;
      request.tally.add(candidate.digits);
      candidate.worth = 0;
      if (chosen.push(candidate.rank) === most) return chosen;
    }
    candidates = candidates.filter(({ worth }) => worth > 0);
  }
  return chosen;
}

function worthOf({ tally, earlierTally, earlier }: BreadthRequest, rank: number, digits: Int32Array): number {
  let worth = 0;
  for (let set = 0; set < tally.tuples.setCount; set++) {
    const tuple = tally.tuples.tupleIn(set, digits);
    if (tally.marks[tuple] < CLOSED) worth += earlierTally.marks[tuple] < CLOSED ? NEVER_HELD : 1;
  }
  return includes(earlier, rank) ? worth * TAKEN_BEFORE : worth;
}

function candidatesOf(request: BreadthRequest, most: number): Candidate[] {
  const { set, tally, earlierTally, taken, earlier, random } = request;
  const cursor = cursorOver(set);
  const candidates: Candidate[] = [];
  const offer = (rank: number, digits: Int32Array): void => {
    const worth = rank < 0 || includes(taken, rank) ? 0 : worthOf(request, rank, digits);
    if (worth > 0) candidates.push({ rank, digits: digits.slice(), worth });
  };
  const count = Number(countOf(set));
  if (set.kind === 'rows' || count <= MOST_SEARCHED) {
    const order = new Shuffle(count, random());
    const enough = Math.max(2 * most, Math.min(MOST_SEARCHED, LOOKUPS_FOR_CANDIDATES / tally.tuples.setCount));
    for (let at = 0; at < count && candidates.length < enough; at++) {
      const rank = order.forward(at);
      cursor.seek(rank);
      offer(rank, cursor.digits);
    }
    return candidates;
  }
  const solver = new Solver(set.sizes, [set]);
  for (const other of earlier.length > 0 ? [earlierTally, tally] : [tally]) {
    const exempt = tally.marks.map((mark, tuple) => Number(mark >= CLOSED || other.marks[tuple] >= CLOSED));
    for (const row of greedy({ tuples: tally.tuples, exempt, solver, pinned: [], random }, [], most)) {
      const rank = cursor.rankOf(row);
      offer(rank, row);
      // An earlier run may have taken the built walk. Then also offer its neighbours, which together hold its tuples.
      if (includes(earlier, rank)) for (const near of neighboursOf(row, set.sizes)) offer(cursor.rankOf(near), near);
    }
  }
  return candidates;
}

/** For each dimension, the row that takes the next option there. Not all of them need be valid walks. */
function neighboursOf(row: Int32Array, sizes: readonly number[]): Int32Array[] {
  return sizes.map((size, at) => row.with(at, (row[at] + 1) % size));
}
