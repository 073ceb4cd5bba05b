import type { Tuples } from '../tuples.js';
import { fieldOfAtLeast, primeBase } from './field.js';
import { type Shape, upTo } from './shape.js';

type Permutation = number[];

/** A group that maps rows to rows: any of its moves of the columns, with any of its renamings of the symbols. */
export interface Symmetry {
  /** Every permutation of the columns in the group, and every renaming of the symbols. */
  moves: Permutation[];
  renamings: Permutation[];
  /** The symbols below this number are never renamed. Tuples of only these symbols are covered by other rows. */
  fixed: number;
  /** Whether constant rows are added, one for each symbol. */
  constants: boolean;
}

/** The powers of a permutation that keeps the first `fixed` items and turns the others in cycles of one length. */
function rotations(count: number, fixed: number, length: number): Permutation[] {
  return upTo(length).map((turn) =>
    upTo(count).map((item) => {
      const position = (item - fixed) % length;
      return item < fixed ? item : item - position + ((position + turn) % length);
    }),
  );
}

/** The maps x to ax + b of a field, on the items after the first `fixed`. */
function affineMaps(count: number, fixed: number): Permutation[] {
  const { order, sums, products } = fieldOfAtLeast(count - fixed);
  return upTo(order * order)
    .slice(order)
    .map((index) => {
      const [a, b] = [Math.floor(index / order), index % order];
      return upTo(count).map((item) =>
        item < fixed ? item : fixed + sums[products[a * order + item - fixed] * order + b],
      );
    });
}

/** Groups worth trying for a shape, the largest first, each with fewer than `limit` elements. Some add a column. */
export function symmetriesOf({ width, size, strength }: Shape, limit: number): Symmetry[] {
  const allMoves = [[upTo(width)]];
  for (const count of [width, width + 1, width + 2]) {
    for (const fixed of [0, 1]) {
      for (const cycles of count > width + 1 ? [1] : [1, 2, 3]) {
        const length = (count - fixed) / cycles;
        const repeats = fixed === 1 && count > width;
        if (Number.isInteger(length) && length > 2 && length < limit && !repeats) {
          allMoves.push(rotations(count, fixed, length));
        }
      }
    }
  }
  const kinds = [{ renamings: [upTo(size)], fixed: 0, constants: true }];
  for (let fixed = 0; fixed <= 3 && size - fixed > Math.max(1, fixed); fixed++) {
    const moved = size - fixed;
    kinds.push({ renamings: rotations(size, fixed, moved), fixed, constants: false });
    if (fixed === 0) kinds.push({ renamings: rotations(size, 0, size), fixed, constants: true });
    if (fixed < 2 && strength > 2 && moved > 2 && primeBase(moved)) {
      kinds.push({ renamings: affineMaps(size, fixed), fixed, constants: true });
    }
  }
  return allMoves
    .flatMap((moves) => kinds.map((kind) => ({ moves, ...kind })))
    .filter((symmetry) => orderOf(symmetry) > 1 && orderOf(symmetry) < limit)
    .sort((a, b) => orderOf(b) - orderOf(a));
}

export function orderOf({ moves, renamings }: Symmetry): number {
  return moves.length * renamings.length;
}

/** The images of a row under the whole group. */
export function imagesOf({ moves, renamings }: Symmetry, row: ArrayLike<number>): number[][] {
  return moves.flatMap((move) => renamings.map((renaming) => move.map((column) => renaming[row[column]])));
}

/** Numbers the orbits: the classes of tuples that the group maps to each other. Other rows cover orbit 0. */
export function orbitsOf(symmetry: Symmetry, tuples: Tuples): { orbitOf: Int32Array; count: number } {
  const { moves, renamings, fixed, constants } = symmetry;
  const setNumbers = new Map(upTo(tuples.setCount).map((set) => [tuples.dimensionsOf(set).join(), set]));
  const orbitOf = new Int32Array(tuples.count).fill(-1);
  const row = new Int32Array(tuples.sizes.length);
  const image = row.slice();
  let count = 1;
  for (let set = 0; set < tuples.setCount; set++) {
    if (orbitOf[tuples.firsts[set]] >= 0) continue;
    const columns = tuples.dimensionsOf(set);
    const movedSets = moves.map((move) => {
      const moved = columns.map((column) => move[column]).sort((a, b) => a - b);
      return setNumbers.get(moved.join()) as number;
    });
    for (let tuple = tuples.firsts[set]; tuple < tuples.firsts[set + 1]; tuple++) {
      if (orbitOf[tuple] >= 0) continue;
      tuples.write(set, tuple, row);
      const given =
        columns.every((at) => row[at] < fixed) || (constants && columns.every((at) => row[at] === row[columns[0]]));
      const orbit = given ? 0 : count++;
      for (let which = 0; which < moves.length; which++) {
        for (const renaming of renamings) {
          for (const column of columns) image[moves[which][column]] = renaming[row[column]];
          orbitOf[tuples.tupleIn(movedSets[which], image)] = orbit;
        }
      }
    }
  }
  return { orbitOf, count };
}
