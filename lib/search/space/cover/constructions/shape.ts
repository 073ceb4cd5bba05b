import { eachChoice, Tuples } from '../tuples.js';

/** What a construction aims at: `width` columns of `size` symbols each, with no constraints. */
export interface Shape {
  width: number;
  size: number;
  strength: number;
}

/**
 * Rows that cover all or most of a shape's tuples. They may have more columns or fewer, and more symbols: the greedy
 * builder fills and repairs whatever does not fit.
 */
export type Draft = ArrayLike<number>[];

/** Covers a smaller shape that a construction is built from. */
export type CoverShape = (shape: Shape) => Draft;

export function upTo(count: number): number[] {
  return Array.from({ length: count }, (_, at) => at);
}

export function tuplesOfShape({ width, size, strength }: Shape): Tuples {
  return new Tuples(new Array(width).fill(size), (visit) => eachChoice(upTo(width), strength, visit));
}

export function binomial(items: number, taken: number): number {
  let count = 1;
  for (let at = 0; at < taken; at++) count = (count * (items - at)) / (at + 1);
  return count;
}
