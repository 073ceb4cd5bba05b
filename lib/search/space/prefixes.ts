import { childOf, compareRows, counter, FIRST_NODE, NONE, type WalkSet } from './walk-set.js';

/** Each distinct start of `length` digits in the set, in order, with the number of walks that have it. */
export function* prefixesOf(set: WalkSet, length: number): Generator<[digits: number[], count: bigint]> {
  if (set.kind === 'rows') {
    const prefix = (rank: number): number[] =>
      set.digits.slice(rank * set.sizes.length, rank * set.sizes.length + length);
    for (let first = 0, end = 1; first < set.count; first = end++) {
      while (end < set.count && compareRows(prefix(first), prefix(end)) === 0) end++;
      yield [prefix(first), BigInt(end - first)];
    }
    return;
  }
  const { nodes, sizes } = set;
  const countFrom = counter(set);
  function* from(at: number, digits: number[]): Generator<[number[], bigint]> {
    if (at === NONE) return;
    if (digits.length === length) return yield [digits, countFrom(at, length)];
    const node = nodes[at - FIRST_NODE];
    for (let option = 0; option < sizes[digits.length]; option++) {
      yield* from(node?.[0] === digits.length ? childOf(node, option) : at, [...digits, option]);
    }
  }
  yield* from(set.root, []);
}
