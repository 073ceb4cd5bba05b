import { formatCount } from '../../base/counts.js';
import { cursorOver } from './cursor.js';
import { TooComplexError } from './diagrams.js';
import { type Random, seeded } from './random.js';
import { counter, type Diagram, FIRST_NODE } from './walk-set.js';

export const MAX_SAMPLE = 1_000_000;

/** Draws `count` distinct walks uniformly, and returns them in the set's order. A smaller set is returned whole. */
export function sample(set: Diagram, count: number, seed: number): number[][] {
  const countFrom = counter(set);
  const size = countFrom(set.root, 0);
  const taken = size < count ? Number(size) : count;
  if (taken > MAX_SAMPLE) throw new TooComplexError(`it has more than ${formatCount(MAX_SAMPLE)} rows`);
  const ranks = distinctRanks(size, taken, seeded(seed));
  if (size <= Number.MAX_SAFE_INTEGER) {
    const cursor = cursorOver(set);
    return Array.from(Float64Array.from(ranks, Number).sort(), (rank) => {
      cursor.seek(rank);
      return set.sizes.map((_, dimension) => cursor.digits[dimension]);
    });
  }
  return [...ranks].sort((a, b) => (a < b ? -1 : 1)).map(walkAtRank(set, countFrom));
}

/** Floyd's method: one draw for each rank, however near `count` is to `size`. */
function distinctRanks(size: bigint, count: number, random: Random): bigint[] {
  // Keyed by text, because V8 hashes a BigInt by its low digit alone.
  const ranks = new Map<string, bigint>();
  const words = Math.ceil(size.toString(16).length / 8) + 2;
  for (let last = size - BigInt(count); last < size; last++) {
    // Drawing 64 more bits than needed makes the bias of the remainder negligible.
    let bits = 0n;
    for (let word = 0; word < words; word++) bits = (bits << 32n) | BigInt(random());
    const drawn = bits % (last + 1n);
    const rank = ranks.has(drawn.toString(32)) ? last : drawn;
    ranks.set(rank.toString(32), rank);
  }
  return [...ranks.values()];
}

/** What a cursor's `seek` does, for ranks beyond 2^53. */
function walkAtRank(set: Diagram, countFrom: ReturnType<typeof counter>): (rank: bigint) => number[] {
  const counts = set.sizes.map(() => new Map<number, bigint>());
  const countAfter = (node: number, dimension: number): bigint => {
    let count = counts[dimension].get(node);
    if (count === undefined) {
      count = countFrom(node, dimension + 1);
      counts[dimension].set(node, count);
    }
    return count;
  };
  return (rank) => {
    let left = rank;
    let at = set.root;
    return set.sizes.map((size, dimension) => {
      const tested = at >= FIRST_NODE && set.nodes[at - FIRST_NODE][0] === dimension;
      const node = tested ? set.nodes[at - FIRST_NODE] : [dimension, size, at];
      for (let edge = 1, start = 0; ; start = node[edge], edge += 2) {
        at = node[edge + 1];
        const each = countAfter(at, dimension);
        const inSpan = edge + 2 === node.length ? undefined : each * BigInt(node[edge] - start);
        if (inSpan === undefined || left < inSpan) {
          const skipped = left / each;
          left -= skipped * each;
          return start + Number(skipped);
        }
        left -= inSpan;
      }
    });
  };
}
