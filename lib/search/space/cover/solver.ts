import { below, type Random } from '../random.js';
import { type Diagram, FIRST_NODE, NONE } from '../walk-set.js';
import { Cluster } from './cluster.js';
import { Domains } from './domains.js';
import { FREE } from './request.js';
import { Rule } from './rule.js';

/** Decides exactly whether a partial row can be completed to a valid row, and finds such a row. */
export class Solver {
  readonly clusters: Cluster[];
  /** For each dimension, the cluster that tests it, if any does. */
  readonly clusterOf: (Cluster | undefined)[];
  /** A valid row, unless there is none. */
  readonly example: Int32Array | undefined;
  private readonly trial: Int32Array;

  constructor(
    readonly sizes: readonly number[],
    constraints: readonly Diagram[] = [],
  ) {
    const domains = new Domains(sizes);
    const rules = constraints.filter(({ root }) => root >= FIRST_NODE).map((diagram) => new Rule(diagram));
    this.clusters = connected(rules, sizes.length).map((group) => new Cluster(group, domains));
    this.clusterOf = sizes.map(() => undefined);
    for (const cluster of this.clusters)
      for (const dimension of cluster.dimensions) this.clusterOf[dimension] = cluster;
    this.trial = new Int32Array(sizes.length);

    const row = new Int32Array(sizes.length);
    const free = this.freeRow();
    const possible =
      !sizes.includes(0) &&
      constraints.every(({ root }) => root !== NONE) &&
      this.clusters.every((cluster) => cluster.prepare() && cluster.solve(row, free));
    this.example = possible ? row : undefined;
  }

  get work(): number {
    let work = 0;
    for (const cluster of this.clusters) work += cluster.work;
    return work;
  }

  freeRow(): Int32Array {
    return new Int32Array(this.sizes.length).fill(FREE);
  }

  /** A valid row that holds the partial one and is near `preferred`. Only for models that have a valid row. */
  complete(partial: Int32Array, preferred: ArrayLike<number>): Int32Array | undefined {
    const row = partial.slice();
    for (let at = 0; at < row.length; at++) if (row[at] === FREE) row[at] = preferred[at];
    return this.clusters.every((cluster) => cluster.solve(row, partial)) ? row : undefined;
  }

  isCompletable(partial: ArrayLike<number>): boolean {
    return (
      this.example !== undefined &&
      this.sizes.every((size, at) => partial[at] >= FREE && partial[at] < size) &&
      this.complete(Int32Array.from(partial), this.example) !== undefined
    );
  }

  /** Frees digits of a partial row until it can be completed. Digits of earlier dimensions are kept first. */
  loosen(partial: Int32Array): Int32Array {
    const example = this.example as Int32Array;
    if (this.complete(partial, example)) return partial;
    const row = example.slice();
    const kept = this.freeRow();
    for (const [dimension, option] of partial.entries()) {
      kept[dimension] = option;
      if (option !== FREE && !this.adjust(row, kept, [dimension])) kept[dimension] = FREE;
    }
    return kept;
  }

  randomDigits(random: Random): number[] {
    return this.sizes.map((size) => below(random, size));
  }

  /**
   * Makes a valid row agree with `fixed`, from which it differs only in the given dimensions, and keeps it valid.
   * If that is impossible, the row is unchanged.
   */
  adjust(row: Int32Array, fixed: Int32Array, dimensions: readonly number[]): boolean {
    const { trial, clusterOf } = this;
    let constrained = false;
    for (const dimension of dimensions) constrained ||= clusterOf[dimension] !== undefined;
    if (!constrained) {
      for (const dimension of dimensions) row[dimension] = fixed[dimension];
      return true;
    }
    trial.set(row);
    for (const dimension of dimensions) trial[dimension] = fixed[dimension];
    for (const dimension of dimensions) {
      const cluster = clusterOf[dimension];
      if (!cluster || cluster.holdsAt(trial, dimension)) continue;
      if (cluster.refutes(trial, fixed, dimension) || !cluster.solve(trial, fixed)) return false;
    }
    row.set(trial);
    return true;
  }

  /** Whether a valid row stays valid with this one option changed. */
  allows(row: Int32Array, dimension: number, option: number): boolean {
    const cluster = this.clusterOf[dimension];
    if (!cluster) return true;
    const before = row[dimension];
    row[dimension] = option;
    const holds = cluster.holdsAt(row, dimension);
    row[dimension] = before;
    return holds;
  }
}

/** Splits rules into groups that share no dimension. */
function connected(rules: Rule[], dimensionCount: number): Rule[][] {
  const parents = Array.from({ length: dimensionCount }, (_, dimension) => dimension);
  const rootOf = (dimension: number): number => {
    let at = dimension;
    while (parents[at] !== at) at = parents[at] = parents[parents[at]];
    return at;
  };
  for (const { dimensions } of rules) for (const other of dimensions) parents[rootOf(other)] = rootOf(dimensions[0]);
  const groups: Rule[][] = parents.map(() => []);
  for (const rule of rules) groups[rootOf(rule.dimensions[0])].push(rule);
  return groups.filter((group) => group.length > 0);
}
