// Causes are guessed from a sample, and then tested against every walk. What refutes a guess joins the sample, so a few
// sweeps decide the causes, and memory does not grow with the run.

import type { SuitePlan } from '../../plan/plan.js';
import { includes, intersect, type Ranges, sizeOf, spreadOver } from '../../search/space/ranges.js';
import type { Findings, Rate } from '../claims.js';
import { type Factor, factorsOf } from '../factors.js';
import type { Group } from '../groups.js';
import { barriersReached, type Evidence } from './evidence.js';
import { heldByFilters } from './held-picks.js';
import { type Hypothesis, HypothesisTest, hypothesisOf } from './hypothesis-test.js';
import { picksFromMarks } from './picks-from-marks.js';
import { type Sample, searchCauses, searchTies } from './search.js';
import { hasPicks, type Picks, StepView } from './step-view.js';
import { sweep } from './sweep.js';

const WALKS_SAMPLED = 2048;
/** If there are many failures, they share this many sampled walks between them, but each gets at least a few. */
const WALKS_SAMPLED_IN_ALL = 32 * WALKS_SAMPLED;
const LEAST_WALKS_SAMPLED = 16;
const FAILURES_SAMPLED = 512;
const NEIGHBOURS_SAMPLED = 2048;
const MAX_SWEEPS = 8;
const MAX_CAUSES_WITH_TIES = 12;

/**
 * The most causes to believe if chance could have produced them: `IF_WHOLE` if they explain all failed walks, and
 * `IF_PART` if not.
 */
const DOUBTFUL_IF_WHOLE = 64;
const DOUBTFUL_IF_PART = 3;
const CHANCE = 0.01;

/**
 * Limits on splitting causes by the picks that keep walks from reaching the step: for how many failures, and into how
 * many parts.
 */
const MOST_SPLIT = { failures: 50, parts: 64 };

interface SampledWalk {
  from: Evidence;
  walk: number;
  digits: Int32Array;
}

/** What all the inquiries of one suite start from. */
interface Common {
  factors: Factor[];
  /** All the factors, in the order in which a cause should prefer to name them. */
  order: number[];
  /**
   * `spread` has walks that were sampled whatever their outcome. `partlySampled` is the evidence that has more walks
   * than were sampled.
   */
  spread: SampledWalk[];
  partlySampled: Evidence[];
  evidence: Evidence[];
}

export interface InquiryOptions {
  /** The evidence has every walk that the run's filters permit. */
  isComplete: boolean;
  /** Causes that hold for the walks which reached the step. Picks are added to them, until they describe no other walk. */
  toSplit?: Picks[];
  /** Keeps causes that chance could have made, for `explain`, which will test them. */
  keepsDoubtful?: boolean;
}

/** Finds the causes of a suite's ways of failing. Counts are those of the first evidence. */
export function inquire(evidence: Evidence[], groups: Group[], options: InquiryOptions): Inquiry[] {
  if (groups.length === 0) return [];
  const factors = factorsOf(evidence[0].suite.plan);
  const most = Math.max(LEAST_WALKS_SAMPLED, Math.min(WALKS_SAMPLED, Math.floor(WALKS_SAMPLED_IN_ALL / groups.length)));
  const spread = evidence.flatMap((from) =>
    spreadOver(from.walks, sizeOf(from.walks), most).map((walk) => sampled(from, walk)),
  );
  // Where several picks select the same walks, prefer the step nearest to the failure, and of a row's columns the first.
  const steps = factors.map((factor) => factors.findIndex(({ dimension }) => dimension === factor.dimension));
  const order = [...factors.keys()].sort((a, b) => steps[b] - steps[a] || a - b);
  const common = {
    evidence,
    factors,
    order,
    spread,
    partlySampled: evidence.filter(({ walks }) => sizeOf(walks) > most),
  };
  const found = sweptUntilFinal(
    evidence,
    groups.map((group) => new Inquiry(common, group, options)),
  );
  const toSplit = found.filter(({ causes }) => options.isComplete && causes.some(({ hasUnreached }) => hasUnreached));
  const split = sweptUntilFinal(
    evidence,
    toSplit.slice(0, MOST_SPLIT.failures).map(({ group, causes }) => {
      return new Inquiry(common, group, { ...options, keepsDoubtful: true, toSplit: causes.map(({ picks }) => picks) });
    }),
  );
  return found.map((whole) => {
    const parts = split[toSplit.indexOf(whole)];
    const isAsGood =
      parts?.test.unexplained === whole.test.unexplained &&
      parts.causes.length < whole.causes.length + MOST_SPLIT.parts;
    return isAsGood ? parts : whole;
  });
}

function sweptUntilFinal(evidence: Evidence[], inquiries: Inquiry[]): Inquiry[] {
  for (let open = inquiries, sweeps = 1; open.length > 0; sweeps++) {
    sweep(
      evidence,
      open.map(({ test }) => test),
    );
    open = open.filter((inquiry) => inquiry.revise(sweeps >= MAX_SWEEPS));
  }
  return inquiries;
}

function sampled(from: Evidence, walk: number): SampledWalk {
  return { from, walk, digits: from.suite.digitsOf(walk).slice() };
}

/** The search for the causes of one way of failing. */
export class Inquiry {
  readonly view: StepView;
  test: HypothesisTest;
  /** The digits of some of the walks that failed in this way: of all, if they are few. */
  readonly failedWalks: Int32Array[] = [];
  private readonly sample: Sample = { failed: [], passed: [] };
  /** The part of the sample that was taken without regard to outcome, and so shows rates. */
  private readonly fair: Sample;
  /** The digits of the sample's visits that did not fail. */
  private readonly passedWalks: Int32Array[] = [];
  private readonly evidence: Evidence[];
  private readonly order: number[];
  private readonly disturbed: Ranges;
  /** The suite as the run itself planned it. */
  private readonly plan: SuitePlan;
  private isFinal = false;

  constructor(
    { evidence, factors, order, spread, partlySampled }: Common,
    readonly group: Group,
    private readonly options: InquiryOptions,
  ) {
    const { suite, ending, walks } = group;
    const [own] = evidence;
    this.evidence = evidence;
    this.view = new StepView(suite.plan, factors, ending, suite.digitsOf(walks[0]), options.toSplit !== undefined);
    this.order = order;
    this.plan = own.suite.plan;
    this.disturbed = suite === own.suite ? intersect(walks, own.disturbed) : [];

    for (const each of spread) this.add(each);
    this.fair = { failed: [...this.sample.failed], passed: [...this.sample.passed] };
    for (const from of partlySampled) this.addFailuresOf(from);
    this.test = this.testOf(this.search());
  }

  get causes(): Hypothesis[] {
    return this.test.hypotheses.filter(({ tiedTo }) => !tiedTo);
  }

  /** Takes in the result of a sweep, and says whether another sweep is needed. */
  revise(isLastSweep: boolean): boolean {
    if (this.isFinal) return false;
    const { causes, test, sample } = this;
    const holding = causes.filter(({ isRefuted }) => !isRefuted);
    const doubtful = new Set(this.options.keepsDoubtful ? [] : holding.filter((cause) => this.isDoubtful(cause)));
    const isNoise = doubtful.size > DOUBTFUL_IF_WHOLE;
    if (!isNoise && !isLastSweep && (holding.length < causes.length || test.uncovered.length > 0)) {
      sample.passed.push(...test.refuting.map(({ levels }) => levels));
      this.passedWalks.push(...test.refuting.map(({ digits }) => digits));
      sample.failed.push(...test.uncovered);
      const next = this.search();
      const known = new Set(holding.map(({ picks }) => String(picks)));
      if (holding.length < causes.length || next.some((picks) => !known.has(String(picks)))) {
        this.test = this.testOf(next);
        return true;
      }
    }
    const isWhole = test.unexplained === 0 && holding.length === causes.length;
    const dropsDoubtful = isNoise || (!isWhole && doubtful.size > DOUBTFUL_IF_PART);
    const kept = holding.filter((cause) => !(dropsDoubtful && doubtful.has(cause)));
    this.isFinal = true;
    if (kept.length === causes.length) return false;
    this.test = this.testWithoutTies(kept);
    return true;
  }

  /** In the walks that were sampled without regard to outcome: the rate of those with some picks, but not with all of `unless`. */
  rateWith(picks: Picks, unless: Picks): Rate {
    const [failed, passed] = [this.fair.failed, this.fair.passed].map(
      (visits) => visits.filter((levels) => hasPicks(levels, picks) && !hasPicks(levels, unless)).length,
    );
    return { failed, tried: failed + passed };
  }

  passedWalkWith(picks: Picks): Int32Array | undefined {
    return this.passedWalks[this.sample.passed.findIndex((levels) => hasPicks(levels, picks))];
  }

  /** What is said about the picks, if only the `kept` causes are believed. */
  findings(kept = this.causes, standingOf = (_: Hypothesis) => ({ isBorneOut: false, isSettled: false })): Findings {
    const { hypotheses } = this.test;
    const { unexplained, shared = [] } = kept.length === this.causes.length ? this.test : this.sweptWithOnly(kept);
    const named = (picks: Picks): Record<string, string> => this.view.named(picks);
    const causes = kept.toSorted((a, b) => b.count - a.count || compare(a.picks, b.picks));
    const ties: NonNullable<Findings['ties']> = hypotheses
      .filter(({ tiedTo, isRefuted, total }) => !isRefuted && total === tiedTo?.total && kept.includes(tiedTo))
      .map(({ tiedTo, picks }) => ({
        cause: causes.indexOf(tiedTo as Hypothesis),
        picks: named(picks),
        isColumn: this.differsInColumns(picks, (tiedTo as Hypothesis).picks) || undefined,
      }));
    const [{ table, walks }] = this.evidence;
    const hasMissing = table.where(walks, ({ outcome }) => outcome === 'missing').length > 0;
    const telling = shared.filter((pick) => this.sample.passed.some((levels) => !hasPicks(levels, [pick])));
    // A few walks share some picks by chance alone, so estimate how likely that is here.
    const { factors } = this.view;
    const chance = telling.reduce(
      (all, [at]) => (all * factors.length) / factors[at].levels.length ** (unexplained - 1),
      1,
    );
    const fromMarks = picksFromMarks(
      this.view,
      this.evidence,
      causes.map(({ picks }) => picks),
      (picks) => this.passedWalks.filter((_, at) => hasPicks(this.sample.passed[at], picks)),
    );
    return {
      unexplained,
      disturbed: sizeOf(this.disturbed) || undefined,
      causes: causes.map((cause, at) => {
        const { isBorneOut, isSettled } = standingOf(cause);
        const hasAllWalks = this.options.isComplete && this.plan.space === undefined;
        const certain = isBorneOut && hasAllWalks && !cause.hasUnreached && !cause.hasDisturbedWalk;
        // Where filters permit only one walk, reruns say nothing about its picks.
        const confirmed = !certain && isBorneOut && isSettled && cause.total > 1;
        const held = this.heldIn(cause);
        const unvaried = this.unvariedIn(cause).filter(([factor]) => !held.some(([at]) => at === factor));
        if (unvaried.length > 0) ties.push({ cause: at, picks: named([...cause.picks, ...unvaried]) });
        const row = this.onlyRowOf(cause.picks);
        return {
          picks: named(cause.picks),
          count: cause.count,
          ...(cause.total > cause.count && { withExplain: cause.total }),
          certain,
          ...((cause.hasUnreached || hasMissing) && { hasUnreached: true }),
          ...(confirmed && { confirmed }),
          ...(row && { row }),
          ...(held.length > 0 && { heldByFilters: named(held) }),
          ...(fromMarks[at].length > 0 && { mayNotMatter: Object.keys(named(fromMarks[at])) }),
        };
      }),
      ties: ties.length > 0 ? ties : undefined,
      shared: chance < CHANCE ? named(telling) : undefined,
    };
  }

  /** Whether two sets of picks are the same but for columns of rows. */
  private differsInColumns(a: Picks, b: Picks): boolean {
    const outside = (picks: Picks): string => String(picks.filter(([at]) => !this.isColumn(at)));
    return outside(a) === outside(b);
  }

  private isColumn(factor: number): boolean {
    return this.group.suite.plan.dimensions[this.view.factors[factor].dimension].kind === 'rows';
  }

  /** The number of the one row that has all the columns among these picks, if they are of one table. */
  private onlyRowOf(picks: Picks): number | undefined {
    const columns = picks
      .filter(([at]) => this.isColumn(at))
      .map(([at, level]) => ({ ...this.view.factors[at], level }));
    if (columns.length === 0 || columns.some(({ dimension }) => dimension !== columns[0].dimension)) return undefined;
    const hasAll = (_: number, row: number): boolean => columns.every(({ levelOf, level }) => levelOf[row] === level);
    const first = columns[0].levelOf.findIndex(hasAll);
    return first === columns[0].levelOf.findLastIndex(hasAll) ? first + 1 : undefined;
  }

  /** Other picks that all of a cause's failures have, because walks without them did not reach the step. */
  private unvariedIn({ picks, shared = [], sharedByStopped }: Hypothesis): Picks {
    const { failed, passed } = this.sample;
    return shared.filter(([factor, level]) => {
      if (this.view.factors[factor].levels.length === 1 || picks.some(([own]) => own === factor)) return false;
      if (sharedByStopped && !sharedByStopped.some(([at, other]) => at === factor && other === level)) return true;
      return (
        this.options.isComplete &&
        [passed, failed].every((visits) => visits.every((levels) => levels[factor] === level))
      );
    });
  }

  private heldIn({ picks, shared = [] }: Hypothesis): Picks {
    return heldByFilters(this.plan, this.view.factors, picks, shared);
  }

  private search(): Picks[] {
    const { sample, order } = this;
    const within = (picks: Picks): Picks[] => {
      const [failed, passed] = [sample.failed, sample.passed].map((all) =>
        all.filter((levels) => hasPicks(levels, picks)),
      );
      return searchCauses({ failed, passed }, order).map((more) => {
        // Under a constraint, an added pick may imply one of the earlier picks, which is then dropped.
        const needed = picks.reduce(
          (all, pick) => {
            const rest = all.filter((other) => other !== pick);
            return sample.passed.some((levels) => hasPicks(levels, rest)) ? all : rest;
          },
          [...picks, ...more],
        );
        return needed.sort(([a], [b]) => a - b);
      });
    };
    const parts = this.options.toSplit?.flatMap(within);
    return parts ? [...new Map(parts.map((picks) => [String(picks), picks])).values()] : searchCauses(sample, order);
  }

  private testWithoutTies(causes: Hypothesis[]): HypothesisTest {
    return new HypothesisTest(
      this.view,
      causes.map(({ picks }) => hypothesisOf(picks)),
    );
  }

  private sweptWithOnly(causes: Hypothesis[]): HypothesisTest {
    const test = this.testWithoutTies(causes);
    sweep(this.evidence, [test]);
    return test;
  }

  private testOf(causes: Picks[]): HypothesisTest {
    const hypotheses = causes.map((picks) => hypothesisOf(picks));
    // With few walks to go by, almost any picks would tie.
    if (this.options.isComplete && causes.length <= MAX_CAUSES_WITH_TIES) {
      const taken = new Set(causes.map(String));
      for (const hypothesis of [...hypotheses])
        for (const tie of searchTies(this.sample, hypothesis.picks))
          if (!taken.has(String(tie)) && taken.add(String(tie))) hypotheses.push(hypothesisOf(tie, hypothesis));
    }
    return new HypothesisTest(this.view, hypotheses);
  }

  private add({ from, walk, digits }: SampledWalk): void {
    const ending = from.table.endingAt(walk);
    for (const visit of this.view.visitsOf(digits, ending, barriersReached(from, walk, ending))) {
      this.sample[visit.failed ? 'failed' : 'passed'].push(this.view.levelsOf(visit, digits));
      (visit.failed ? this.failedWalks : this.passedWalks).push(digits);
    }
  }

  /**
   * Adds failed walks to the sample, with walks that differ from them in one pick: if such a walk passes, it refutes
   * many false causes.
   */
  private addFailuresOf(from: Evidence): void {
    const { suite, table } = from;
    const isMember = (walk: number): boolean => this.view.isMember(table.endingAt(walk));
    const walks =
      suite === this.group.suite
        ? intersect(this.group.walks, from.walks)
        : table.where(from.walks, (each) => this.view.isMember(each));
    const failures = spreadOver(walks, sizeOf(walks), FAILURES_SAMPLED).map((walk) => sampled(from, walk));
    for (const failure of failures) this.add(failure);
    const { sizes } = suite.plan.set;
    const stride = Math.ceil((failures.length * sizes.length) / NEIGHBOURS_SAMPLED);
    for (let at = 0; at < failures.length && stride > 0; at += stride) {
      for (const [dimension, size] of sizes.entries()) {
        const digits = failures[at].digits.slice();
        digits[dimension] = (digits[dimension] + 1 + (at % Math.max(1, size - 1))) % size;
        const walk = suite.numberFor(digits);
        if (walk !== undefined && includes(from.walks, walk) && !isMember(walk)) this.add({ from, walk, digits });
      }
    }
  }

  /** Whether a cause's walks might all have failed by chance, at the rate of the walks that lack one of its picks. */
  private isDoubtful({ picks, total }: Hypothesis): boolean {
    if (picks.length < 2) return false;
    const rateOf = (some: Picks): number => {
      const [failed, passed] = [this.fair.failed, this.fair.passed].map(
        (visits) => visits.filter((levels) => hasPicks(levels, some)).length,
      );
      return (failed + 1) / (failed + passed + 2);
    };
    const rate = Math.max(...picks.map((_, at) => rateOf(picks.toSpliced(at, 1))));
    return this.view.pickCount * rate ** total > CHANCE;
  }
}

function compare(a: Picks, b: Picks): number {
  const [left, right] = [a.flat(), b.flat()];
  const at = left.findIndex((value, position) => value !== right[position]);
  return left.length - right.length || (at < 0 ? 0 : left[at] - right[at]);
}
