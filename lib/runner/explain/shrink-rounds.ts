// Shrinks, in rounds, the sequences that a worker could not: those that cross a serial action, time out or crash.

import { type Candidate, type Search, type Shrunk, shrink, type Trial } from '../../explore/shrinker.js';
import type { Plan } from '../../plan/plan.js';
import {
  alphabetOf,
  exploringDimensionsOf,
  neededPicks,
  type Variant,
  variantsOf,
  withSequences,
} from '../../plan/sequences.js';
import type { SuiteIndex } from '../../plan/walk-index.js';
import type { WalkDetail } from '../../results/details.js';
import type { Ending } from '../../results/ending.js';
import { isSameWay, routeOfWalk, shownStepsOf } from '../../results/groups.js';
import type { Failure } from '../../results/summary.js';
import { commitsOf, type RunResults } from '../../runs/run-results.js';
import { movesOf, sequenceId } from '../../values/moves.js';
import type { Round } from '../rounds/child-run.js';
import type { Strategy } from '../rounds/rounds.js';
import { planOf } from './round-plans.js';

/** All of a round's walks share each serial action, so a round takes many candidates at once. */
const WIDTH = 32;
const PATIENCE = 3 * WIDTH;

type RoundTrial = Trial & { id: string; shown: Pick<Failure['detail'], 'error' | 'steps' | 'logs'> };

/** Shrinks one failure, with about `budget` walks. */
export class ShrinkRounds implements Strategy {
  readonly rounds: Round[] = [];
  private readonly suite: SuiteIndex;
  private readonly digits: number[];
  private readonly ending: Ending;
  private readonly variants: Variant[];
  private readonly search: Search<RoundTrial, Shrunk<RoundTrial>>;
  private next: IteratorResult<Candidate[], Shrunk<RoundTrial>>;
  private rows: number[][] = [];

  constructor(
    private readonly results: RunResults,
    private readonly failure: Failure,
    budget: number,
  ) {
    const { walk } = failure.detail;
    this.suite = results.index.suiteOf(walk);
    this.digits = [...this.suite.digitsOf(walk)];
    this.ending = results.table.endingAt(walk);
    const { plan } = this.suite;
    this.variants = variantsOf(plan, this.digits, true).slice(0, Math.floor(budget / 4));
    this.search = shrink((plan.taken?.[walk] ?? []).map(movesOf), {
      alphabet: alphabetOf(plan),
      width: Math.min(WIDTH, budget),
      budget: budget - this.variants.length,
      costOf: () => 1,
      patience: PATIENCE,
      variants: this.variants.length,
    });
    this.next = this.search.next();
  }

  propose(): Plan | undefined {
    if (this.next.done) return undefined;
    const walks = this.next.value.map(({ moves, variant = -1 }) => ({
      digits: this.variants[variant]?.digits ?? this.digits,
      sequences: moves.map(sequenceId),
    }));
    const { suite, rows } = withSequences(this.suite.plan, walks);
    const set = { ...suite.set, sizes: suite.dimensions.map(({ options }) => options.length) };
    const plan = { ...suite, set, isTrial: true, retry: 0 };
    this.rows = rows;
    const round = planOf(this.results.index.plan, [{ plan, rows }], rows.length);
    // The valid walks were those of the run's own options.
    return { ...round, suites: round.suites.map((each) => ({ ...each, space: undefined, permitted: undefined })) };
  }

  async learn(round: Round): Promise<void> {
    const { run, turns, table, index } = round.results;
    const [suite] = index.suites;
    const details = new Map<number, WalkDetail>();
    for await (const { commit } of commitsOf(run, turns)) {
      for (const detail of commit.details) {
        const logs = [...(details.get(detail.walk)?.logs ?? []), ...(detail.logs ?? [])];
        const allowed = { ...details.get(detail.walk)?.allowed, ...detail.allowed };
        details.set(detail.walk, { ...detail, logs, allowed });
      }
    }
    const trials = this.rows.map((row): RoundTrial | undefined => {
      const walk = suite.numberFor(row) as number;
      const ending = table.endingAt(walk);
      const { sequences, allowed = {}, error = this.failure.detail.error, logs = [] } = details.get(walk) ?? {};
      if (!sequences || ending.outcome === 'missing' || ending.outcome === 'blocked') return undefined;
      return {
        failsAlike: ending.outcome === 'failed' && isSameWay(ending, this.ending),
        moves: sequences.map(movesOf),
        allowed: exploringDimensionsOf(suite.plan).map((_, step) => allowed[step]),
        id: suite.idOf(walk),
        shown: { error, logs, steps: shownStepsOf(routeOfWalk(suite, walk), ending) },
      };
    });
    this.rounds.push(round);
    this.next = this.search.next(trials);
  }

  /** The failure, told by the shortest sequence that the rounds have found. It is unchanged if they were cut short. */
  get revised(): Failure {
    const { failure, next } = this;
    if (!next.done || !failure.sequence) return failure;
    const { best, isShortest, variants } = next.value;
    if (!best) return { ...failure, sequence: { ...failure.sequence, unshrunk: 'unrepeatable' } };
    const needs = neededPicks(this.suite.plan, this.digits, this.variants, variants);
    const from = failure.sequence.moves.length;
    return {
      ...failure,
      message: best.shown.error.message,
      examples: [...new Set([best.id, ...failure.examples])],
      sequence: { id: best.id, moves: best.moves.flat(), shortest: isShortest, from, needs },
      detail: { ...failure.detail, ...best.shown },
    };
  }
}
