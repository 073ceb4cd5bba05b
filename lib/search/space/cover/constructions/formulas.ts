import { fieldOfAtLeast } from './field.js';
import { independentVectors, linearRows } from './linear.js';
import { binomial, type CoverShape, type Draft, type Shape, upTo } from './shape.js';

/** A draft from a known formula, if one fits in fewer than `limit` rows. The sizes must be in descending order. */
export function formulaDraft(sizes: number[], strength: number, limit: number): Draft | undefined {
  if (sizes.slice(0, strength).reduce((product, size) => product * size, 1) >= limit) return undefined;
  if (sizes.length <= strength + 1) return productWithCheckDigit(sizes, strength);
  if (strength === 2 && sizes[0] === 2) return binaryPairs(sizes.length);
  if (sizes[0] ** strength >= limit) return undefined;
  const field = fieldOfAtLeast(sizes[0]);
  if (field.order ** strength >= limit) return undefined;
  return linearRows(field, [independentVectors(field, strength).slice(0, sizes.length)]);
}

/** Roux's construction, from half-width arrays: one of triples beside itself, and one of pairs beside its shifts. */
export function doubledDraft({ width, size }: Shape, coverShape: CoverShape): Draft {
  const half = Math.ceil(width / 2);
  const beside = (rows: Draft, shift: number): Draft =>
    rows.map((row) => upTo(width).map((at) => (at < half ? row[at] : (row[at - half] + shift) % size)));
  const [triples, pairs] = [3, 2].map((strength) => coverShape({ width: half, size, strength }));
  return upTo(size).flatMap((shift) => beside(shift === 0 ? triples : pairs, shift));
}

/** Every combination of the largest columns, and their sum in the last. No array is smaller. */
function productWithCheckDigit(sizes: number[], strength: number): Draft {
  const largest = sizes.slice(0, strength);
  return upTo(largest.reduce((product, size) => product * size, 1)).map((index) => {
    let rest = index;
    const row = largest.map((size) => {
      const digit = rest % size;
      rest = (rest - digit) / size;
      return digit;
    });
    return sizes.length > strength ? [...row, row.reduce((sum, digit) => sum + digit) % sizes[strength]] : row;
  });
}

/** The fewest rows that cover all pairs of this many columns of two symbols (Katona; Kleitman and Spencer). */
export function binaryPairsHeight(width: number): number {
  let height = 4;
  while (binomial(height - 1, Math.ceil(height / 2)) < width) height++;
  return height;
}

/** The smallest array of binary pairs: its first row is zeros, and its columns are distinct and half ones. */
function binaryPairs(width: number): Draft {
  const height = binaryPairsHeight(width);
  const columns: number[] = [];
  for (let bits = 0; columns.length < width; bits += 2) {
    if (bits.toString(2).replaceAll('0', '').length === Math.ceil(height / 2)) columns.push(bits);
  }
  return upTo(height).map((row) => columns.map((bits) => (bits >> row) & 1));
}
