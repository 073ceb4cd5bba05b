// Decides what became of one segment of a walk.

import type { Site } from '../../base/definition/definition.js';
import { type CarriedValue, packCarry } from '../../base/values/carry.js';
import { clip } from '../../base/values/show.js';
import type { SuitePlan, SuiteShape } from '../../plan/plan.js';
import type { WalkDetail } from '../../results/details.js';
import { type Ending, PASSED } from '../../results/ending.js';
import { errorsOf, hasRunTests } from '../../results/test-results.js';
import { FailedTests } from './failed-tests.js';
import { Blocked } from './fixtures/shared-fixtures.js';
import { reasonToCancel } from './generating/no-value.js';
import { gistOf } from './gist.js';
import { failedEnding, MAX_REASON_LENGTH, type MarkFinder, passedEnding, skippedEnding } from './marks.js';
import { type Runtime, reportError } from './runtime.js';
import { symptomsOf } from './symptoms.js';
import type { GivenChoices } from './walk-choices.js';

/** A position at which a walk can stop. */
export interface RoutePosition {
  at: number;
  name: string;
  after?: string;
  site?: Site;
  /** The step only builds a state, a fixture or an option. */
  isSetup?: boolean;
  /** The walk is in the middle of a step that records choices. */
  inSequence?: boolean;
  /** The invariant that is running after one of those choices. */
  invariant?: string;
}

/** A segment has either an `ending`, or a `carry` with which its walk waits at a barrier. */
export interface SegmentResult {
  ending?: Ending;
  carry?: string;
  failure?: { thrown: unknown; site?: Site };
  /** The walk is `missing`, and has run no code of its own. It counts as not started. */
  isHandedBack?: boolean;
}

export interface WalkProgram {
  runtime: Runtime;
  shape: SuiteShape & Pick<SuitePlan, 'series'>;
  timeoutMs: number;
  idOf(number: number): string;
  /** A walk's position among the walks that have the same digits. */
  ordinalOf?(number: number): number;
  /** The number of the value that a walk's generated steps take. Without it, that is the walk's ordinal. */
  valueNumberOf?(number: number): number;
  /** For each `.tests` step that is meant to have all of its runner's files: says whether the plan has a file. */
  plannedFiles?: Map<string, (file: string) => boolean>;
  skipsOf?: MarkFinder;
  xfailsOf?: MarkFinder;
}

export interface WalkInput {
  carry?: string;
  patches?: readonly string[];
  given?: GivenChoices;
  /**
   * Set for a walk that is the reference of a linearizable race. Its actors' functions run one at a time, in this order,
   * and add their results. Its clock starts `aheadMs` later.
   */
  serialOrder?: { order: readonly number[]; results: string[]; aheadMs: number };
  /** Set if the walk has failed in an earlier pass. */
  isRetry?: boolean;
  /** The walk will not go on, and has this outcome. The segment only tears down the walk's fixtures. */
  abandon?: 'blocked' | 'missing';
  /** The position of the walk's item in each pool. A walk that runs alone takes the first. */
  poolIndex?: number;
}

interface Walk {
  readonly id: string;
  readonly program: WalkProgram;
  readonly digits: ArrayLike<number>;
  readonly input: WalkInput;
  readonly choices?: object;
  readonly fixtures?: { isSettingUp: boolean };
  readonly context: { picks: object };
  readonly segment: { steps: RoutePosition[] };
  readonly notes?: Pick<WalkDetail, 'testFiles'>;
}

const PASSED_RESULT: SegmentResult = { ending: PASSED };

/** The result of a walk that is marked to be skipped, or `undefined` if the walk is to run. */
export function resultOfSkip(walk: Walk): SegmentResult | undefined {
  const { skipsOf } = walk.program;
  const result = skipsOf && withMarks(walk, () => skippedEnding(skipsOf(walk.digits)));
  return result?.ending && result;
}

export function resultOfStop(outcome: Ending['outcome'], { at, name }: RoutePosition, reason?: string): SegmentResult {
  const ending: Ending = { outcome, at, step: name };
  if (reason !== undefined) ending.reason = clip(reason, MAX_REASON_LENGTH);
  return { ending };
}

/** The result of a step that threw or timed out, which a mark may have expected. */
export function resultOfThrow(walk: Walk, thrown: unknown, position: RoutePosition): SegmentResult {
  const { runtime, xfailsOf } = walk.program;
  if (walk.input.abandon) {
    reportError(runtime, 'teardown', `The fixtures of ${walk.id} could not be torn down`, thrown, position.site);
    return resultOfStop(walk.input.abandon, position);
  }
  if (Blocked.is(thrown)) return resultOfStop('blocked', position, thrown.message);
  const reason = reasonToCancel(thrown, runtime, walk.program.shape);
  if (reason) return resultOfStop('cancelled', position, reason);
  const failed = resultOfFailure(walk, thrown, position);
  // An xfail expects a fault in the code under test. A walk whose fixture is broken has not reached that code.
  if (!xfailsOf || walk.fixtures?.isSettingUp) return failed;
  const decide = (): Ending => failedEnding(xfailsOf(walk.digits), failed.ending as Ending, thrown, position.isSetup);
  return { ...failed, ...withMarks(walk, decide) };
}

/** The result of a failure that no mark can excuse. */
export function resultOfFailure(
  walk: Walk,
  thrown: unknown,
  { at, name, after, site, inSequence, invariant }: RoutePosition,
): SegmentResult {
  const symptoms = symptomsOf(thrown, walk.context.picks, walk.program.shape);
  if (FailedTests.is(thrown)) {
    const { name: errorClass, file: where, tests } = thrown;
    return {
      failure: { thrown, site },
      ending: { outcome: 'failed', at, step: name, errorClass, where, tests, symptoms },
    };
  }
  const { errors } = walk.program.runtime;
  const location = errors.locate(thrown, site);
  const where = location && `${location.file}:${location.line}`;
  const gist = gistOf(thrown, walk.context.picks, walk.program.shape);
  const errorClass = errors.classOf(thrown);
  return {
    failure: { thrown, site },
    ending: { outcome: 'failed', at, step: name, after, errorClass, where, inSequence, invariant, gist, symptoms },
  };
}

/** The result of a walk that has passed its last step. */
export function resultOfPass(walk: Walk): SegmentResult {
  const { xfailsOf } = walk.program;
  const result = xfailsOf
    ? withMarks(walk, () => passedEnding(xfailsOf(walk.digits), walk.choices !== undefined))
    : PASSED_RESULT;
  const files = walk.notes?.testFiles;
  return files && result.ending === PASSED ? resultOfTestFiles(walk, files) : result;
}

/** A walk whose test files have not failed is flaky if one of their tests is, and is skipped if none of them ran. */
function resultOfTestFiles(walk: Walk, files: NonNullable<WalkDetail['testFiles']>): SegmentResult {
  for (const [name, result] of files) {
    const errors = errorsOf(result, ['flaky']);
    if (errors.size === 0) continue;
    const { at, site } = walk.segment.steps.findLast((step) => step.name === name) as RoutePosition;
    const failed = resultOfFailure(walk, new FailedTests(result.file, errors), { at, name, site });
    return { ...failed, ending: { ...failed.ending, outcome: 'flaky' } };
  }
  if (hasRunTests(files.map(([, result]) => result))) return PASSED_RESULT;
  return { ending: { outcome: 'skipped', reason: 'its runner ran none of its tests' } };
}

/** The result of a walk that has reached a barrier. The walk fails there if what it holds cannot be encoded. */
export function resultOfBarrier(
  walk: Walk,
  barrier: RoutePosition,
  state: unknown,
  held?: CarriedValue[],
): SegmentResult {
  try {
    return { carry: packCarry(state, held, walk.program.runtime.settings.maxStateBytes) };
  } catch (thrown) {
    return resultOfFailure(walk, thrown, barrier);
  }
}

/** The predicates and matchers of marks are users' code too, so `decide` may throw. */
function withMarks(walk: Walk, decide: () => Ending | undefined): SegmentResult {
  try {
    return { ending: decide() };
  } catch (thrown) {
    return resultOfFailure(walk, thrown, { at: -1, name: 'marks' });
  }
}
