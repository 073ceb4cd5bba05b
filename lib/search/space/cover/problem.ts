import type { Random } from '../random.js';
import type { Group } from './request.js';
import type { Solver } from './solver.js';
import type { Tuples } from './tuples.js';

/** A request, made ready for the algorithms. */
export interface Problem {
  /** The dimensions and the strength that most decide the number of rows. Constructions are made for these. */
  core: Group;
  tuples: Tuples;
  /** 1 for each tuple that needs no covering. Some valid row holds each of the others. */
  exempt: Uint8Array;
  solver: Solver;
  /** The rows to include, which may be partial. Row `n` of the result must hold pinned row `n`. */
  pinned: Int32Array[];
  random: Random;
}

/** For each set, how many of its tuples need covering. */
export function neededBySet({ tuples, exempt }: Pick<Problem, 'tuples' | 'exempt'>): Int32Array {
  const needed = new Int32Array(tuples.setCount);
  for (let set = 0; set < needed.length; set++) {
    for (let tuple = tuples.firsts[set]; tuple < tuples.firsts[set + 1]; tuple++) needed[set] += 1 - exempt[tuple];
  }
  return needed;
}
