// Shrinks, in rounds, the sequences that a worker could not: those that cross a serial action, time out or crash.

import { NO_SMALLER_VALUE } from '../../base/values/generated/value-ids.js';
import { movesOf, sequenceId } from '../../base/values/moves.js';
import { recordsValues } from '../../plan/generated-steps.js';
import type { Series, SeriesWalk } from '../../plan/rounds.js';
import {
  alphabetOf,
  choosingDimensionsOf,
  neededPicks,
  shrinkerOf,
  type Variant,
  variantsOf,
} from '../../plan/sequences.js';
import type { SuiteIndex } from '../../plan/walk-index.js';
import type { RanSeries } from '../../results/causes/tries.js';
import type { WalkDetail } from '../../results/details.js';
import type { Ending } from '../../results/ending.js';
import { isSameWay, routeOfWalk, shownStepsOf } from '../../results/groups.js';
import type { Failure } from '../../results/summary.js';
import type { Candidate, Search, Shrunk } from '../../search/sequences/shrinker.js';
import type { ValueTrial } from '../../search/values/shrink-values.js';
import type { RanRound } from './ran-rounds.js';
import type { RunResults } from './run-results.js';
import { failsLike, shrinkValuesInRounds } from './value-rounds.js';
import { valuesOf } from './values-of.js';

/** All of a round's walks share each serial action, so a round takes many candidates at once. */
const WIDTH = 32;
const PATIENCE = 3 * WIDTH;

type RoundTrial = ValueTrial & {
  id: string;
  shown: Pick<Failure['detail'], 'error' | 'steps' | 'logs' | 'sharedLogs' | 'history' | 'schedule'>;
};

/** Shrinks one failure, with about `budget` walks. The search is the same every time, so it is played again from the rounds so far. */
export class ShrinkRounds {
  private readonly suite: SuiteIndex;
  private readonly about: SeriesWalk;
  private readonly ending: Ending;
  private readonly variants: Variant[];
  private next: IteratorResult<Candidate[], Shrunk<RoundTrial>>;
  /** Some candidate has run to an outcome. Until then, nothing is known of whether the failure comes again. */
  private hasTrial = false;

  constructor(
    { index, table, record }: RunResults,
    readonly failure: Failure,
    budget: number,
    rounds: RanRound[],
  ) {
    const { walk } = failure.detail;
    this.suite = index.suiteOf(walk);
    const { plan } = this.suite;
    this.about = { suite: plan.name, digits: [...this.suite.digitsOf(walk)], number: walk };
    this.ending = table.endingAt(walk);
    this.variants = variantsOf(plan, this.about.digits, true).slice(0, Math.floor(budget / 8));
    const settings = {
      alphabet: alphabetOf(plan),
      width: Math.min(WIDTH, budget),
      budget,
      costOf: () => 1,
      patience: PATIENCE,
      variants: this.variants.length,
    };
    const search: Search<RoundTrial, Shrunk<RoundTrial>> = recordsValues(plan)
      ? shrinkValuesInRounds(this.suite, walk, record.settings.seed, settings)
      : shrinkerOf(plan)((plan.taken?.[walk] ?? []).map(movesOf), settings);
    this.next = search.next();
    for (const round of rounds)
      for (const series of round.series)
        if (series.purpose === 'shrink' && series.about?.number === walk) {
          const trials = this.trialsOf(series, round);
          this.hasTrial ||= trials.some((trial) => trial !== undefined);
          this.next = search.next(trials);
        }
  }

  /** The candidates to try next, unless the search has ended. */
  get wanted(): Series | undefined {
    if (this.next.done) return undefined;
    const { about, variants } = this;
    const walks = this.next.value.map(({ moves, variant = -1 }) => ({
      suite: about.suite,
      digits: variants[variant]?.digits ?? about.digits,
      sequences: moves.map(sequenceId),
    }));
    return { purpose: 'shrink', about, walks };
  }

  /** The failure, told by the shortest sequence that the rounds have found. It is unchanged if they were cut short. */
  get revised(): Failure {
    const { failure, next } = this;
    if (next.done && this.hasTrial && failure.shrinking) return this.withValues(next.value);
    if (!next.done || !this.hasTrial || !failure.sequence) return failure;
    const { best, isShortest, variants, isUnsteady } = next.value;
    if (!best) return { ...failure, sequence: { ...failure.sequence, unshrunk: 'unrepeatable' } };
    const needs = neededPicks(this.suite.plan, this.about.digits, this.variants, variants);
    const from = failure.schedule?.deviations ?? failure.sequence.moves.length;
    return {
      ...failure,
      message: best.shown.error.message,
      examples: [...new Set([best.id, ...failure.examples])],
      sequence: { id: best.id, moves: best.moves.flat(), shortest: isShortest, from, needs, isUnsteady },
      detail: { ...failure.detail, ...best.shown },
    };
  }

  private withValues({ best, isShortest, variants, isUnsteady }: Shrunk<RoundTrial>): Failure {
    const { failure } = this;
    const { plan } = this.suite;
    const unshrunk = 'unrepeatable';
    if (!best)
      return {
        ...failure,
        shrinking: { ...failure.shrinking, unshrunk },
        sequence: failure.sequence && { ...failure.sequence, unshrunk },
      };
    const needs = neededPicks(plan, this.about.digits, this.variants, variants);
    const shrinking = { shortest: isShortest, from: failure.sequence?.moves.length, needs, isUnsteady };
    const told = valuesOf(
      plan,
      { taken: best.moves.map(sequenceId), shrinking },
      { ...shrinking, id: best.id, moves: [] },
    );
    return {
      ...failure,
      ...told,
      shrinking: { ...told.shrinking, examples: failure.shrinking?.examples },
      message: best.shown.error.message,
      examples: [...new Set([best.id, ...failure.examples])],
      detail: { ...failure.detail, ...best.shown },
    };
  }

  private trialsOf({ walks }: RanSeries, { results: { index, table }, trials }: RanRound): (RoundTrial | undefined)[] {
    return walks.map(({ inRound }) => {
      const [suite, ending] = [index.suiteOf(inRound), table.endingAt(inRound)];
      const { choices, allowed = {}, ...detail } = trials.get(inRound) ?? ({} as Partial<WalkDetail>);
      const { error = this.failure.detail.error, logs = [], sharedLogs, history, schedule } = detail;
      // A cancelled walk has no record of its choices.
      if (ending.reason === NO_SMALLER_VALUE)
        return { failsAlike: false, hasNoValue: true, moves: [], id: '', shown: this.failure.detail };
      if (!choices || ending.outcome === 'missing' || ending.outcome === 'blocked') return undefined;
      const isAlike = this.failure.shrinking
        ? failsLike(this.suite, this.failure.detail.walk, this.ending, ending, choices.taken.map(movesOf))
        : isSameWay(ending, this.ending);
      return {
        failsAlike: ending.outcome === 'failed' && isAlike,
        moves: choices.taken.map(movesOf),
        allowed: choosingDimensionsOf(suite.plan).map((_, step) => allowed[step]),
        id: suite.idOf(inRound),
        hasDoubts: Boolean(schedule?.doubts.length),
        shown: { error, logs, sharedLogs, history, schedule, steps: shownStepsOf(routeOfWalk(suite, inRound), ending) },
      };
    });
  }
}
