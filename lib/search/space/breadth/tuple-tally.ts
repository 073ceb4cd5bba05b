import { Solver } from '../cover/solver.js';
import { eachChoice, Tuples } from '../cover/tuples.js';
import { Validity } from '../cover/validity.js';
import { cursorOver } from '../cursor.js';
import { TooComplexError } from '../diagrams.js';
import { seeded } from '../random.js';
import { type Ranges, rangeOf, sizeOf, spreadOver } from '../ranges.js';
import { usedOptions, type WalkSet } from '../walk-set.js';

export const HIGHEST_STRENGTH = 6;
/** A strength with more tuples, or more sets of dimensions, is not counted. */
const MOST_TUPLES = 2_000_000;
const MOST_SETS = 20_000;
/**
 * If counting all walks would take more look-ups than this, only a sample is counted. So a count may be too low, but
 * never too high.
 */
const MOST_LOOKUPS = 50_000_000;

/** A tuple is closed by one walk that ran to its end, or by this many that stopped early. */
export const CLOSED = 3;

/** The dimensions in which the walks of a set differ. */
export function variedDimensionsOf(set: WalkSet): number[] {
  return usedOptions(set).flatMap((used, at) => (used.indexOf(true) < used.lastIndexOf(true) ? [at] : []));
}

/** Which tuples of one strength some walks have yet to hold. */
export class TupleTally {
  /** For each tuple, how far it is towards `CLOSED`. A tuple that no valid walk holds is closed from the start. */
  readonly marks: Uint8Array;
  readonly valid: number;
  open: number;

  private constructor(
    readonly tuples: Tuples,
    private readonly impossible: Uint8Array,
  ) {
    this.marks = impossible.map((flag) => flag * CLOSED);
    this.valid = this.open = impossible.reduce((left, flag) => left - flag, impossible.length);
  }

  /** An empty tally of the tuples that the walks of a set hold, unless those are too many. Single options never are. */
  static of(set: WalkSet, strength: number): TupleTally | undefined {
    const varied = variedDimensionsOf(set);
    const sizes = varied.map((at) => set.sizes[at]);
    const sets = countTuples(
      sizes.map(() => 1),
      strength,
    );
    const isTooLarge = sets > MOST_SETS || countTuples(sizes, strength) > MOST_TUPLES;
    if (strength > 1 && (isTooLarge || (set.kind === 'rows' && set.count * sets > MOST_LOOKUPS))) return undefined;
    const tuples = new Tuples(set.sizes, (visit) => eachChoice(varied, strength, visit));
    if (strength === 1) {
      const used = usedOptions(set);
      return new TupleTally(
        tuples,
        Uint8Array.from(
          varied.flatMap((at) => used[at]),
          (isUsed) => Number(!isUsed),
        ),
      );
    }
    if (set.kind === 'rows') {
      const all = new TupleTally(tuples, new Uint8Array(tuples.count));
      all.addRanks(set, rangeOf(0, set.count));
      return new TupleTally(
        tuples,
        all.marks.map((mark) => Number(mark < CLOSED)),
      );
    }
    try {
      return new TupleTally(tuples, new Validity(new Solver(set.sizes, [set]), seeded(0)).impossibleTuples(tuples));
    } catch (error) {
      if (error instanceof TooComplexError) return undefined;
      throw error;
    }
  }

  /** An empty tally of the same tuples. */
  emptied(): TupleTally {
    return new TupleTally(this.tuples, this.impossible);
  }

  add(digits: Int32Array, weight = CLOSED): void {
    const { marks, tuples } = this;
    for (let set = 0; set < tuples.setCount; set++) {
      const tuple = tuples.tupleIn(set, digits);
      if (marks[tuple] >= CLOSED) continue;
      marks[tuple] += weight;
      if (marks[tuple] >= CLOSED) this.open--;
    }
  }

  addRanks(set: WalkSet, ranks: Ranges, weight = CLOSED): void {
    const cursor = cursorOver(set);
    const size = sizeOf(ranks);
    // Try a small sample first. It often closes every tuple, which saves going through a million walks.
    const samples = weight === CLOSED && size > 20 * this.valid ? [4 * this.valid] : [];
    for (const most of [...samples, Math.ceil(MOST_LOOKUPS / Math.max(10, this.tuples.setCount))]) {
      for (const rank of this.open > 0 ? spreadOver(ranks, size, most) : []) {
        cursor.seek(rank);
        this.add(cursor.digits, weight);
        if (this.open === 0) return;
      }
    }
  }
}

/** How many ways there are to choose `strength` of the dimensions, and an option in each. */
function countTuples(sizes: number[], strength: number): number {
  const counts = [1, ...new Array<number>(strength).fill(0)];
  for (const size of sizes) for (let at = strength; at > 0; at--) counts[at] += counts[at - 1] * size;
  return counts[strength];
}
