import { generatesValue } from '../base/definition/step-kinds.js';
import { OPEN } from '../base/values/moves.js';
import { type Cursor, cursorOver } from '../search/space/cursor.js';
import { Diagrams } from '../search/space/diagrams.js';
import {
  firstFrom,
  lastAtOrBefore,
  membersOf,
  type Ranges,
  rangeOf,
  rangesOf,
  sizeOf,
  slice,
  subtract,
  union,
} from '../search/space/ranges.js';
import { Shuffle } from '../search/space/shuffle.js';
import { NONE } from '../search/space/walk-set.js';
import { valueNumberAt } from './generated-steps.js';
import { endWithinLimits, freshDepthOf, runsAlone } from './passes.js';
import type { Plan, SuitePlan } from './plan.js';
import { type IdPart, idPartsOf, walkIdOf } from './route.js';
import { END, START, splitRepeat, walksContaining } from './select/id-search.js';
import { choosingDimensionsOf, withSequences } from './sequences.js';

/**
 * Finds the walks of one suite by number or by id. With `--repeat`, a suite with serial actions goes through the plan's
 * spans several times. The spans of each repetition are then numbered after those of the one before.
 */
export class SuiteIndex {
  readonly first: number;
  readonly end: number;
  /** Where each of the plan's spans starts, counted from `first`, and then where the last one ends. */
  private readonly offsets = [0];
  /** How many walks a rank has in one span. */
  private readonly perRank: number;
  private cursor?: Cursor;
  private idParts?: IdPart[];
  /** The span of the walk that was last asked for. */
  private current = { span: 0, start: 0, end: 0, rank: 0 };

  constructor(readonly plan: SuitePlan) {
    const { first, count, spans, repeat, serialRepeat = 1 } = plan;
    this.first = first;
    this.end = first + count;
    this.perRank = repeat / serialRepeat;
    for (const [at, span] of spans.entries()) this.offsets.push(this.offsets[at] + span.count * this.perRank);
  }

  /** A walk's digits, valid until the next call. Asking for numbers in order costs almost nothing. */
  digitsOf(number: number): Int32Array {
    const position = this.positionOf(number);
    this.cursor ??= cursorOver(this.plan.set);
    this.cursor.seek(this.current.rank + (this.perRank === 1 ? position : Math.floor(position / this.perRank)));
    return this.cursor.digits;
  }

  idOf(number: number, digits: ArrayLike<number> = this.digitsOf(number)): string {
    const { repeat, taken } = this.plan;
    if (taken?.[number]) return walkIdOf(...this.walkAt(number));
    return repeat > 1 ? `${this.idFor(digits)}@${this.ordinalOf(number) + 1}` : this.idFor(digits);
  }

  /** A walk's position among the walks that have the same digits. */
  ordinalOf(number: number): number {
    const inSpan = this.positionOf(number) % this.perRank;
    return Math.floor(this.current.span / this.plan.spans.length) * this.perRank + inSpan;
  }

  /** The number of the value that a walk's generated steps take. */
  valueNumberOf(number: number): number {
    const ordinal = this.ordinalOf(number);
    return valueNumberAt(this.plan, this.plan.spread ? this.rankOf(number) : 0, ordinal);
  }

  rankOf(number: number): number {
    const position = this.positionOf(number);
    return this.current.rank + Math.floor(position / this.perRank);
  }

  /** A walk's digits, and a suite in which they spell out the walk's moves, if those are known. */
  walkAt(number: number): [suite: SuitePlan, digits: ArrayLike<number>] {
    if (!this.plan.taken?.[number]) return [this.plan, this.digitsOf(number).slice()];
    const { suite, rows } = this.spelt([number]);
    return [suite, rows[0]];
  }

  /**
   * These walks as rows of a suite that has one option for each of their sequences. A walk whose sequence is unknown is
   * named by its ordinal.
   */
  spelt(numbers: readonly number[]): { suite: SuitePlan; rows: number[][] } {
    const { plan } = this;
    const exploring = choosingDimensionsOf(plan);
    const walks = numbers.map((number) => {
      const digits = [...this.digitsOf(number)];
      const planned = exploring.map((at) => plan.dimensions[at].options[digits[at]].id);
      const numberAt = (step: number): number =>
        generatesValue(plan.dimensions[exploring[step]].kind) ? this.valueNumberOf(number) : this.ordinalOf(number);
      const numbered = planned.map((id, step) => (id === OPEN ? `${OPEN}${numberAt(step) + 1}` : id));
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
  numberFor(digits: ArrayLike<number>, ordinal = 0): number | undefined {
    const { set, spans } = this.plan;
    this.cursor ??= cursorOver(set);
    const rank = this.cursor.rankOf(digits);
    const planned = spans.findIndex((each) => each.rank <= rank && rank < each.rank + each.count);
    if (planned < 0) return undefined;
    const span = Math.floor(ordinal / this.perRank) * spans.length + planned;
    const position = (rank - spans[planned].rank) * this.perRank + (ordinal % this.perRank);
    return this.startOf(span) + (this.shuffleOf(span)?.back(position) ?? position);
  }

  /** The ranks that these walks have in the suite's set. The repetitions of a walk have one rank. */
  ranksOf(walks: Ranges): Ranges {
    const ranks: Ranges[] = [];
    for (let from = firstFrom(walks, this.first); from !== undefined && from < this.end; ) {
      const span = this.spanOf(from);
      const [start, end] = [this.startOf(span), this.startOf(span + 1)];
      const own = slice(walks, start, end);
      const positions =
        this.plan.shuffle === undefined ? own.map((bound) => bound - start) : this.shuffledPositionsOf(own, span);
      const { rank } = this.planned(span);
      ranks.push(positions.map((bound, at) => rank + (at % 2 === 0 ? Math.floor : Math.ceil)(bound / this.perRank)));
      from = firstFrom(walks, end);
    }
    return union(ranks);
  }

  /**
   * The positions of these walks before shuffling. Each needs a lookup, so if the span's other walks are fewer, those
   * are looked up and subtracted.
   */
  private shuffledPositionsOf(walks: Ranges, span: number): Ranges {
    const [start, end] = [this.startOf(span), this.startOf(span + 1)];
    const positionsOf = (some: Ranges): Ranges =>
      rangesOf(Array.from(membersOf(some), (walk) => this.positionOf(walk)));
    const others = subtract(rangeOf(start, end), walks);
    return sizeOf(walks) < sizeOf(others) ? positionsOf(walks) : subtract(rangeOf(0, end - start), positionsOf(others));
  }

  /** In a suite that is not shuffled: the first `repetitions` walks of each of these ranks. */
  walksAt(ranks: Ranges, repetitions = this.plan.repeat): Ranges {
    const { perRank } = this;
    const walks: Ranges[] = [];
    for (const [at, { rank, count }] of this.plan.spans.entries()) {
      const own = slice(ranks, rank, rank + count);
      for (
        let span = at, left = repetitions;
        left > 0 && own.length > 0;
        span += this.plan.spans.length, left -= perRank
      ) {
        const numberAt = (each: number): number => this.startOf(span) + (each - rank) * perRank;
        if (left >= perRank) walks.push(own.map(numberAt));
        else walks.push([...membersOf(own)].flatMap((each) => [numberAt(each), numberAt(each) + left]));
      }
    }
    return union(walks);
  }

  /** A walk's serial picks, as positions in the plan's `serials`. */
  pathOf(number: number): number[] {
    return this.planned(this.spanOf(number)).path;
  }

  /** The end of the branch that a walk is in once `depth` of its serial actions have run. */
  branchEnd(number: number, depth: number): number {
    const prefix = this.pathOf(number).slice(0, depth);
    return this.endWhile(number, this.end, (path) => prefix.every((pick, at) => path[at] === pick));
  }

  /** The end of the walks, from this one on, that have all its serial picks and no more. */
  spanEnd(number: number): number {
    return this.startOf(this.spanOf(number) + 1);
  }

  /** Where the pass that starts with walk `first` ends: the end of those of `walks` that start together with it. */
  passEnd(walks: Ranges, first: number): number {
    const { plan } = this;
    if (plan.serials.length === 0) return this.end;
    const freshPicksOf = (path: number[]): string => String(path.slice(0, freshDepthOf(plan.serials, path)));
    const own = freshPicksOf(this.pathOf(first));
    return this.endWhile(first, endWithinLimits(plan, walks, first, this.end), (path) => freshPicksOf(path) === own);
  }

  /**
   * The end of the consecutive spans, from this walk's on, whose paths pass the test. It stops at `most`, and at the
   * end of a repetition.
   */
  private endWhile(number: number, most: number, test: (path: number[]) => boolean): number {
    let span = this.spanOf(number);
    do span++;
    while (span % this.plan.spans.length > 0 && this.startOf(span) < most && test(this.planned(span).path));
    return Math.min(most, this.startOf(span));
  }

  private planned(span: number): SuitePlan['spans'][number] {
    return this.plan.spans[span % this.plan.spans.length];
  }

  private startOf(span: number): number {
    const { length } = this.plan.spans;
    return this.first + Math.floor(span / length) * this.offsets[length] + this.offsets[span % length];
  }

  private spanOf(number: number): number {
    const { length } = this.plan.spans;
    const [offset, size] = [number - this.first, this.offsets[length]];
    return Math.floor(offset / size) * length + lastAtOrBefore(this.offsets, offset % size);
  }

  /** Moves to the walk's span, and gives the walk's position in it as it was before any shuffling. */
  private positionOf(number: number): number {
    if (number < this.current.start || number >= this.current.end) {
      const span = this.spanOf(number);
      this.current = { span, start: this.startOf(span), end: this.startOf(span + 1), rank: this.planned(span).rank };
    }
    const position = number - this.current.start;
    return this.shuffleOf(this.current.span)?.forward(position) ?? position;
  }

  private shuffleOf(span: number): Shuffle | undefined {
    const { shuffle } = this.plan;
    return shuffle === undefined ? undefined : new Shuffle(this.startOf(span + 1) - this.startOf(span), shuffle + span);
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

  suitePositionOf(number: number): number {
    return lastAtOrBefore(this.starts, number);
  }

  suiteOf(number: number): SuiteIndex {
    return this.suites[this.suitePositionOf(number)];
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

  /** Only walks with the same key may share a worker. If any walks may, there is no key. */
  workerKeyOf(number: number): string | number | undefined {
    return this.suiteOf(number).plan.series?.first ?? this.fileApart(number);
  }

  /** The range of the walks around this one that may run in its worker. */
  workerRange(number: number): [first: number, end: number] {
    const key = this.workerKeyOf(number);
    const isOther = ({ first }: SuiteIndex): boolean => key !== undefined && this.workerKeyOf(first) !== key;
    const before = this.suites.findLast((suite) => suite.first < number && isOther(suite));
    const after = this.suites.find((suite) => suite.first > number && isOther(suite));
    return [before?.end ?? 0, after?.first ?? Number.POSITIVE_INFINITY];
  }

  /** The part of the plan that this walk's worker opens. With no walk, it is the whole plan. */
  planOfWorker(number: number | undefined): Plan {
    const { plan } = this;
    const key = number === undefined ? undefined : this.workerKeyOf(number);
    if (key === undefined) return plan;
    const suites = plan.suites.filter(({ first }) => this.workerKeyOf(first) === key);
    return { ...plan, suites, files: plan.numberedAs ? plan.files : [...new Set(suites.map(({ file }) => file))] };
  }

  /** Whether this walk belongs to a series that one worker has to run from its first walk to its last. */
  isInOrder(number: number): boolean {
    return this.suiteOf(number).plan.series?.isInOrder === true;
  }

  /** Whether a batch that starts with this walk has to keep all its walks, unless the run is stopping. */
  isUnsplittable(number: number): boolean {
    return this.isInOrder(number) || this.suiteOf(number).plan.runnerStarts === 'shared';
  }

  /** The end of those of `walks` that start in the same epoch as `first`. The suites that do not run alone share one. */
  epochEnd(walks: Ranges, first: number): number {
    const suite = this.suiteOf(first);
    if (runsAlone(suite.plan)) return suite.passEnd(walks, first);
    return (this.suites.findLast(({ plan }) => !runsAlone(plan)) as SuiteIndex).end;
  }
}
