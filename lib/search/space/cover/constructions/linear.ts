// Over a finite field, give each column a vector of `strength` elements, and let each row be the dot products of one
// more vector with them. Such a block covers every set of columns whose vectors are independent. Several blocks, such
// that each set is independent in one of them, are a covering perfect hash family (Sherwood, Martirosyan and Colbourn).
import { below, type Random } from '../../random.js';
import type { Tuples } from '../tuples.js';
import { dot, type Field, fieldOfAtLeast, findNormal } from './field.js';
import { binomial, type Draft, type Shape, tuplesOfShape, upTo } from './shape.js';

/** The vectors tried for one cell in one step. */
const MAX_CANDIDATES = 128;

/** Vectors of which any `strength` are independent (Bush): a moment curve, its end, and in one case its nucleus. */
export function independentVectors({ order, products }: Field, strength: number): number[][] {
  const unit = (position: number): number[] => upTo(strength).map((at) => (at === position ? 1 : 0));
  if (order <= strength) return [...upTo(strength).map(unit), new Array(strength).fill(1)];
  const curve = upTo(order).map((x) => {
    const powers = [1];
    while (powers.length < strength) powers.push(products[powers[powers.length - 1] * order + x]);
    return powers;
  });
  return [...curve, unit(strength - 1), ...(strength === 3 && order % 2 === 0 ? [unit(1)] : [])];
}

/** The rows of these blocks. All share the row of zeros, and all constant rows if every vector starts with 1. */
export function linearRows(field: Field, blocks: number[][][]): Draft {
  const { order } = field;
  const { length } = blocks[0][0];
  const shared = blocks.flat().every((vector) => vector[0] === 1) ? order : 1;
  const multiplier = new Int32Array(length);
  const rows: Draft = [];
  for (const [position, block] of blocks.entries()) {
    for (let index = position === 0 ? 0 : shared; index < order ** length; index++) {
      for (let at = 0, rest = index; at < length; at++, rest = Math.floor(rest / order)) multiplier[at] = rest % order;
      rows.push(block.map((vector) => dot(field, multiplier, vector)));
    }
  }
  return rows;
}

/** A search for the vectors of a given number of blocks, which changes one vector of an uncovered set at a time. */
class HashFamily {
  /** The blocks that left fewest sets uncovered, and how many. */
  best: number[][][] = [];
  missing = Infinity;
  work = 0;
  private readonly tuples: Tuples;
  private readonly blocks: number[][][];
  /** For each set, one bit for each block in which it is independent. */
  private readonly masks: Int32Array;
  private readonly weights: Int32Array;
  private readonly matrix: Int32Array;
  private readonly normal: Int32Array;

  /** With `affine`, every vector starts with 1, which saves rows but leaves fewer vectors to choose from. */
  constructor(
    private readonly field: Field,
    private readonly shape: Shape,
    blockCount: number,
    private readonly affine: boolean,
    private readonly random: Random,
  ) {
    const { width, strength } = shape;
    this.tuples = tuplesOfShape({ ...shape, size: 1 });
    this.masks = new Int32Array(this.tuples.setCount);
    this.weights = new Int32Array(this.tuples.setCount).fill(1);
    this.matrix = new Int32Array(strength * strength);
    this.normal = new Int32Array(strength);
    const known = independentVectors(field, strength).filter((vector) => !affine || vector[0] === 1);
    this.blocks = upTo(blockCount).map((block) =>
      upTo(width).map((column) => (block === 0 && known[column]) || this.randomVector()),
    );
    const { members } = this.tuples;
    for (let set = 0; set < this.masks.length; set++) {
      for (let block = 0; block < blockCount; block++) this.updateMask(set, block, members[set * strength]);
    }
  }

  run(work: number): void {
    const { masks, random, blocks, shape } = this;
    for (const end = this.work + work; ; ) {
      const open: number[] = [];
      for (let set = masks.indexOf(0); set >= 0; set = masks.indexOf(0, set + 1)) open.push(set);
      this.work += 200 + masks.length;
      if (open.length < this.missing) [this.best, this.missing] = [blocks.map((block) => block.slice()), open.length];
      if (open.length === 0 || this.work >= end) return;
      const set = open[below(random, open.length)];
      this.weights[set]++;
      const column = this.tuples.members[set * shape.strength + below(random, shape.strength)];
      this.improve(below(random, blocks.length), column);
    }
  }

  private improve(block: number, column: number): void {
    const { field, masks, normal, shape } = this;
    const count = Math.min(MAX_CANDIDATES, 2 * field.order ** (shape.strength - 1));
    const candidates = [...upTo(count).map(() => this.randomVector()), this.blocks[block][column]];
    const costs = new Float64Array(candidates.length);
    const links = this.tuples.links()[column];
    const record = 2 + 2 * shape.strength;
    for (let at = 0; at < links.length; at += record) {
      const set = links[at];
      if ((masks[set] & ~(1 << block)) !== 0 || !this.findNormal(set, block, column)) continue;
      for (let which = 0; which < candidates.length; which++) {
        if (dot(field, normal, candidates[which]) === 0) costs[which] += this.weights[set];
      }
      this.work += 2 * candidates.length * shape.strength;
    }
    this.work += 20 * candidates.length * shape.strength + links.length / 2;
    const best = costs.indexOf(Math.min(...costs));
    if (best === count) return;
    this.blocks[block][column] = candidates[best];
    for (let at = 0; at < links.length; at += record) this.updateMask(links[at], block, column);
  }

  private updateMask(set: number, block: number, column: number): void {
    const independent =
      this.findNormal(set, block, column) && dot(this.field, this.normal, this.blocks[block][column]) !== 0;
    this.masks[set] = independent ? this.masks[set] | (1 << block) : this.masks[set] & ~(1 << block);
  }

  /** Finds the normal to the vectors of a set's other columns. */
  private findNormal(set: number, block: number, column: number): boolean {
    const { strength } = this.shape;
    const { members } = this.tuples;
    for (let at = set * strength, filled = 0; at < (set + 1) * strength; at++) {
      if (members[at] === column) continue;
      const vector = this.blocks[block][members[at]];
      for (let position = 0; position < strength; position++) this.matrix[filled++] = vector[position];
    }
    this.work += 3 * strength * strength + 6;
    return findNormal(this.field, this.matrix, this.normal);
  }

  private randomVector(): number[] {
    const vector: number[] = [];
    for (let at = 0; at < this.shape.strength; at++) vector.push(below(this.random, this.field.order));
    if (this.affine) vector[0] = 1;
    return vector;
  }
}

/** Returns the family with the fewest blocks that covers all in about `limit` rows, and the best with one block fewer. */
export function linearDrafts(shape: Shape, limit: number, work: number, random: Random): Draft[] {
  const field = fieldOfAtLeast(shape.size);
  const blockRows = field.order ** shape.strength - field.order;
  const most = Math.min(30, Math.floor((1.15 * limit) / blockRows));
  const setUpWork = binomial(shape.width, shape.strength) * 3 * shape.strength ** 2;
  let complete: HashFamily | undefined;
  let partial: HashFamily | undefined;
  let left = work;
  for (let count = most; count > 0 && !partial && left > setUpWork * count; count--) {
    for (const affine of [true, false]) {
      const family = new HashFamily(field, shape, count, affine, random);
      // A single block gets little work: the search is small, and starts from the best known vectors.
      family.run(left / (count === 1 ? 32 : 2));
      left -= family.work;
      if (family.missing < (partial?.missing ?? Infinity)) partial = family;
      if (family.missing > 0) continue;
      [complete, partial] = [family, undefined];
      break;
    }
  }
  return [complete, partial].flatMap((family) => (family ? [linearRows(field, family.best)] : []));
}
