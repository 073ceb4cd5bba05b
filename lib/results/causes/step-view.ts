import type { SuiteShape } from '../../plan/plan.js';
import { barriersOf, type RouteStep, routeKeyOf, routeOf, routingDimensionsOf } from '../../plan/route.js';
import { type Ending, PASSED } from '../ending.js';
import { ABSENT, type Factor } from '../factors.js';
import { isSameWay } from '../groups.js';
import { WHOLE_FILE } from '../test-results.js';

/** In a visit's `fixed`: this factor's level is not fixed by the route, and has to be read from the walk's digits. */
const OPEN = -2;
/** A position beyond any route. */
const PAST_THE_END = 2 ** 28;

/** One time that a walk ran the step. A route that repeats the step has several. */
export interface StepVisit {
  failed: boolean;
  /** For each factor: its level, `ABSENT` if it is picked only later, or `OPEN`. */
  fixed: Int32Array;
}

/** Some picks, as positions in the suite's factors and in their levels, in the order of the factors. */
export type Picks = (readonly [factor: number, level: number])[];

export function hasPicks(levels: Int32Array, picks: Picks): boolean {
  return picks.every(([factor, level]) => levels[factor] === level);
}

/**
 * Looks at walks from one failure's step: whether a walk ran that step, with which picks so far, and whether it failed
 * there in this way.
 */
export class StepView {
  private readonly routing: number[];
  private readonly isOnRoute: boolean;
  /** For a failed test: the dimension of the files, and the digit of the test's own file. Other files tell nothing about it. */
  private readonly file?: { dimension: number; digit: number };
  private readonly known = new Map<string | number, StepVisit[]>();

  constructor(
    private readonly shape: SuiteShape,
    readonly factors: Factor[],
    /** The ending and the digits of one walk that failed in this way. */
    readonly ending: Ending,
    digits: ArrayLike<number>,
    /** A walk that did not reach the step counts as one that passed it. */
    private readonly countsUnreached = false,
  ) {
    this.routing = routingDimensionsOf(shape);
    const dimension = ending.tests ? shape.dimensions.findIndex(({ name }) => name === ending.step) : -1;
    if (dimension >= 0) this.file = { dimension, digit: digits[dimension] };
    // The state's factory, a teardown and an unexpected pass are no steps of the route.
    this.isOnRoute = this.isStep(routeOf(shape, digits)[ending.at ?? -1]);
  }

  /** Whether all walks that ended alike have the same visits. */
  get hasOneRoute(): boolean {
    return this.routing.length === 0 && !this.file;
  }

  isMember(ending: Ending): boolean {
    const own = this.ending;
    return ending.outcome === own.outcome && ending.strict === own.strict && isSameWay(ending, own);
  }

  visitsOf(digits: ArrayLike<number>, ending: Ending, barriers = 0): StepVisit[] {
    if (this.file && digits[this.file.dimension] !== this.file.digit) return [];
    const isMember = this.isMember(ending);
    const passedBefore = isMember ? (ending.at ?? -1) : this.passedBefore(ending);
    if (passedBefore === PAST_THE_END) barriers = 0;
    // Cache by what the ending says about this step, and not by the ending itself, so that the cache does not grow with
    // the number of failures.
    const told = barriers > 0 ? `barrier ${barriers}` : 2 * passedBefore + Number(isMember);
    const key = this.hasOneRoute ? told : `${told}:${routeKeyOf(this.routing, digits)}`;
    let visits = this.known.get(key);
    if (!visits) {
      const route = routeOf(this.shape, digits);
      visits = this.visitsOn(route, isMember, barriers > 0 ? barriersOf(route)[barriers - 1] : passedBefore);
      this.known.set(key, visits);
    }
    return visits;
  }

  levelOf({ fixed }: StepVisit, digits: ArrayLike<number>, factor: number): number {
    if (fixed[factor] !== OPEN) return fixed[factor];
    const { levelOf, dimension } = this.factors[factor];
    return levelOf[digits[dimension]];
  }

  has(visit: StepVisit, digits: ArrayLike<number>, picks: Picks): boolean {
    for (let at = 0; at < picks.length; at++)
      if (this.levelOf(visit, digits, picks[at][0]) !== picks[at][1]) return false;
    return true;
  }

  levelsOf(visit: StepVisit, digits: ArrayLike<number>): Int32Array {
    const levels = new Int32Array(this.factors.length);
    for (let factor = 0; factor < levels.length; factor++) levels[factor] = this.levelOf(visit, digits, factor);
    return levels;
  }

  /** Whether a walk would run the step with these picks, if nothing stopped it before. */
  wouldHave(digits: ArrayLike<number>, picks: Picks): boolean {
    return this.visitsOf(digits, PASSED).some((visit) => this.has(visit, digits, picks));
  }

  /** The dimensions that are picked no later than the step. */
  dimensionsBefore(digits: ArrayLike<number>): number[] {
    const fixed = this.visitsOf(digits, PASSED).at(-1)?.fixed;
    return [...new Set(this.factors.flatMap(({ dimension }, at) => (fixed?.[at] === ABSENT ? [] : dimension)))];
  }

  /**
   * Whether something stopped a walk before it reached the step. A missing walk was not stopped, and nor was one with
   * the same error under a mark.
   */
  wasKeptBack(ending: Ending): boolean {
    return ending.outcome !== 'missing' && !this.hasSameError(ending);
  }

  /** Whether a walk had this failure's error, whatever its outcome. */
  hasSameError(ending: Ending): boolean {
    return ending.errorClass !== undefined && isSameWay(ending, this.ending);
  }

  /** How many different picks there are, any of which might be a cause. */
  get pickCount(): number {
    return this.factors.reduce((sum, { levels }) => sum + levels.length, 0);
  }

  /** Picks as a summary has them. */
  named(picks: Picks): Record<string, string> {
    return Object.fromEntries(picks.map(([at, level]) => [this.factors[at].name, this.factors[at].levels[level]]));
  }

  private isStep(step: RouteStep | undefined): boolean {
    return step !== undefined && step.name === this.ending.step && step.after === this.ending.after;
  }

  /**
   * For a walk that did not fail in this way: the position in its route up to which its steps count as passed, and so
   * as evidence against a cause.
   */
  private passedBefore(ending: Ending): number {
    const { outcome, at = -1 } = ending;
    if (this.countsUnreached && this.wasKeptBack(ending)) return PAST_THE_END;
    // A file that has failed as a whole may never have come to the test.
    if (this.file && at === this.ending.at && (ending.tests ?? [WHOLE_FILE]).includes(WHOLE_FILE)) return at;
    if (outcome === 'passed' || outcome === 'xpassed' || outcome === 'flaky') return PAST_THE_END;
    // A different error in the same step counts against a cause. A cancellation, or the same error under a mark, proves
    // nothing.
    return (outcome === 'failed' || outcome === 'xfailed') && !isSameWay(ending, this.ending) ? at + 1 : at;
  }

  private visitsOn(route: RouteStep[], isMember: boolean, passedBefore: number): StepVisit[] {
    if (!this.isOnRoute) {
      const ran = isMember || passedBefore > (this.ending.at ?? -1);
      return ran ? [{ failed: isMember, fixed: this.fixedAt(route, route.length) }] : [];
    }
    const visits = route.flatMap((step, position) =>
      position < passedBefore && this.isStep(step) ? { failed: false, fixed: this.fixedAt(route, position) } : [],
    );
    return isMember ? [...visits, { failed: true, fixed: this.fixedAt(route, passedBefore) }] : visits;
  }

  private fixedAt(route: RouteStep[], position: number): Int32Array {
    const before = route.slice(0, position + 1);
    return Int32Array.from(this.factors, ({ name, dimension, levelById }) => {
      if (dimension === this.file?.dimension) return ABSENT;
      if (!this.routing.includes(dimension)) return before.some((step) => step.dimension === dimension) ? OPEN : ABSENT;
      const id = before.findLast((step) => step.dimension === dimension && step.name === name)?.id;
      return levelById.get(id as string) ?? ABSENT;
    });
  }
}
