// Shrinks the failed walks of a suite that has generated values, in the process that ran them.

import { makersOf } from '../../../plan/generated-code.js';
import { exploringStepsOf, valuesIn } from '../../../plan/generated-steps.js';
import type { SuitePlan } from '../../../plan/plan.js';
import { alphabetOf, choosingDimensionsOf, neededPicks, racePositionOf, variantsOf } from '../../../plan/sequences.js';
import type { Ending } from '../../../results/ending.js';
import { isSameWay, wayWithoutGist } from '../../../results/groups.js';
import { FailedValues } from '../../../results/value-findings.js';
import type { Search, Shrunk } from '../../../search/sequences/shrinker.js';
import { shrinkValues, type ValueSlot } from '../../../search/values/shrink-values.js';
import type { GeneratedValue, ValueMaker } from '../../../suite/generated/value-maker.js';
import { now, TimeoutError } from '../clock.js';
import { type RunTrial, runSearch } from '../exploring/run-search.js';
import { DEFAULT_BUDGET, MAX_FRUITLESS_EDITS, tellOfShrinking, WalkShrinker } from '../exploring/walk-shrinker.js';
import type { Program } from '../program.js';
import type { SegmentRun } from '../segment-run.js';
import type { WalkChoices } from '../walk-choices.js';
import { ShrinkPolicy } from './shrink-policy.js';

export class ValueShrinker {
  /** It knows which walks cannot be shrunk in a worker. */
  private readonly walks: WalkShrinker;
  private readonly budget: number | false | undefined;
  private readonly policies = new Map<string, ShrinkPolicy>();
  /** Set while a walk is being shrunk. Walks that fail meanwhile wait for their turn, since each may show another bug. */
  private busy?: Promise<SegmentRun>;

  constructor(
    private readonly program: Program,
    private readonly plan: SuitePlan,
  ) {
    this.walks = new WalkShrinker(program, plan);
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
    if (decision === 'shrink' && !walk.runtime.isTainted) return this.shrink(walk, policy);
    if (decision !== 'leave') (walk.choices as WalkChoices).shrinking = { shortest: false, unshrunk: 'spent' };
    return undefined;
  }

  private failedValuesOf({ result, choices }: SegmentRun): FailedValues {
    return new FailedValues(this.plan, result?.ending?.gist ?? '', () => choices?.taken ?? [], choices?.shrinking);
  }

  private async shrink(walk: SegmentRun, policy: ShrinkPolicy): Promise<SegmentRun> {
    const { plan, budget } = this;
    const { digits } = walk;
    const { taken, counters, values } = walk.choices as WalkChoices;
    const failed = this.failedValuesOf(walk);
    const [exploring, variants] = [exploringStepsOf(plan), variantsOf(plan, digits, false)];
    const ending = { ...(walk.result?.ending as Ending), gist: undefined };
    const startedMs = now();
    let trials = 0;
    let hasTimedOut = false;
    const isNews = (smallest: RunTrial): boolean => {
      const own = this.failedValuesOf(smallest.walk);
      const known = policy.findingFor(own, digits);
      return !known || known.shrinking?.from === undefined || own.compareSize(known) < 0;
    };
    const search = (choices: string[][]): Search<RunTrial, Shrunk<RunTrial>> =>
      shrinkValues<RunTrial>(choices, {
        ...{ exploring, race: racePositionOf(plan), isNews, alphabet: alphabetOf(plan), variants: variants.length },
        ...{ width: 1, valueWidth: 1, patience: MAX_FRUITLESS_EDITS, budget: budget || DEFAULT_BUDGET.moves },
        costOf: (moves) => moves + 1,
        slotsOf: (choices) => valuesIn(plan, choices),
        shrinkableOf: (slot, trial) => this.valueIn(slot, [...values, ...(trial.walk.choices?.values ?? [])]),
        isOver: (share = 1) =>
          hasTimedOut || walk.runtime.isTainted || (!budget && now() - startedMs > share * DEFAULT_BUDGET.ms),
      });
    const failsAlike = (tried: SegmentRun): boolean => {
      const { ending: its, failure } = tried.result ?? {};
      trials++;
      hasTimedOut ||= failure?.thrown instanceof TimeoutError;
      const isAtLine = its?.outcome === 'failed' && isSameWay({ ...its, gist: undefined }, ending);
      return isAtLine && policy.isSameBug(this.failedValuesOf(tried), failed);
    };

    tellOfShrinking(walk, walk.result?.ending as Ending);
    const hadManyMessages = policy.hasManyMessages;
    let shrunk = await runSearch(search(taken), walk, variants, failsAlike);
    // The candidates that were turned down for their messages get another chance.
    if (!hadManyMessages && policy.hasManyMessages) shrunk = await runSearch(search(taken), walk, variants, failsAlike);
    const { best, isUnsteady } = shrunk;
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
        needs: neededPicks(plan, digits, variants, shrunk.variants),
      };
    if (reported !== walk) choices.counters.push(...counters);
    policy.add(digits, trials, now() - startedMs, isKnown ? undefined : this.failedValuesOf(reported));
    return reported;
  }

  /** The value in a slot. If the arbitrary has made it, that one is taken, since only it can be shrunk through `.map()`. */
  private valueIn({ step, action, id }: ValueSlot, made: GeneratedValue[]): GeneratedValue {
    const { suite } = this.program;
    const dimension = suite.dimensions[choosingDimensionsOf(suite)[step]];
    const { maker } = dimension.exploration?.actions.find(({ name }) => name === action) ?? dimension;
    return made.find((value) => value.maker === maker && value.id === id) ?? (maker as ValueMaker).named(id);
  }
}
