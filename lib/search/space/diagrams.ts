import { formatCount } from '../../base/counts.js';
import { ALL, childOf, type Diagram, FIRST_NODE, NONE } from './walk-set.js';

/** A pure test on a walk. It asks for the digits that it needs, and the fewer it asks for, the faster it is decided. */
export type Predicate = (read: (dimension: number) => number) => boolean;

/** Work is counted, never timed, so that what is refused on one machine is refused on all. */
const MAX_PREDICATE_READS = 100_000_000;
const MAX_DIAGRAM_STEPS = 4_000_000;

/** Thrown when a set cannot be worked out within the limits above. The caller knows what to tell the user. */
export class TooComplexError extends Error {
  override name = 'TooComplexError';
}

/** Builds sets of walks over one list of dimensions. A set is a number, and equal sets are the same number. */
export class Diagrams {
  private readonly nodes: number[][] = [];
  private readonly known = new Map<string, number>();
  private readonly results = new Map<string, number>();
  private steps = 0;

  constructor(readonly sizes: number[]) {}

  /** The walks whose option in this dimension passes the test. */
  options(dimension: number, test: (option: number) => boolean): number {
    return this.node(dimension, (option) => (test(option) ? ALL : NONE));
  }

  and(a: number, b: number): number {
    return this.choose(a, b, NONE);
  }

  or(a: number, b: number): number {
    return this.choose(a, ALL, b);
  }

  not(set: number): number {
    return this.choose(set, NONE, ALL);
  }

  /**
   * The walks of `within` that satisfy the predicate. It is called once for each distinct series of reads, and never on
   * picks that `within` rules out, so a predicate may rely on those before it.
   */
  filter(within: number, predicate: Predicate): number {
    const digits = new Int32Array(this.sizes.length).fill(-1);
    // The dimensions that this call has read, each with the rest of `within` and the results of earlier options.
    const trail: { dimension: number; left: number; results: number[] }[] = [];
    let left = within;
    let reads = 0;

    const takeNext = (): boolean => {
      const { dimension, left: before, results } = trail[trail.length - 1];
      while (results.length < this.sizes[dimension]) {
        digits[dimension] = results.length;
        left = this.restrict(before, dimension, results.length);
        if (left !== NONE) return true;
        results.push(NONE);
      }
      return false;
    };
    const read = (dimension: number): number => {
      reads++;
      if (digits[dimension] < 0) {
        trail.push({ dimension, left, results: [] });
        takeNext();
      }
      return digits[dimension];
    };

    if (within === NONE) return NONE;
    while (reads < MAX_PREDICATE_READS) {
      let result = predicate(read) ? left : NONE;
      for (;;) {
        const last = trail.at(-1);
        if (!last) return result;
        last.results.push(result);
        if (takeNext()) break;
        trail.pop();
        digits[last.dimension] = -1;
        result = this.branch(last.dimension, last.results);
      }
    }
    throw new TooComplexError(`it reads picks more than ${formatCount(MAX_PREDICATE_READS)} times`);
  }

  /** The set as plain data, with only the nodes that it needs. */
  freeze(set: number): Diagram {
    const nodes: number[][] = [];
    const numbers = new Map<number, number>();
    const copy = (at: number): number => {
      if (at < FIRST_NODE) return at;
      let number = numbers.get(at);
      if (number === undefined) {
        const node = this.nodes[at - FIRST_NODE].map((value, index) =>
          index > 0 && index % 2 === 0 ? copy(value) : value,
        );
        number = nodes.push(node) - 1 + FIRST_NODE;
        numbers.set(at, number);
      }
      return number;
    };
    return { kind: 'diagram', sizes: this.sizes, root: copy(set), nodes };
  }

  /** The reverse of `freeze`, for a diagram over the same dimensions. */
  thaw({ nodes, root }: Diagram): number {
    const sets = [NONE, ALL];
    for (const node of nodes) sets.push(this.node(node[0], (option) => sets[childOf(node, option)]));
    return sets[root];
  }

  /** The walks of `set` with this option, as a set that no longer tests the dimension. */
  restrict(set: number, dimension: number, option: number): number {
    const top = this.top(set);
    if (top >= dimension) return this.child(set, dimension, option);
    return this.remember(`${set}|${dimension}=${option}`, () =>
      this.node(top, (first) => this.restrict(this.child(set, top, first), dimension, option)),
    );
  }

  /** Joins the sets, which are one for each option of `dimension`. None of the sets may test that dimension. */
  private branch(dimension: number, sets: number[]): number {
    let top = dimension;
    for (const set of sets) top = Math.min(top, this.top(set));
    if (top === dimension) return this.node(dimension, (option) => sets[option]);
    return this.remember(`${dimension}:${sets}`, () =>
      this.node(top, (option) =>
        this.branch(
          dimension,
          sets.map((set) => this.child(set, top, option)),
        ),
      ),
    );
  }

  private choose(test: number, yes: number, no: number): number {
    if (test === ALL || yes === no) return yes;
    if (test === NONE) return no;
    if (yes === ALL && no === NONE) return test;
    const top = Math.min(this.top(test), this.top(yes), this.top(no));
    return this.remember(`${test}?${yes}:${no}`, () =>
      this.node(top, (option) =>
        this.choose(this.child(test, top, option), this.child(yes, top, option), this.child(no, top, option)),
      ),
    );
  }

  private top(set: number): number {
    return set < FIRST_NODE ? this.sizes.length : this.nodes[set - FIRST_NODE][0];
  }

  private child(set: number, dimension: number, option: number): number {
    return this.top(set) === dimension ? childOf(this.nodes[set - FIRST_NODE], option) : set;
  }

  private node(dimension: number, childFor: (option: number) => number): number {
    const node = [dimension];
    for (let option = 0; option < this.sizes[dimension]; option++) {
      const child = childFor(option);
      if (option > 0 && node[node.length - 1] === child) node[node.length - 2] = option + 1;
      else node.push(option + 1, child);
    }
    if (node.length === 3) return node[2];
    const key = node.join();
    let set = this.known.get(key);
    if (set === undefined) {
      this.spend();
      set = this.nodes.push(node) - 1 + FIRST_NODE;
      this.known.set(key, set);
    }
    return set;
  }

  private remember(key: string, compute: () => number): number {
    let set = this.results.get(key);
    if (set === undefined) {
      this.spend();
      set = compute();
      this.results.set(key, set);
    }
    return set;
  }

  private spend(): void {
    if (++this.steps > MAX_DIAGRAM_STEPS) {
      throw new TooComplexError(`its walks take more than ${formatCount(MAX_DIAGRAM_STEPS)} steps to describe`);
    }
  }
}
