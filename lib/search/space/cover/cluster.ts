import { Diagrams } from '../diagrams.js';
import { ALL } from '../walk-set.js';
import type { Domains } from './domains.js';
import { FREE } from './request.js';
import { Rule } from './rule.js';

/** The work that a search may spend on one question before the rules are joined into one diagram instead. */
const MAX_SEARCH_STEPS = 100_000_000;

/**
 * Rules that share dimensions, and so must be solved together. The search branches only on rules that the preferred
 * row breaks, so its answer stays near that row. It restarts now and then, favouring rules that led to dead ends.
 */
export class Cluster {
  readonly dimensions: number[];
  work = 0;
  private readonly rulesOf: number[][] = [];
  private readonly deadEnds: Float64Array;
  private readonly queued: Uint8Array;
  private readonly preferred: Int32Array;
  /** All the rules joined into one diagram, which can be solved without a search. */
  private joined: Rule | undefined;
  private patience = 0;

  constructor(
    private readonly rules: Rule[],
    private readonly domains: Domains,
  ) {
    this.dimensions = [...new Set(rules.flatMap((rule) => rule.dimensions))].sort((a, b) => a - b);
    for (const dimension of this.dimensions) this.rulesOf[dimension] = [];
    for (const [at, rule] of rules.entries()) for (const dimension of rule.dimensions) this.rulesOf[dimension].push(at);
    if (rules.length === 1) this.joined = rules[0];
    this.deadEnds = new Float64Array(rules.length);
    this.queued = new Uint8Array(rules.length);
    this.preferred = new Int32Array(this.dimensions.length);
  }

  /** Permanently removes the options that propagation excludes. Returns false if that leaves a dimension with none. */
  prepare(): boolean {
    return this.propagate(this.domains.trail.length, [...this.rules.keys()]);
  }

  /** Whether the rules that test this dimension hold. */
  holdsAt(row: Int32Array, dimension: number): boolean {
    for (const at of this.rulesOf[dimension]) {
      this.work += this.rules[at].dimensions.length;
      if (!this.rules[at].holds(row)) return false;
    }
    return true;
  }

  /** Changes the cells that `fixed` leaves free so that all rules hold. A failure leaves the row in any state. */
  solve(row: Int32Array, fixed: Int32Array): boolean {
    const searched = this.joined ? undefined : this.searchWithRestarts(row, fixed);
    if (searched !== undefined) return searched;
    this.joined ??= join(this.rules);
    const before = this.joined.work;
    const found = this.joined.route(row, fixed);
    this.work += this.joined.work - before;
    return found;
  }

  /** Whether the row breaks a rule that tests this dimension, and whose dimensions are all fixed. */
  refutes(row: Int32Array, fixed: Int32Array, dimension: number): boolean {
    return this.rulesOf[dimension].some(
      (at) => this.rules[at].dimensions.every((other) => fixed[other] !== FREE) && !this.rules[at].holds(row),
    );
  }

  /** Returns whether there is a solution, or undefined if the search runs out of steps. */
  private searchWithRestarts(row: Int32Array, fixed: Int32Array): boolean | undefined {
    const { domains, dimensions } = this;
    const mark = domains.trail.length;
    const limit = this.work + MAX_SEARCH_STEPS;
    try {
      for (let at = 0; at < dimensions.length; at++) {
        const dimension = dimensions[at];
        this.preferred[at] = row[dimension];
        if (fixed[dimension] === FREE) continue;
        domains.keepOnly(dimension, fixed[dimension]);
        if (domains.left[dimension] === 0) return false;
      }
      if (!this.propagate(mark, [])) return false;
      const start = domains.trail.length;
      for (let patience = 32; this.work < limit; patience *= 1.5) {
        this.patience = patience;
        if (this.search(row)) return true;
        if (this.patience > 0) return false;
        domains.rewind(start);
      }
      return undefined;
    } finally {
      domains.rewind(mark);
    }
  }

  private search(row: Int32Array): boolean {
    const { domains, dimensions } = this;
    for (;;) {
      for (let at = 0; at < dimensions.length; at++) {
        row[dimensions[at]] = domains.nearest(dimensions[at], this.preferred[at]);
      }
      const dimension = this.branchingDimension(row);
      if (dimension < 0) return true;
      const option = row[dimension];
      const mark = domains.trail.length;
      domains.keepOnly(dimension, option);
      if (this.propagate(mark, []) && this.search(row)) return true;
      domains.rewind(mark);
      if (--this.patience <= 0) return false;
      domains.remove(dimension, option);
      if (!this.propagate(mark, [])) return false;
    }
  }

  /** An undecided dimension of a rule that the row breaks, or -1 if it breaks none. */
  private branchingDimension(row: Int32Array): number {
    let best = -1;
    let bestScore = 0;
    this.work += this.dimensions.length + 4 * this.rules.length;
    for (const rule of this.rules) {
      if (rule.holds(row)) continue;
      for (const dimension of rule.dimensions) {
        const left = this.domains.left[dimension];
        if (left === 1) continue;
        let score = 0;
        for (const at of this.rulesOf[dimension]) score += (1 + this.deadEnds[at]) / left;
        this.work += this.rulesOf[dimension].length;
        if (score > bestScore) [best, bestScore] = [dimension, score];
      }
    }
    return best;
  }

  /** Applies the queued rules, and the rules of each dimension narrowed since `mark`, until nothing changes. */
  private propagate(mark: number, queue: number[]): boolean {
    const { queued, domains } = this;
    for (let next = 0, seen = mark, last = -1; ; next++) {
      for (; seen < domains.trail.length; seen++) {
        for (const at of this.rulesOf[domains.trail[seen]]) {
          if (queued[at] || at === last) continue;
          queued[at] = 1;
          queue.push(at);
        }
      }
      if (next === queue.length) return true;
      last = queue[next];
      queued[last] = 0;
      const rule = this.rules[last];
      const before = rule.work;
      const possible = rule.narrow(domains);
      this.work += 16 + 2 * (rule.work - before);
      if (possible) continue;
      this.deadEnds[last]++;
      for (const at of queue) queued[at] = 0;
      return false;
    }
  }
}

/** Symmetric rules, such as "all differ", defeat a search but make a small diagram. Throws if it is too large. */
function join(rules: Rule[]): Rule {
  const diagrams = new Diagrams(rules[0].diagram.sizes);
  const lastFirst = rules.toSorted((a, b) => b.dimensions[0] - a.dimensions[0]);
  return new Rule(
    diagrams.freeze(lastFirst.reduce((set, rule) => diagrams.and(set, diagrams.thaw(rule.diagram)), ALL)),
  );
}
