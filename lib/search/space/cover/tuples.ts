import { formatCount } from '../../../base/counts.js';
import { TooComplexError } from '../diagrams.js';
import type { CoverRequest } from './request.js';

/** Tuples are counted before constraints apply, since an impossible tuple takes as much memory as a valid one. */
const MAX_TUPLES = 40_000_000;
const MAX_SETS = 4_000_000;

export function refuseAbove(limit: number, count: number, what: string): void {
  if (count > limit) throw new TooComplexError(`it has more than ${formatCount(limit)} ${what}`);
}

/** Calls `visit` with each ascending choice of `count` items, in one array that it reuses. */
export function eachChoice(items: readonly number[], count: number, visit: (choice: number[]) => void): void {
  const choice = new Array<number>(count).fill(0);
  const extend = (length: number, from: number): void => {
    if (length === count) visit(choice);
    for (let at = from; length < count && at <= items.length - count + length; at++) {
      choice[length] = items[at];
      extend(length + 1, at + 1);
    }
  };
  extend(0, 0);
}

/**
 * Numbers the tuples to cover. A *set* is a choice of dimensions, and a *tuple* is one option for each of them. The
 * tuples of a set are consecutive, in mixed radix with the last dimension least significant.
 */
export class Tuples {
  readonly count: number;
  readonly setCount: number;
  /** For each set, its first tuple; then the number of tuples. */
  readonly firsts: Int32Array;
  /** The dimensions of set `s` are `members[starts[s]]` up to `members[starts[s + 1]]`. */
  readonly starts: Int32Array;
  readonly members: Int32Array;
  /** The most dimensions in one set. */
  readonly longest: number;
  private linked: Int32Array[] | undefined;

  constructor(
    readonly sizes: readonly number[],
    eachSet: (visit: (dimensions: readonly number[]) => void) => void,
  ) {
    let [sets, members, tuples, longest] = [0, 0, 0, 0];
    const productOf = (dimensions: readonly number[]): number => {
      let product = 1;
      for (const dimension of dimensions) product *= sizes[dimension];
      return product;
    };
    eachSet((dimensions) => {
      members += dimensions.length;
      longest = Math.max(longest, dimensions.length);
      tuples += productOf(dimensions);
      refuseAbove(MAX_TUPLES, tuples, 'tuples');
      refuseAbove(MAX_SETS, ++sets, 'sets of parameters to combine');
    });
    this.count = tuples;
    this.setCount = sets;
    this.longest = longest;
    this.firsts = new Int32Array(sets + 1);
    this.starts = new Int32Array(sets + 1);
    this.members = new Int32Array(members);
    let set = 0;
    eachSet((dimensions) => {
      for (let at = 0; at < dimensions.length; at++) this.members[this.starts[set] + at] = dimensions[at];
      this.starts[set + 1] = this.starts[set] + dimensions.length;
      this.firsts[set + 1] = this.firsts[set] + productOf(dimensions);
      set++;
    });
  }

  dimensionsOf(set: number): number[] {
    const dimensions: number[] = [];
    for (let at = this.starts[set]; at < this.starts[set + 1]; at++) dimensions.push(this.members[at]);
    return dimensions;
  }

  /** The tuple that a row holds in a set. */
  tupleIn(set: number, row: Int32Array): number {
    const { members, sizes } = this;
    let index = 0;
    for (let at = this.starts[set], end = this.starts[set + 1]; at < end; at++) {
      index = index * sizes[members[at]] + row[members[at]];
    }
    return this.firsts[set] + index;
  }

  /** Writes a tuple's options into a row. */
  write(set: number, tuple: number, row: Int32Array): void {
    for (let at = this.starts[set + 1] - 1, index = tuple - this.firsts[set]; at >= this.starts[set]; at--) {
      const size = this.sizes[this.members[at]];
      row[this.members[at]] = index % size;
      index = (index / size) | 0;
    }
  }

  /**
   * For each dimension, a record for each set that has it, laid end to end: the set, its first tuple, the number of
   * other dimensions, this one's stride, and then each other dimension with its stride.
   */
  links(): Int32Array[] {
    if (this.linked) return this.linked;
    const { starts, members, sizes } = this;
    const ends = new Int32Array(sizes.length);
    for (let set = 0; set < this.setCount; set++) {
      for (let at = starts[set]; at < starts[set + 1]; at++)
        ends[members[at]] += 2 + 2 * (starts[set + 1] - starts[set]);
    }
    const links = Array.from(ends, (length) => new Int32Array(length));
    ends.fill(0);
    for (let set = 0; set < this.setCount; set++) {
      for (let own = starts[set]; own < starts[set + 1]; own++) {
        const list = links[members[own]];
        const record = ends[members[own]];
        let end = record + 4;
        list[record] = set;
        list[record + 1] = this.firsts[set];
        list[record + 2] = starts[set + 1] - starts[set] - 1;
        for (let at = starts[set + 1] - 1, stride = 1; at >= starts[set]; stride *= sizes[members[at--]]) {
          if (at === own) list[record + 3] = stride;
          else {
            list[end++] = members[at];
            list[end++] = stride;
          }
        }
        ends[members[own]] = end;
      }
    }
    this.linked = links;
    return links;
  }
}

/** The tuples of a request: those of its strength, and those of each group, with no set counted twice. */
export function tuplesOf({ sizes, strength, groups = [], combined = [...sizes.keys()] }: CoverRequest): Tuples {
  const all = [{ dimensions: combined, strength }, ...groups].map((group) => {
    const members = new Set(group.dimensions);
    return { members, strength: Math.min(group.strength, members.size) };
  });
  return new Tuples(sizes, (visit) => {
    for (const [at, { members, strength }] of all.entries()) {
      const earlier = all.slice(0, at).filter((other) => other.strength === strength);
      if (strength < 1 || (at > 0 && strength <= all[0].strength)) continue;
      const ascending = [...members].sort((a, b) => a - b);
      eachChoice(ascending, strength, (choice) => {
        if (!earlier.some((other) => choice.every((dimension) => other.members.has(dimension)))) visit(choice);
      });
    }
  });
}
