// A walk is one digit for each dimension: the index of its option. A set of walks is ordered by its digits, the first
// dimension most significant, and a walk's position in that order is its rank.

/** The two ends of every path through a diagram. Node `n` is stored at `nodes[n - FIRST_NODE]`. */
export const NONE = 0;
export const ALL = 1;
export const FIRST_NODE = 2;

/**
 * A decision diagram, as plain data. A node is `[dimension, end, child, end, child, …]`: the options from the previous
 * `end` up to each `end` lead to its `child`. Children precede their parents and test later dimensions. A dimension
 * that a path does not test is free, so a full product has no nodes at all.
 */
export interface Diagram {
  kind: 'diagram';
  sizes: number[];
  nodes: number[][];
  root: number;
}

/** Distinct rows in order, laid end to end. */
export interface Rows {
  kind: 'rows';
  sizes: number[];
  count: number;
  digits: number[];
}

export type WalkSet = Diagram | Rows;

export function compareRows(a: ArrayLike<number>, b: ArrayLike<number>): number {
  for (let at = 0; at < a.length; at++) if (a[at] !== b[at]) return a[at] - b[at];
  return 0;
}

/** The set of these rows, whatever their order and however often each is given. */
export function setOfRows(sizes: number[], rows: readonly ArrayLike<number>[]): Rows {
  const distinct = rows.toSorted(compareRows).filter((row, at, all) => at === 0 || compareRows(all[at - 1], row) !== 0);
  return { kind: 'rows', sizes, count: distinct.length, digits: distinct.flatMap((row) => Array.from(row)) };
}

export function childOf(node: readonly number[], option: number): number {
  return node[2 + 2 * spanOf(node, option)];
}

/** The index of the span that holds this option. A span is a series of a node's options that lead to the same child. */
export function spanOf(node: readonly number[], option: number): number {
  let low = 0;
  let high = (node.length - 3) >> 1;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (option < node[1 + 2 * middle]) high = middle;
    else low = middle + 1;
  }
  return low;
}

export function contains({ nodes, root }: Diagram, digits: ArrayLike<number>): boolean {
  let at = root;
  while (at >= FIRST_NODE) {
    const node = nodes[at - FIRST_NODE];
    at = childOf(node, digits[node[0]]);
  }
  return at === ALL;
}

/** Counts exactly, however large: the walks that lead from a node to `ALL`, over the dimensions from `dimension` on. */
export function counter({ sizes, nodes }: Diagram): (node: number, dimension: number) => bigint {
  const products = new Array<bigint>(sizes.length + 1).fill(1n);
  for (let at = sizes.length - 1; at >= 0; at--) products[at] = products[at + 1] * BigInt(sizes[at]);
  const counts: bigint[] = [];
  const countFrom = (node: number, dimension: number): bigint => {
    if (node < FIRST_NODE) return node === ALL ? products[dimension] : 0n;
    return counts[node - FIRST_NODE] * (products[dimension] / products[nodes[node - FIRST_NODE][0]]);
  };
  for (const node of nodes) {
    let count = 0n;
    for (let at = 1, start = 0; at < node.length; start = node[at], at += 2) {
      count += BigInt(node[at] - start) * countFrom(node[at + 1], node[0] + 1);
    }
    counts.push(count);
  }
  return countFrom;
}

export function countOf(set: WalkSet): bigint {
  return set.kind === 'rows' ? BigInt(set.count) : counter(set)(set.root, 0);
}

/** For each dimension, whether some walk of the set takes each option. */
export function usedOptions(set: WalkSet): boolean[][] {
  const used = set.sizes.map((size) => new Array<boolean>(size).fill(false));
  if (set.kind === 'rows') {
    for (const [at, digit] of set.digits.entries()) used[at % used.length][digit] = true;
    return used;
  }
  const free = new Set<number>();
  const passOver = (from: number, child: number): void => {
    const to = child === ALL ? used.length : set.nodes[child - FIRST_NODE][0];
    for (let dimension = from; dimension < to; dimension++) free.add(dimension);
  };
  if (set.root !== NONE) passOver(0, set.root);
  for (const node of set.nodes) {
    for (let at = 1, start = 0; at < node.length; start = node[at], at += 2) {
      if (node[at + 1] === NONE) continue;
      used[node[0]].fill(true, start, node[at]);
      passOver(node[0] + 1, node[at + 1]);
    }
  }
  for (const dimension of free) used[dimension].fill(true);
  return used;
}
