// Shrinks the failed walks of a suite that has generated values, in the process that ran them.

import { makersOf } from '../../../plan/generated-code.js';
import { exploringStepsOf, valuesIn } from '../../../plan/generated-steps.js';
import type { SuitePlan } from '../../../plan/plan.js';
import {
  alphabetOf,
  choosingDimensionsOf,
  neededPicks,
  racePositionOf,
  type Variant,
  variantsOf,
} from '../../../plan/sequences.js';
import type { Ending } from '../../../results/ending.js';
import { isSameWay, wayWithoutGist } from '../../../results/groups.js';
import { FailedValues } from '../../../results/value-findings.js';
import type { Search, Shrunk } from '../../../search/sequences/shrinker.js';
import { keepingDifference, passingVariants } from '../../../search/values/differences.js';
import { shrinkValues, type ValueSlot } from '../../../search/values/shrink-values.js';
import type { GeneratedValue, ValueMaker } from '../../../suite/generated/value-maker.js';
import { now, TimeoutError } from '../clock.js';
import { type RunTrial, runSearch } from '../exploring/run-search.js';
import { DEFAULT_BUDGET, MAX_FRUITLESS_EDITS, tellOfShrinking, WalkShrinker } from '../exploring/walk-shrinker.js';
import type { Program } from '../program.js';
import type { SegmentRun } from '../segment-run.js';
import type { WalkChoices } from '../walk-choices.js';
import { ShrinkPolicy } from './shrink-policy.js';

/** What came of shrinking one walk: the walk to report in its place, and its values if they are news. */
interface Attempt {
  reported: SegmentRun;
  finding?: FailedValues;
  trials: number;
  ms: number;
}

export class ValueShrinker {
  /** The shrinker of sequences. It is asked only for its budget, and for what keeps a walk from being shrunk in a worker. */
  private readonly walks: WalkShrinker;
  private readonly budget: number | false | undefined;
  /**
   * Whether failed values are also tried with other picks. They are not in a suite with moves: other picks may need other
   * moves for the same bug, so a pass would show nothing.
   */
  private readonly comparesPicks: boolean;
  private readonly policies = new Map<string, ShrinkPolicy>();
  /** Set while a walk is being shrunk. Walks that fail meanwhile wait for their turn, since each may show another bug. */
  private busy?: Promise<SegmentRun>;

  constructor(
    private readonly program: Program,
    private readonly plan: SuitePlan,
  ) {
    this.walks = new WalkShrinker(program, plan);
    this.comparesPicks =
      exploringStepsOf(plan).length === 0 &&
      racePositionOf(plan) < 0 &&
      plan.dimensions.some(({ options }) => options.length > 1);
    const budgets = [this.walks.budget ?? [], ...makersOf(program.suite).map(({ maker }) => maker.shrink ?? [])].flat();
    if (budgets.length > 0) this.budget = !budgets.includes(false) && Math.max(...(budgets as number[]));
  }

  /** If the walk is worth shrinking, gives a promise of the walk to report in its place. */
  consider(walk: SegmentRun, isSafe: boolean): Promise<SegmentRun> | undefined {
    const { choices, result, input } = walk;
    if (!choices || result?.ending?.outcome !== 'failed' || this.plan.isTrial) return undefined;
    const unshrunk = this.budget === false ? 'off' : (this.walks.obstacleTo(walk) ?? (isSafe ? undefined : 'fatal'));
    if (unshrunk) choices.shrinking = { shortest: false, unshrunk };
    if (unshrunk || input.isRetry) return undefined;
    // The index reuses its array for the next walk.
    walk.digits = Array.from(walk.digits);
    const shrunk = this.busy ? this.busy.then(() => this.shrinkIfWanted(walk) ?? walk) : this.shrinkIfWanted(walk);
    const turn = shrunk?.finally(() => {
      if (this.busy === turn) this.busy = undefined;
    });
    this.busy = turn;
    return turn;
  }

  private shrinkIfWanted(walk: SegmentRun): Promise<SegmentRun> | undefined {
    const way = wayWithoutGist(walk.result?.ending as Ending);
    const policy = this.policies.get(way) ?? new ShrinkPolicy();
    this.policies.set(way, policy);
    const decision = policy.decide(this.failedValuesOf(walk), walk.digits);
    // Code that has timed out may still be running, and would disturb the candidates.
    if (decision === 'spent' || (decision === 'shrink' && walk.runtime.isTainted))
      (walk.choices as WalkChoices).shrinking = { shortest: false, unshrunk: 'spent' };
    if (decision === 'spent' || walk.runtime.isTainted) return undefined;
    const compared = this.comparesPicks ? policy.dimensionsToCompare(walk.digits, isExample(walk)) : [];
    if (decision === 'leave' && compared.length === 0) return undefined;
    return this.examine(walk, policy, decision === 'shrink', compared);
  }

  private failedValuesOf({ result, choices }: SegmentRun): FailedValues {
    return new FailedValues(this.plan, result?.ending?.gist ?? '', () => choices?.taken ?? [], choices?.shrinking);
  }

  /** Shrinks a walk if that is wanted, and looks for a bug in it that needs its options in the `compared` dimensions. */
  private async examine(
    walk: SegmentRun,
    policy: ShrinkPolicy,
    shrinks: boolean,
    compared: number[],
  ): Promise<SegmentRun> {
    const { digits } = walk;
    const own = walk.choices as WalkChoices;
    const variants = variantsOf(this.plan, digits, false);
    const plain = shrinks ? await this.shrink(walk, policy, variants) : undefined;
    const startedMs = now();
    const explaining = [plain?.finding ?? [], policy.findingsFor(this.failedValuesOf(walk), digits)].flat();
    const passing = await this.differenceFrom(explaining, walk, variants, compared);
    const apart = passing.length > 0 ? await this.shrink(walk, policy, variants, passing) : undefined;
    policy.addComparing(now() - startedMs);
    const { reported = walk, finding } = (apart?.finding ? apart : plain) ?? {};
    if (plain || finding) policy.add(digits, plain?.trials ?? 0, plain?.ms ?? 0, finding);
    if (reported.choices && reported !== walk) {
      reported.choices.counters.push(...own.counters);
      if (isExample(walk)) reported.choices.example = own.record.taken;
    }
    return reported;
  }

  /**
   * For each of the findings, a variant with which that finding fails and the walk's own values pass. There are none if
   * some finding explains the walk.
   */
  private async differenceFrom(
    findings: FailedValues[],
    walk: SegmentRun,
    variants: Variant[],
    dimensions: number[],
  ): Promise<number[]> {
    if (findings.some(({ shrinking }) => !shrinking?.needs || shrinking.isUnsteady)) return [];
    const covered = findings.map((finding) =>
      variants.flatMap(({ dimension, digits }, at) =>
        dimensions.includes(dimension) && finding.covers(digits) ? at : [],
      ),
    );
    if (covered.length === 0 || covered.some(({ length }) => length === 0)) return [];
    const search = passingVariants(walk.choices?.taken ?? [], [...new Set(covered.flat())], getsPast(walk));
    const passing = await runSearch(search, walk, variants, () => false);
    const refuting = covered.map((own) => own.find((variant) => passing.includes(variant)) ?? -1);
    return refuting.includes(-1) ? [] : [...new Set(refuting)];
  }

  /** With `passing`, the smaller values also have to pass with those variants. */
  private async shrink(
    walk: SegmentRun,
    policy: ShrinkPolicy,
    variants: Variant[],
    passing?: number[],
  ): Promise<Attempt> {
    const { plan, budget } = this;
    const { digits } = walk;
    const { taken, values } = walk.choices as WalkChoices;
    const failed = this.failedValuesOf(walk);
    const exploring = exploringStepsOf(plan);
    const ending = { ...(walk.result?.ending as Ending), gist: undefined };
    const startedMs = now();
    let trials = 0;
    let hasTimedOut = false;
    const isNews = (smallest: RunTrial): boolean => {
      const own = this.failedValuesOf(smallest.walk);
      const known = passing ? undefined : policy.findingFor(own, digits);
      return !known || known.shrinking?.from === undefined || own.compareSize(known) < 0;
    };
    const search = (): Search<RunTrial, Shrunk<RunTrial>> => {
      const plain = shrinkValues<RunTrial>(taken, {
        exploring,
        race: racePositionOf(plan),
        isNews,
        alphabet: alphabetOf(plan),
        variants: variants.length,
        width: 1,
        valueWidth: 1,
        patience: MAX_FRUITLESS_EDITS,
        budget: budget || DEFAULT_BUDGET.moves,
        costOf: (moves) => moves + 1,
        slotsOf: (choices) => valuesIn(plan, choices),
        shrinkableOf: (slot, trial) => this.valueIn(slot, [...values, ...(trial.walk.choices?.values ?? [])]),
        isOver: (share = 1) =>
          hasTimedOut || walk.runtime.isTainted || (!budget && now() - startedMs > share * DEFAULT_BUDGET.ms),
      });
      return passing ? keepingDifference(plain, passing, getsPast(walk)) : plain;
    };
    const failsAlike = (tried: SegmentRun): boolean => {
      const { ending: its, failure } = tried.result ?? {};
      trials++;
      hasTimedOut ||= failure?.thrown instanceof TimeoutError;
      const isAtLine = its?.outcome === 'failed' && isSameWay({ ...its, gist: undefined }, ending);
      return isAtLine && policy.isSameBug(this.failedValuesOf(tried), failed);
    };

    tellOfShrinking(walk, walk.result?.ending as Ending);
    const hadManyMessages = policy.hasManyMessages;
    let shrunk = await runSearch(search(), walk, variants, failsAlike);
    // The candidates that were turned down for their messages get another chance.
    if (!hadManyMessages && policy.hasManyMessages) shrunk = await runSearch(search(), walk, variants, failsAlike);
    const { best, isUnsteady } = shrunk;
    const effort = { trials, ms: now() - startedMs };
    // If the smaller values did not pass with each of those variants again, the difference was one of chance.
    if (passing?.some((variant) => shrunk.variants[variant] !== false)) return { ...effort, reported: walk };
    const isKnown = best !== undefined && !isNews(best);
    // A walk that a finding explains keeps its own values, so that `--last-failed` takes each of them again.
    const reported = !best || (isKnown && policy.findingFor(failed, digits)) ? walk : best.walk;
    const choices = reported.choices as WalkChoices;
    const from = exploring.flatMap((step) => taken[step]).length;
    if (!best) choices.shrinking = { shortest: false, unshrunk: 'unrepeatable' };
    else if (!isKnown)
      choices.shrinking = {
        shortest: shrunk.isShortest,
        from,
        isUnsteady,
        hasManyMessages: policy.hasManyMessages || undefined,
        keepsDifference: passing && true,
        needs: neededPicks(plan, digits, variants, shrunk.variants),
      };
    return { ...effort, reported, finding: isKnown ? undefined : this.failedValuesOf(reported) };
  }

  /** The value in a slot. If the arbitrary has made it, that one is taken, since only it can be shrunk through `.map()`. */
  private valueIn({ step, action, id }: ValueSlot, made: GeneratedValue[]): GeneratedValue {
    const { suite } = this.program;
    const dimension = suite.dimensions[choosingDimensionsOf(suite)[step]];
    const { maker } = dimension.exploration?.actions.find(({ name }) => name === action) ?? dimension;
    return made.find((value) => value.maker === maker && value.id === id) ?? (maker as ValueMaker).named(id);
  }
}

const isExample = ({ choices }: SegmentRun): boolean => choices?.values.some((value) => value.isExample) === true;

/** Says whether a trial has passed the step at which this walk failed. */
function getsPast({ result }: SegmentRun): (trial: RunTrial) => boolean {
  const { at: failedAt = 0, step } = result?.ending ?? {};
  return ({ walk }) => {
    const { at = -1, step: its, outcome } = walk.result?.ending ?? {};
    return outcome === 'passed' || (outcome === 'failed' && at > failedAt && its !== step);
  };
}
