import { isFiltered } from '../../plan/permitted.js';
import type { SuiteIndex } from '../../plan/walk-index.js';
import { type Factor, factorsOf, picksFinder } from '../../results/factors.js';
import type { Failure } from '../../results/summary.js';
import { cursorOver } from '../../search/space/cursor.js';
import { intersect, membersOf, type Ranges, subtract, unpackRanges } from '../../search/space/ranges.js';
import type { RecordedFailure, RecordedSuite, RecordedWalks } from '../history/history-records.js';
import { recordedWalksOf } from '../history/record-of.js';
import { sameWalks } from '../history/same-walks.js';
import { withoutNeeds } from '../read/failure-identity.js';
import type { RunResults } from '../read/run-results.js';
import { changeOfTraits } from './changed-traits.js';
import { byKey, changeOf, mayExcuse, withKeyOf } from './same-failure.js';
import { spreadFinder } from './spread.js';
import { statusOfTest } from './what-ran.js';

/** Compares one suite's failures with those that a baseline has for it, in one run or file or in several runs. */
export class SuiteComparison {
  /** The known failures by key. One key may have both a steady and a flaky failure, from each of the runs. */
  private readonly known: Map<string, RecordedFailure[]>;
  private readonly seen = new Set<RecordedFailure>();
  private readonly today: RecordedWalks;
  private readonly factors: Factor[];
  private readonly findSpread: ReturnType<typeof spreadFinder>;

  constructor(
    private readonly results: RunResults,
    private readonly suite: SuiteIndex,
    private readonly before: RecordedSuite[],
  ) {
    this.known = byKey(before.flatMap(({ failures }) => failures));
    this.today = recordedWalksOf(results, suite);
    this.factors = factorsOf(suite.plan);
    this.findSpread = spreadFinder(this.today, this.factors, before);
  }

  judge(own: RecordedFailure): Pick<Failure, 'status' | 'note' | 'spreadTo' | 'changed'> {
    const same = this.knownAs(own);
    if (same.length === 0) return { status: 'new' };
    this.seen.add(same[0]);
    const note = same.find((each) => each.note)?.note;
    const known = same.filter((each) => mayExcuse(each, own));
    const changed = changeOf(own, known, this.suite.plan) ?? this.changeOfValues(own, known);
    if (changed) return { status: 'new', note, changed };
    // Chance decides in which walks a flaky failure shows. Earlier releases recorded no picks for a sequence.
    const isAnywhere = own.isFlaky || (own.isSequence && known.some(({ symptoms }) => !symptoms));
    const digits = isAnywhere ? undefined : this.findSpread(own, known);
    return digits ? { status: 'new', note, spreadTo: this.suite.idFor(digits) } : { status: 'known', note };
  }

  /**
   * A filtered run cannot try all other picks, so it may find that generated values need fewer than they do. Any known
   * failure with the same error then counts, and its picks decide whether today's has spread. So does one that has
   * a finding in common with today's, since either run may have met only some of those that are joined.
   */
  private knownAs(own: RecordedFailure): RecordedFailure[] {
    const same = withKeyOf(own, this.known);
    if (same.length > 0) return same;
    const isNarrowed = isFiltered(this.suite.plan) || this.results.index.plan.fromEarlierRun;
    return this.withErrorOf(own).filter(
      ({ traits }) => isNarrowed || own.traits?.findings.some((needs) => traits?.findings.includes(needs)),
    );
  }

  private withErrorOf(own: RecordedFailure): RecordedFailure[] {
    return [...this.known].flatMap(([key, all]) => (withoutNeeds(key) === withoutNeeds(own.key) ? all : []));
  }

  private changeOfValues(own: RecordedFailure, known: RecordedFailure[]): string | undefined {
    const { plan } = this.suite;
    const { index, record } = this.results;
    // Walks that are run again, or asked for by their ids, are no sample of the values.
    if (!own.traits || !plan.sequences || index.plan.fromEarlierRun) return undefined;
    const isPart = Boolean(isFiltered(plan) || plan.sampled || record.shard || known[0].key !== own.key);
    const before = (isPart ? this.withErrorOf(own) : known).flatMap(({ traits }) => traits ?? []);
    return before.length > 0 ? changeOfTraits(own.traits, before, isPart) : undefined;
  }

  /** The baseline's failures that `judge` has not met, each with whether it is fixed. A flaky one passes most of the time. */
  absent(): [RecordedFailure, isFixed: boolean][] {
    return [...this.known.values()]
      .filter((same) => !this.seen.has(same[0]) && !same.some((each) => each.isFlaky || each.isIntermittent))
      .map((same) => [same[0], same.every((failure) => this.hasPassed(failure))]);
  }

  private hasPassed(failure: RecordedFailure): boolean {
    const { today, suite, results } = this;
    const { ranks, example, isSequence, causes, count, title } = failure;
    const { walks: before } = this.before.find(({ failures }) => failures.includes(failure)) as RecordedSuite;
    const passed = unpackRanges(today.passed);
    // A walk also passes if the test that failed in it is skipped, or has been removed.
    const ranTheTest = (walks: Ranges): boolean =>
      !suite.plan.testSteps ||
      [...membersOf(walks)].every((walk) => (statusOfTest(results, walk, title) ?? 'passed') === 'passed');
    if (before && !isSequence) {
      const again = sameWalks(before, unpackRanges(ranks ?? ''), today, { fills: true });
      const isWhole = again.lacking === 0 && again.ranks.length > 0 && subtract(again.ranks, passed).length === 0;
      return isWhole && ranTheTest(intersect(suite.walksAt(again.ranks), results.index.plan.walks));
    }
    const walk = suite.numberOf(example);
    if (walk === undefined || results.table.endingAt(walk).outcome !== 'passed' || !ranTheTest([walk, walk + 1]))
      return false;
    if (isSequence) return true;
    // A baseline file lists no failed walks. So the failure is fixed only if as many walks with its picks have passed
    // as had failed.
    const [find, cursor] = [picksFinder(this.factors, causes), cursorOver(today.set)];
    let walks = 0;
    for (const rank of membersOf(passed)) {
      cursor.seek(rank);
      if (find(cursor.digits) >= 0 && ranTheTest(suite.walksAt([rank, rank + 1]))) walks += suite.plan.repeat;
      if (walks >= count) return true;
    }
    return false;
  }
}
