// Under `fresh: false`, a walk that waits at a barrier lives through the serial actions of the branches before its own. If
// such a walk fails, only running it afresh tells whether its own picks are to blame.

import { hasOwnCode, type StepKind } from '../../base/definition/step-kinds.js';
import { barriersOf, routeOf, routingDimensionsOf } from '../../plan/route.js';
import type { SuiteIndex } from '../../plan/walk-index.js';
import {
  append,
  includes,
  type Ranges,
  sizeOf,
  slice,
  spreadOver,
  subtract,
  union,
} from '../../search/space/ranges.js';
import { isFailure, isSameWay } from '../groups.js';
import type { OutcomeTable } from '../outcome-table.js';
import type { Evidence } from './evidence.js';
import type { Row } from './walk-maker.js';

/** How many of a suite's failed walks `explain` runs afresh. */
const MOST_AFRESH = 128;

/**
 * The walks that ran some code, waited through another branch, and failed after that. `waitedThrough` has, for each
 * barrier in turn, the walks that waited there through an action with no undo.
 */
export function disturbedFailures(
  suite: SuiteIndex,
  table: OutcomeTable,
  waitedThrough: Ranges[],
  hasWalkFixtures: boolean,
): Ranges {
  const runsCode = (kind: StepKind): boolean => hasOwnCode(kind) || (kind === 'use' && hasWalkFixtures);
  const hasOneRoute = routingDimensionsOf(suite.plan).length === 0;
  const atBarrier = (walks: Ranges, barrier: number): Ranges => {
    const found: Ranges = [];
    const verdicts = new Map<number, boolean>();
    table.forEachRun(slice(walks, suite.first, suite.end), (first, end, code) => {
      const ending = table.endings[code];
      if (!isFailure(ending)) return;
      for (let walk = first; walk < end; walk = hasOneRoute ? end : walk + 1) {
        if (!hasOneRoute || !verdicts.has(code)) {
          const route = routeOf(suite.plan, suite.digitsOf(walk));
          const at = barriersOf(route)[barrier];
          const isPast = at < (ending.at ?? Number.POSITIVE_INFINITY);
          const hasRunCode = suite.plan.hasState || route.slice(0, at).some(({ kind }) => runsCode(kind));
          verdicts.set(code, isPast && hasRunCode);
        }
        if (verdicts.get(code)) append(found, walk, hasOneRoute ? end : walk + 1);
      }
    });
    return found;
  };
  return union(waitedThrough.map(atBarrier));
}

/** What later rounds have shown about a run's disturbed failures. */
export interface Settling {
  /** The run's evidence, without the failures that the rounds have put in doubt. */
  evidence: Evidence;
  /** The failed walks that did not fail in the same way when they ran afresh. */
  refuted: Ranges;
  /** The walks that have still to run afresh. */
  wanted: Row[];
  /** Every walk that had to run afresh has done so, and has failed as before. */
  isBorneOut: boolean;
}

export function settle(own: Evidence, rounds: Evidence[]): Settling {
  const { suite, table, walks, disturbed } = own;
  if (disturbed.length === 0) return { evidence: own, refuted: [], wanted: [], isBorneOut: false };
  // If there are few failures, the undisturbed ones run again too: a cause that is left with one walk may be chance.
  const failed = table.where(walks, isFailure);
  const candidates = sizeOf(failed) <= MOST_AFRESH ? failed : disturbed;
  const wanted = new Map<string, Row>();
  const tried: Ranges = [];
  const refuted: Ranges = [];
  for (const walk of spreadOver(candidates, sizeOf(candidates), MOST_AFRESH)) {
    const row = [...suite.digitsOf(walk)];
    const again = rounds.flatMap((round) => {
      const number = round.suite.numberFor(row);
      const ending =
        number === undefined || includes(round.disturbed, number) ? undefined : round.table.endingAt(number);
      return !ending || ending.outcome === 'missing' ? [] : ending;
    });
    if (again.length === 0) wanted.set(String(row), row);
    const telling = again.filter(({ outcome }) => outcome !== 'blocked');
    if (telling.length === 0 || !includes(disturbed, walk)) continue;
    append(tried, walk, walk + 1);
    if (!telling.some((ending) => isFailure(ending) && isSameWay(ending, table.endingAt(walk))))
      append(refuted, walk, walk + 1);
  }
  const untried = subtract(disturbed, tried);
  // Once one disturbed failure has proved false, those that have not run afresh are no evidence either.
  const dropped = refuted.length > 0 ? union([refuted, untried]) : [];
  return {
    evidence: { ...own, walks: subtract(walks, dropped), disturbed: untried },
    refuted,
    wanted: [...wanted.values()],
    isBorneOut: wanted.size === 0 && tried.length > 0 && refuted.length === 0,
  };
}
