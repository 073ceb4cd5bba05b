import type { SuiteIndex } from '../../plan/walk-index.js';
import { type Factor, factorsOf, picksFinder } from '../../results/factors.js';
import type { Failure } from '../../results/summary.js';
import { cursorOver } from '../../space/cursor.js';
import { membersOf, subtract, unpackRanges } from '../../space/ranges.js';
import type { RecordedFailure, RecordedSuite, RecordedWalks } from '../../store/history-records.js';
import { recordedWalksOf } from '../history/record-of.js';
import { sameWalks } from '../history/same-walks.js';
import type { RunResults } from '../run-results.js';
import { spreadFinder } from './spread.js';

/** Compares one suite's failures with those that a baseline has for it. */
export class SuiteComparison {
  /** One key may stand for a failure and for its flaky twin. */
  private readonly known = new Map<string | undefined, RecordedFailure[]>();
  private readonly seen = new Set<string>();
  private readonly today: RecordedWalks;
  private readonly factors: Factor[];
  private readonly findSpread: ReturnType<typeof spreadFinder>;

  constructor(
    private readonly results: RunResults,
    private readonly suite: SuiteIndex,
    private readonly before: RecordedSuite,
  ) {
    for (const failure of before.failures)
      this.known.set(failure.key, [...(this.known.get(failure.key) ?? []), failure]);
    this.today = recordedWalksOf(results, suite);
    this.factors = factorsOf(suite.plan);
    this.findSpread = spreadFinder(this.today, this.factors, before.walks);
  }

  judge(failure: Failure, own: RecordedFailure): Pick<Failure, 'status' | 'note' | 'spreadTo'> {
    const known = this.known.get(own.key) ?? this.known.get(own.lineKey);
    if (!known) return { status: 'new' };
    this.seen.add(known[0].key);
    const note = known.find((each) => each.note)?.note;
    // Chance decides in which walks a flaky failure or a sequence shows, so other walks are no sign that it has spread.
    const isSettled = failure.causes.some(({ count }) => count > 1);
    const isChance = own.isFlaky || own.isSequence || (known.some(({ isFlaky }) => isFlaky) && !isSettled);
    const digits = isChance ? undefined : this.findSpread(own, known);
    return digits ? { status: 'new', note, spreadTo: this.suite.idFor(digits) } : { status: 'known', note };
  }

  /** The baseline's failures that `judge` has not met, each with whether it is fixed. A flaky one passes most of the time. */
  absent(): [RecordedFailure, isFixed: boolean][] {
    return [...this.known.values()]
      .filter((same) => !this.seen.has(same[0].key) && !same.some(({ isFlaky }) => isFlaky))
      .map((same) => [same[0], same.every((failure) => this.hasPassed(failure))]);
  }

  private hasPassed({ ranks, example, isSequence, causes, count }: RecordedFailure): boolean {
    const { today, before, suite } = this;
    const passed = unpackRanges(today.passed);
    if (before.walks && !isSequence) {
      const again = sameWalks(before.walks, unpackRanges(ranks ?? ''), today, { fills: true });
      return again.lacking === 0 && again.ranks.length > 0 && subtract(again.ranks, passed).length === 0;
    }
    const walk = suite.numberOf(example);
    if (walk === undefined || this.results.table.endingAt(walk).outcome !== 'passed') return false;
    if (isSequence) return true;
    // A file names no other walk, so as many walks with the failure's picks must have passed as had failed.
    const [find, cursor] = [picksFinder(this.factors, causes), cursorOver(today.set)];
    let walks = 0;
    for (const rank of membersOf(passed)) {
      cursor.seek(rank);
      if (find(cursor.digits) >= 0) walks += suite.plan.repeat;
      if (walks >= count) return true;
    }
    return false;
  }
}
