import { formatCount } from '../../../base/counts.js';
import { TooComplexError } from '../diagrams.js';
import { below, type Random } from '../random.js';
import type { Cluster } from './cluster.js';
import { offsetsOf } from './domains.js';
import { FREE } from './request.js';
import type { Solver } from './solver.js';
import type { Tuples } from './tuples.js';

/** The most work that the solver may spend on sorting all tuples into valid and impossible. */
const MAX_VALIDITY_STEPS = 2_000_000_000;
const WITNESSES = 512;
const WITNESS_WORDS = WITNESSES / 32;
const RANDOM_WITNESSES = 128;
/** Above this many dimensions, a tuple has too many sub-tuples for checking them first to save work. */
const MAX_SUB_TUPLE_CHECK = 6;

/** The result for some dimensions of one cluster: 1 for each impossible tuple, or null if all tuples are possible. */
interface Part {
  impossible?: Uint8Array | null;
  longer: Map<number, Part>;
}

/**
 * Finds the tuples that no valid row holds. The solver is asked last: clusters are independent, a tuple that contains
 * an impossible one is impossible, and a tuple that a remembered valid row (a witness) holds is valid.
 */
export class Validity {
  private readonly known: Part = { longer: new Map() };
  private readonly offsets: Int32Array;
  /** For each option, one bit for each witness that takes it. Each cluster has witnesses of its own. */
  private readonly witnesses: Int32Array;
  private readonly witnessDigits: Int32Array;
  private readonly last: Int32Array;
  private readonly witnessCounts = new Map<Cluster, number>();
  private readonly fixed: Int32Array;
  private readonly row: Int32Array;

  constructor(
    private readonly solver: Solver,
    private readonly random: Random,
  ) {
    this.offsets = offsetsOf(solver.sizes);
    this.witnesses = new Int32Array(this.offsets[solver.sizes.length] * WITNESS_WORDS);
    this.witnessDigits = new Int32Array(solver.sizes.length * WITNESSES);
    this.last = new Int32Array(solver.sizes.length);
    this.fixed = solver.freeRow();
    this.row = new Int32Array(solver.sizes.length);
  }

  /** 1 for each tuple that no valid row holds. */
  impossibleTuples(tuples: Tuples): Uint8Array {
    const flags = new Uint8Array(tuples.count);
    const { clusterOf, clusters } = this.solver;
    for (let set = 0; set < tuples.setCount && clusters.length > 0; set++) {
      const dimensions = tuples.dimensionsOf(set);
      for (const dimension of dimensions) {
        const cluster = clusterOf[dimension];
        if (!cluster) continue;
        const part = dimensions.filter((other) => clusterOf[other] === cluster);
        if (part[0] !== dimension) continue;
        const whole = part.length === dimensions.length && part.length > 1;
        const found = whole ? this.decide(part, cluster) : this.decideOnce(part, cluster);
        if (found) this.spread(found, part, flags.subarray(tuples.firsts[set], tuples.firsts[set + 1]), dimensions);
      }
    }
    return flags;
  }

  private decideOnce(dimensions: number[], cluster: Cluster): Uint8Array | null {
    let part = this.known;
    for (const dimension of dimensions) {
      const longer: Part = part.longer.get(dimension) ?? { longer: new Map() };
      if (longer.impossible === undefined) part.longer.set(dimension, longer);
      part = longer;
    }
    if (part.impossible === undefined) part.impossible = this.decide(dimensions, cluster);
    return part.impossible;
  }

  private decide(dimensions: number[], cluster: Cluster): Uint8Array | null {
    const { fixed, solver } = this;
    const flags = new Uint8Array(dimensions.reduce((product, dimension) => product * solver.sizes[dimension], 1));
    for (
      let at = 0;
      at < dimensions.length && dimensions.length > 1 && dimensions.length <= MAX_SUB_TUPLE_CHECK;
      at++
    ) {
      const shorter = dimensions.toSpliced(at, 1);
      const found = this.decideOnce(shorter, cluster);
      if (found) this.spread(found, shorter, flags, dimensions);
    }
    const descend = (depth: number, first: number, span: number): void => {
      const dimension = dimensions[depth];
      const each = span / solver.sizes[dimension];
      for (let option = 0, at = first; at < first + span; option++, at += each) {
        fixed[dimension] = option;
        if (depth === dimensions.length - 1) flags[at] ||= this.isPossible(dimensions, depth, cluster) ? 0 : 1;
        else if (dimensions.length <= MAX_SUB_TUPLE_CHECK || this.isPossible(dimensions, depth, cluster)) {
          descend(depth + 1, at, each);
        } else flags.fill(1, at, at + each);
      }
      fixed[dimension] = FREE;
    };
    descend(0, 0, flags.length);
    return flags.includes(1) ? flags : null;
  }

  /** Whether a valid row holds `fixed`, which has the dimensions up to `last`. */
  private isPossible(dimensions: number[], last: number, cluster: Cluster): boolean {
    const { fixed, offsets, witnesses, row } = this;
    for (let word = 0; word < WITNESS_WORDS; word++) {
      let bits = -1;
      for (let at = 0; at <= last; at++) {
        bits &= witnesses[(offsets[dimensions[at]] + fixed[dimensions[at]]) * WITNESS_WORDS + word];
      }
      if (bits !== 0) return true;
    }
    if (cluster.work > MAX_VALIDITY_STEPS) {
      const steps = formatCount(MAX_VALIDITY_STEPS);
      throw new TooComplexError(`its constraints take more than ${steps} steps to apply to every tuple`);
    }
    // The first witnesses are random, and hold most tuples. Each later one changes the last, to collect the rare tuples.
    const count = this.witnessCounts.get(cluster) ?? 0;
    for (const dimension of cluster.dimensions) {
      if (fixed[dimension] !== FREE) row[dimension] = fixed[dimension];
      else
        row[dimension] =
          count < RANDOM_WITNESSES ? below(this.random, this.solver.sizes[dimension]) : this.last[dimension];
    }
    if (!cluster.solve(row, fixed)) return false;
    this.witnessCounts.set(cluster, count + 1);
    this.remember(cluster, count < WITNESSES ? count : RANDOM_WITNESSES + (count % (WITNESSES - RANDOM_WITNESSES)));
    return true;
  }

  private remember(cluster: Cluster, position: number): void {
    const { witnesses, row } = this;
    for (const dimension of cluster.dimensions) {
      const cell = dimension * WITNESSES + position;
      const first = this.offsets[dimension] * WITNESS_WORDS + (position >> 5);
      witnesses[first + this.witnessDigits[cell] * WITNESS_WORDS] &= ~(1 << position);
      witnesses[first + row[dimension] * WITNESS_WORDS] |= 1 << position;
      this.witnessDigits[cell] = row[dimension];
      this.last[dimension] = row[dimension];
    }
  }

  /** Flags each tuple over `dimensions` that contains a flagged tuple over `part`. */
  private spread(found: Uint8Array, part: number[], flags: Uint8Array, dimensions: number[]): void {
    const { sizes } = this.solver;
    for (let tuple = 0; tuple < flags.length; tuple++) {
      let index = 0;
      for (let at = dimensions.length - 1, inPart = part.length - 1, rest = tuple, stride = 1; inPart >= 0; at--) {
        const size = sizes[dimensions[at]];
        if (dimensions[at] === part[inPart]) {
          index += (rest % size) * stride;
          stride *= size;
          inPart--;
        }
        rest = (rest / size) | 0;
      }
      flags[tuple] |= found[index];
    }
  }
}
