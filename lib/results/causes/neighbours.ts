// Finds the walks that a failure's reruns take beside its own.

import { mayTake } from '../../plan/permitted.js';
import type { SeriesWalk } from '../../plan/rounds.js';
import { type Evidence, findIn } from './evidence.js';
import type { Inquiry } from './inquiry.js';
import type { Picks } from './step-view.js';
import { firstResultOf } from './tries.js';

const OPTIONS_TRIED = 64;
const MOST_DIMENSIONS = 12;

export class Neighbours {
  constructor(
    private readonly inquiry: Inquiry,
    private readonly evidence: Evidence[],
  ) {}

  /** The walk with these digits. It has a number if it is one of the run's own. */
  walkOf(digits: ArrayLike<number>): SeriesWalk {
    const [own] = this.evidence;
    return { suite: own.suite.plan.name, digits: Array.from(digits), number: findIn([own], { digits })?.number };
  }

  /** The nearest walk to `seed` that has the picks `rest` and did not fail in this way. One that ran the step is preferred. */
  thatPassed(seed: number[], rest: Picks): SeriesWalk | undefined {
    const { view } = this.inquiry;
    const results = this.dimensionsOf(seed)
      .flatMap((dimension) => this.variantsOf(seed, dimension))
      .filter((digits) => view.wouldHave(digits, rest))
      .map((digits) => ({ digits, result: firstResultOf(view, this.evidence, { digits })?.result }));
    const nearest =
      results.find(({ result }) => result === 'passed') ?? results.find(({ result }) => result === 'other');
    const digits = nearest?.digits ?? this.inquiry.passedWalkWith(rest);
    return digits && this.walkOf(digits);
  }

  /** For each step before the failure, one walk that differs from `seed` only there. Without `mayAddWalks`, only the run's own. */
  ofEachStep(seed: number[], mayAddWalks: boolean): SeriesWalk[] {
    const [own] = this.evidence;
    const mayRun = (digits: number[]): boolean =>
      mayAddWalks ? mayTake(own.suite.plan, digits) : findIn([own], { digits }) !== undefined;
    return this.dimensionsOf(seed)
      .slice(0, MOST_DIMENSIONS)
      .flatMap((dimension) => this.variantsOf(seed, dimension).filter(mayRun).slice(0, 1))
      .map((digits) => this.walkOf(digits));
  }

  private dimensionsOf(seed: number[]): number[] {
    return this.inquiry.view.dimensionsBefore(seed).toReversed();
  }

  private variantsOf(seed: number[], dimension: number): number[][] {
    const size = this.evidence[0].suite.plan.set.sizes[dimension];
    return Array.from({ length: Math.min(size - 1, OPTIONS_TRIED) }, (_, at) =>
      seed.with(dimension, (seed[dimension] + 1 + at) % size),
    );
  }
}
