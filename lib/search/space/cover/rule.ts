import { ALL, childOf, contains, type Diagram, FIRST_NODE, NONE } from '../walk-set.js';
import type { Domains } from './domains.js';
import { FREE } from './request.js';

/** One constraint on the rows, given as a decision diagram. */
export class Rule {
  /** The dimensions that it tests, ascending. */
  readonly dimensions: number[];
  /** The number of edges visited so far, which counts towards the search's limit on work. */
  work = 0;
  /** For each node, the position of its dimension in `dimensions`. */
  private readonly positions: Int32Array;
  private readonly marks: Float64Array;
  private stamp = 0;

  constructor(readonly diagram: Diagram) {
    this.dimensions = [...new Set(diagram.nodes.map((node) => node[0]))].sort((a, b) => a - b);
    const positionOf = new Map(this.dimensions.map((dimension, position) => [dimension, position]));
    const end = this.dimensions.length;
    this.positions = Int32Array.from([end, end, ...diagram.nodes.map((node) => positionOf.get(node[0]) ?? end)]);
    this.marks = new Float64Array(this.positions.length);
  }

  holds(row: Int32Array): boolean {
    return contains(this.diagram, row);
  }

  /** Makes the rule hold by changing cells that `fixed` leaves free, the last first. No node is tried twice. */
  route(row: Int32Array, fixed: Int32Array): boolean {
    this.stamp++;
    return this.routeFrom(this.diagram.root, row, fixed);
  }

  /** Removes the options that lie on no path through the domains. False if there is no such path. */
  narrow(domains: Domains): boolean {
    const { marks, positions, dimensions } = this;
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

    // A path that skips a dimension allows every option of that dimension.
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
        jumps[positions[at]] = Math.max(jumps[positions[at]], positions[child]);
      }
    }
    for (let position = 0, jumped = positions[root]; position < dimensions.length; position++) {
      if (position >= jumped) domains.dropUnsupported(dimensions[position]);
      jumped = Math.max(jumped, jumps[position]);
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
