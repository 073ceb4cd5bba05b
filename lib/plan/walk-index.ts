import { type Cursor, cursorOver } from '../space/cursor.js';
import { Diagrams } from '../space/diagrams.js';
import {
  lastAtOrBefore,
  membersOf,
  type Ranges,
  rangeOf,
  rangesOf,
  sizeOf,
  slice,
  subtract,
  union,
} from '../space/ranges.js';
import { Shuffle } from '../space/shuffle.js';
import { NONE } from '../space/walk-set.js';
import { OPEN } from '../values/moves.js';
import { endWithinLimits, runsAlone } from './passes.js';
import type { Plan, SuitePlan } from './plan.js';
import { type IdPart, idPartsOf, walkIdOf } from './route.js';
import { END, START, splitRepeat, walksContaining } from './select/id-search.js';
import { exploringDimensionsOf, withSequences } from './sequences.js';

/** Finds the walks of one suite by number or by id. */
export class SuiteIndex {
  readonly first: number;
  readonly end: number;
  /** The first number of each span, and then the end. */
  private readonly starts: number[];
  private cursor?: Cursor;
  private idParts?: IdPart[];
  private span = 0;

  constructor(readonly plan: SuitePlan) {
    this.first = plan.first;
    this.end = plan.first + plan.count;
    this.starts = [plan.first];
    for (const [at, { count }] of plan.spans.entries()) this.starts.push(this.starts[at] + count * plan.repeat);
  }

  /** A walk's digits, valid until the next call. Asking for numbers in order costs almost nothing. */
  digitsOf(number: number): Int32Array {
    const place = this.placeOf(number);
    this.cursor ??= cursorOver(this.plan.set);
    this.cursor.seek(
      this.plan.spans[this.span].rank + (this.plan.repeat === 1 ? place : Math.floor(place / this.plan.repeat)),
    );
    return this.cursor.digits;
  }

  idOf(number: number, digits: ArrayLike<number> = this.digitsOf(number)): string {
    const { repeat, taken } = this.plan;
    if (taken?.[number]) return walkIdOf(...this.walkAt(number));
    return repeat > 1 ? `${this.idFor(digits)}@${this.ordinalOf(number) + 1}` : this.idFor(digits);
  }

  /** A walk's place among the walks that have the same digits. */
  ordinalOf(number: number): number {
    return this.placeOf(number) % this.plan.repeat;
  }

  /** A walk's digits, and a suite in which they spell out the walk's moves, if those are known. */
  walkAt(number: number): [suite: SuitePlan, digits: ArrayLike<number>] {
    if (!this.plan.taken?.[number]) return [this.plan, this.digitsOf(number).slice()];
    const { suite, rows } = this.spelt([number]);
    return [suite, rows[0]];
  }

  /** These walks, in a suite that has one option for each of their sequences. An unknown sequence goes by its ordinal. */
  spelt(numbers: readonly number[]): { suite: SuitePlan; rows: number[][] } {
    const { plan } = this;
    const exploring = exploringDimensionsOf(plan);
    const walks = numbers.map((number) => {
      const digits = [...this.digitsOf(number)];
      const planned = exploring.map((at) => plan.dimensions[at].options[digits[at]].id);
      const numbered = planned.map((id) => (id === OPEN ? `${OPEN}${this.ordinalOf(number) + 1}` : id));
      return { digits, sequences: plan.taken?.[number] ?? numbered };
    });
    return withSequences({ ...plan, taken: undefined }, walks);
  }

  /** The id of any digits, planned or not. */
  idFor(digits: ArrayLike<number>): string {
    this.idParts ??= idPartsOf(this.plan);
    return walkIdOf(this.plan, digits, this.idParts);
  }

  numberOf(id: string): number | undefined {
    const { set, repeat, name } = this.plan;
    const taken = id.startsWith(`${name}[`) ? Object.keys(this.plan.taken ?? {}).map(Number) : [];
    const spelling = taken.find((number) => this.idOf(number) === id);
    if (spelling !== undefined) return spelling;
    const [own, repetition] = splitRepeat(id);
    if (!own.startsWith(`${name}[`) || repetition >= repeat) return undefined;
    const diagrams = new Diagrams(set.sizes);
    const found = walksContaining(diagrams, this.plan, START + own + END);
    if (found === NONE) return undefined;
    const cursor = cursorOver(diagrams.freeze(found));
    cursor.seek(0);
    return this.numberFor(cursor.digits, repetition);
  }

  /** The number of the walk with these digits, if it is planned. */
  numberFor(digits: ArrayLike<number>, repetition = 0): number | undefined {
    const { set, spans, repeat } = this.plan;
    this.cursor ??= cursorOver(set);
    const rank = this.cursor.rankOf(digits);
    const span = spans.findIndex((each) => each.rank <= rank && rank < each.rank + each.count);
    if (span < 0) return undefined;
    const place = (rank - spans[span].rank) * repeat + repetition;
    return this.starts[span] + (this.shuffleOf(span)?.back(place) ?? place);
  }

  /** The ranks that these walks have in the suite's set. The repetitions of a walk have one rank. */
  ranksOf(walks: Ranges): Ranges {
    const { spans, repeat, shuffle } = this.plan;
    return union(
      spans.map(({ rank }, span) => {
        const start = this.starts[span];
        const own = slice(walks, start, this.starts[span + 1]);
        const places = shuffle === undefined ? own.map((bound) => bound - start) : this.shuffledPlacesOf(own, span);
        return places.map((bound, at) => rank + (at % 2 === 0 ? Math.floor : Math.ceil)(bound / repeat));
      }),
    );
  }

  /** Shuffled walks are looked up one by one, so this looks up the span's other walks if those are fewer. */
  private shuffledPlacesOf(walks: Ranges, span: number): Ranges {
    const [start, end] = [this.starts[span], this.starts[span + 1]];
    const placesOf = (some: Ranges): Ranges => rangesOf(Array.from(membersOf(some), (walk) => this.placeOf(walk)));
    const others = subtract(rangeOf(start, end), walks);
    return sizeOf(walks) < sizeOf(others) ? placesOf(walks) : subtract(rangeOf(0, end - start), placesOf(others));
  }

  /** In a suite that is not shuffled: the first `repetitions` walks of each of these ranks. */
  walksAt(ranks: Ranges, repetitions = this.plan.repeat): Ranges {
    const { spans, repeat } = this.plan;
    return union(
      spans.map(({ rank, count }, span) => {
        const own = slice(ranks, rank, rank + count);
        const numberAt = (each: number): number => this.starts[span] + (each - rank) * repeat;
        if (repetitions === repeat) return own.map(numberAt);
        return [...membersOf(own)].flatMap((each) => [numberAt(each), numberAt(each) + repetitions]);
      }),
    );
  }

  /** A walk's serial picks, as places in the plan's `serials`. */
  pathOf(number: number): number[] {
    return this.plan.spans[lastAtOrBefore(this.starts, number)].path;
  }

  /** The end of the branch that a walk is in once `depth` of its serial actions have run. */
  branchEnd(number: number, depth: number): number {
    const { spans } = this.plan;
    let span = lastAtOrBefore(this.starts, number);
    const prefix = spans[span].path.slice(0, depth);
    while (span < spans.length && prefix.every((pick, at) => spans[span].path[at] === pick)) span++;
    return this.starts[span];
  }

  /** The end of the walks, from this one on, that have all its serial picks and no more. */
  spanEnd(number: number): number {
    return this.starts[lastAtOrBefore(this.starts, number) + 1];
  }

  /** The end of those of `walks` that take their first steps in one pass of the suite with `first`, which is one of them. */
  passEnd(walks: Ranges, first: number): number {
    const { plan, starts } = this;
    if (plan.serials.length === 0) return this.end;
    // Walks start together only if they have the same serial picks down to their last fresh one.
    const freshPicksOf = (span: number): string => {
      const { path } = plan.spans[span];
      return String(path.slice(0, path.findLastIndex((place) => plan.serials[place].fresh) + 1));
    };
    const end = endWithinLimits(plan, walks, first, this.end);
    let span = lastAtOrBefore(starts, first);
    const own = freshPicksOf(span);
    while (starts[span] < end && freshPicksOf(span) === own) span++;
    return Math.min(end, starts[span]);
  }

  /** Moves to the walk's span, and gives the walk's place in it as it was before any shuffling. */
  private placeOf(number: number): number {
    const { starts } = this;
    if (number < starts[this.span] || number >= starts[this.span + 1]) this.span = lastAtOrBefore(starts, number);
    const place = number - starts[this.span];
    return this.shuffleOf(this.span)?.forward(place) ?? place;
  }

  private shuffleOf(span: number): Shuffle | undefined {
    const { shuffle } = this.plan;
    return shuffle === undefined ? undefined : new Shuffle(this.starts[span + 1] - this.starts[span], shuffle + span);
  }
}

/** Finds the walks of a plan by number or by id. */
export class WalkIndex {
  readonly suites: SuiteIndex[];
  private readonly starts: number[];

  constructor(readonly plan: Plan) {
    this.suites = plan.suites.map((suite) => new SuiteIndex(suite));
    this.starts = plan.suites.map(({ first }) => first);
  }

  placeOfSuite(number: number): number {
    return lastAtOrBefore(this.starts, number);
  }

  suiteOf(number: number): SuiteIndex {
    return this.suites[this.placeOfSuite(number)];
  }

  idOf(number: number): string {
    return this.suiteOf(number).idOf(number);
  }

  numberOf(id: string): number | undefined {
    for (const suite of this.suites) {
      const number = suite.numberOf(id);
      if (number !== undefined) return number;
    }
    return undefined;
  }

  /** With `processPerFile`: the only suite file that this walk's worker imports. */
  fileApart(number: number): string | undefined {
    const { apart, file } = this.suiteOf(number).plan;
    return apart && file;
  }

  /** The end of the walks, from this one on, that may run in this walk's worker. */
  workerEnd(number: number): number {
    const file = this.fileApart(number);
    const other = file && this.suites.find(({ first, plan }) => first > number && plan.file !== file);
    return other ? other.first : Number.POSITIVE_INFINITY;
  }

  /** The end of those of `walks` that start in the same epoch as `first`. The suites that do not run alone share one. */
  epochEnd(walks: Ranges, first: number): number {
    const suite = this.suiteOf(first);
    if (runsAlone(suite.plan)) return suite.passEnd(walks, first);
    return (this.suites.findLast(({ plan }) => !runsAlone(plan)) as SuiteIndex).end;
  }
}
