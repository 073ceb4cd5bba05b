import { ALL, childOf, contains, type Diagram, FIRST_NODE, NONE } from '../walk-set.js';
import type { Domains } from './domains.js';
import { FREE } from './request.js';

/** One constraint. */
export class Rule {
  /** The dimensions that it tests, ascending. */
  readonly dimensions: number[];
  /** The edges looked at so far. */
  work = 0;
  /** For each node, the place of its dimension in `dimensions`. */
  private readonly levels: Int32Array;
  private readonly marks: Float64Array;
  private stamp = 0;

  constructor(readonly diagram: Diagram) {
    this.dimensions = [...new Set(diagram.nodes.map((node) => node[0]))].sort((a, b) => a - b);
    const places = new Map(this.dimensions.map((dimension, level) => [dimension, level]));
    const end = this.dimensions.length;
    this.levels = Int32Array.from([end, end, ...diagram.nodes.map((node) => places.get(node[0]) ?? end)]);
    this.marks = new Float64Array(this.levels.length);
  }

  holds(row: Int32Array): boolean {
    return contains(this.diagram, row);
  }

  /** Changes the row, where `fixed` is free and as late as it can, so that the rule holds. No node is tried twice. */
  route(row: Int32Array, fixed: Int32Array): boolean {
    this.stamp++;
    return this.routeFrom(this.diagram.root, row, fixed);
  }

  /** Removes the options that lie on no path through the domains. False if there is no such path. */
  narrow(domains: Domains): boolean {
    const { marks, levels, dimensions } = this;
    const { nodes, root } = this.diagram;
    const alive = ++this.stamp;
    const reached = ++this.stamp;
    marks[ALL] = alive;
    for (let at = 0; at < nodes.length; at++) {
      const node = nodes[at];
      this.work += node.length;
      for (let edge = 1, start = 0; edge < node.length; start = node[edge], edge += 2) {
        if (marks[node[edge + 1]] < alive || !domains.allowsAny(node[0], start, node[edge])) continue;
        marks[at + FIRST_NODE] = alive;
        break;
      }
    }
    if (marks[root] < alive) return false;

    // A path that jumps over a level supports every option there.
    const jumps = new Array<number>(dimensions.length).fill(0);
    marks[root] = reached;
    domains.forgetSupport();
    for (let at = root; at >= FIRST_NODE; at--) {
      if (marks[at] !== reached) continue;
      const node = nodes[at - FIRST_NODE];
      for (let edge = 1, start = 0; edge < node.length; start = node[edge], edge += 2) {
        const child = node[edge + 1];
        if (marks[child] < alive || !domains.support(node[0], start, node[edge])) continue;
        marks[child] = reached;
        jumps[levels[at]] = Math.max(jumps[levels[at]], levels[child]);
      }
    }
    for (let level = 0, jumped = levels[root]; level < dimensions.length; level++) {
      if (level >= jumped) domains.dropUnsupported(dimensions[level]);
      jumped = Math.max(jumped, jumps[level]);
    }
    return true;
  }

  private routeFrom(at: number, row: Int32Array, fixed: Int32Array): boolean {
    if (at < FIRST_NODE) return at !== NONE;
    if (this.marks[at] === this.stamp) return false;
    this.marks[at] = this.stamp;
    const node = this.diagram.nodes[at - FIRST_NODE];
    const dimension = node[0];
    this.work += 4;
    if (this.routeFrom(childOf(node, row[dimension]), row, fixed)) return true;
    if (fixed[dimension] !== FREE) return false;
    this.work += node.length;
    for (let edge = 1, start = 0; edge < node.length; start = node[edge], edge += 2) {
      if (!this.routeFrom(node[edge + 1], row, fixed)) continue;
      row[dimension] = start + (row[dimension] % (node[edge] - start));
      return true;
    }
    return false;
  }
}
