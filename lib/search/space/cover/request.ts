import type { Diagram } from '../walk-set.js';

/** In a partial row, a digit that may take any option. */
export const FREE = -1;

/** Dimensions, and the strength at which they are covered. */
export type Group = { dimensions: number[]; strength: number };

export interface CoverRequest {
  sizes: number[];
  /** From 1 to 6. Above the number of dimensions it means all rows. */
  strength: number;
  /** The dimensions that `strength` is about; by default, all. The others only get some valid option. */
  combined?: number[];
  /** A higher strength for some dimensions. */
  groups?: Group[];
  /** A row must satisfy all of these. They are kept apart because their conjunction may be too large to build. */
  constraints?: Diagram[];
  /** Rows that must be included; `FREE` leaves a digit open. They come first, and those that no valid row holds are left out. */
  include?: number[][];
  /** Dimensions whose combinations are costly to run. Their number is minimised first, and the number of rows second. */
  costly?: number[];
  /** For each dimension, the relative chance that each option fills a cell that no tuple depends on. */
  weights?: number[][];
  /** False for tuples that need no covering. Dimensions ascend, and both arrays are reused between calls. */
  wanted?: (dimensions: readonly number[], options: readonly number[]) => boolean;
  seed?: number;
  effort?: 'default' | 'thorough';
}

export interface Covering {
  /** Distinct and valid. Empty only if no valid row exists. */
  rows: number[][];
  /** The wanted tuples that some valid row holds. All are covered. */
  tuples: number;
}

/** Adds the digits of one partial row to another. Returns false if they disagree, and `into` may then be half changed. */
export function merge(into: Int32Array, partial: ArrayLike<number>): boolean {
  for (let at = 0; at < into.length; at++) {
    if (partial[at] === FREE) continue;
    if (into[at] !== FREE && into[at] !== partial[at]) return false;
    into[at] = partial[at];
  }
  return true;
}
