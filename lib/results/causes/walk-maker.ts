import { cursorOver } from '../../search/space/cursor.js';
import { Diagrams, TooComplexError } from '../../search/space/diagrams.js';
import { below, type Random, seeded } from '../../search/space/random.js';
import { sample } from '../../search/space/sample.js';
import { ALL, contains, type Diagram, NONE, type WalkSet } from '../../search/space/walk-set.js';

const STARTS = 12;
const OPTIONS_TRIED = 8;
const CLIMBS = 2;

/** A walk's digits. */
export type Row = number[];
export type Pin = [dimension: number, option: number];

/** Makes valid walks that have not run yet, with as high a score as it can find. */
export class WalkMaker {
  readonly random: Random;
  readonly sizes: number[];
  private diagrams!: Diagrams;
  private valid = NONE;

  constructor(
    private readonly space: WalkSet,
    /** The rows that must not be made again, as text. */
    readonly taken: Set<string>,
    seed: number,
  ) {
    this.random = seeded(seed);
    this.sizes = space.sizes;
    this.reset();
  }

  /** The valid walks with these options. */
  pinned(pins: Pin[]): Diagram {
    return this.validAmong(() => this.having(pins));
  }

  /** The valid walks whose option, in each of these dimensions, passes the test when it is put into `row`. */
  narrowed(row: Row, dimensions: number[], test: (row: Row) => boolean): Diagram {
    const allowedIn = (at: number): number => this.diagrams.options(at, (option) => test(row.with(at, option)));
    return this.validAmong(() => dimensions.reduce((all, at) => this.diagrams.and(all, allowedIn(at)), ALL));
  }

  /**
   * Draws some walks of the set, and improves the best one pick at a time. Drawing gets past constraints that tie picks
   * together, which no change of one pick can. It stops at a score of `enough`.
   */
  make(set: Diagram, score: (row: Row) => number, enough = Number.POSITIVE_INFINITY): Row | undefined {
    const isNew = (row: Row): boolean => !this.taken.has(String(row));
    let starts = sample(set, STARTS, this.random()).filter(isNew);
    if (starts.length === 0) starts = sample(set, this.taken.size + 1, this.random()).filter(isNew);
    let best: Row | undefined;
    let most = Number.NEGATIVE_INFINITY;
    const offer = (row: Row): void => {
      const points = score(row);
      if (points > most && isNew(row)) [best, most] = [row, points];
    };
    for (const row of starts) offer(row);
    for (let climb = 0; climb < CLIMBS && best && most < enough; climb++) {
      for (const [dimension, size] of this.sizes.entries()) {
        const first = below(this.random, size);
        for (let step = 0; step < Math.min(size, OPTIONS_TRIED); step++) {
          const row = best.with(dimension, (first + step) % size);
          if (row[dimension] !== best[dimension] && contains(set, row)) offer(row);
        }
      }
    }
    return best;
  }

  private validAmong(build: () => number): Diagram {
    const attempt = (): Diagram => this.diagrams.freeze(this.diagrams.and(build(), this.valid));
    try {
      return attempt();
    } catch (error) {
      if (!(error instanceof TooComplexError)) throw error;
      // The limit on diagrams counts all the sets built so far. Those are no longer needed, so drop them and try again.
      this.reset();
      return attempt();
    }
  }

  private reset(): void {
    const { space } = this;
    this.diagrams = new Diagrams(space.sizes);
    this.valid = space.kind === 'diagram' ? this.diagrams.thaw(space) : NONE;
    if (space.kind === 'diagram') return;
    const cursor = cursorOver(space);
    for (let rank = 0; rank < space.count; rank++) {
      cursor.seek(rank);
      this.valid = this.diagrams.or(this.valid, this.having([...cursor.digits.entries()]));
    }
  }

  private having(pins: Pin[]): number {
    const { diagrams } = this;
    return pins
      .toSorted(([a], [b]) => b - a)
      .reduce(
        (all, [at, option]) =>
          diagrams.and(
            diagrams.options(at, (each) => each === option),
            all,
          ),
        ALL,
      );
  }
}
