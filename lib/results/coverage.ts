// What some of a suite's walks have shown: only the walks that ran to their end count.

import { coveredDimensionsOf } from '../plan/generated-steps.js';
import { routeOf, routingDimensionsOf } from '../plan/route.js';
import type { SuiteIndex } from '../plan/walk-index.js';
import { HIGHEST_STRENGTH, TupleTally, variedDimensionsOf } from '../search/space/breadth/tuple-tally.js';
import { tuplesOf } from '../search/space/cover/tuples.js';
import { cursorOver } from '../search/space/cursor.js';
import { append, membersOf, type Ranges, sizeOf } from '../search/space/ranges.js';
import { countOf, type WalkSet } from '../search/space/walk-set.js';
import type { Breadth } from './breadth.js';
import type { OutcomeTable } from './outcome-table.js';
import type { Summary } from './summary.js';

/** If more than this share of a strength's tuples is uncovered, the next strength is not counted: it would tell nothing new. */
const MOST_OPEN_TO_GO_ON = 0.2;

type Reach = Pick<Summary['suites'][number], 'coverage' | 'sampled' | 'reach'>;

export function reachOf(suite: SuiteIndex, walks: Ranges, table: OutcomeTable): Reach {
  const { coverage, sampled, selected, set } = suite.plan;
  if (!coverage && !sampled) return {};
  const ended = suite.ranksOf(endedWalks(suite, walks, table));
  const reach = { selected: Number(selected), ended: sizeOf(ended) };
  if (!coverage) return { sampled, reach };
  const { strength, groups, tuples } = coverage;
  if (reach.ended === reach.selected) return { coverage: { strength, tuples }, reach: { ...reach, tuples } };

  const all = tuplesOf({ sizes: set.sizes, strength, groups, combined: coveredDimensionsOf(suite.plan) });
  const isHeld = new Uint8Array(all.count);
  const cursor = cursorOver(set);
  for (const rank of membersOf(ended)) {
    cursor.seek(rank);
    for (let at = 0; at < all.setCount; at++) isHeld[all.tupleIn(at, cursor.digits)] = 1;
  }
  return { coverage: { strength, tuples }, reach: { ...reach, tuples: isHeld.reduce((sum, held) => sum + held, 0) } };
}

/** The walks that ran to their end. A walk that fails in its last step, or after it, has still tried all of its picks. */
export function endedWalks(suite: SuiteIndex, walks: Ranges, table: OutcomeTable): Ranges {
  const stepsIn = (walk: number): number => routeOf(suite.plan, suite.digitsOf(walk)).length;
  const steps = routingDimensionsOf(suite.plan).length === 0 ? stepsIn(suite.first) : undefined;
  const ended: Ranges = [];
  table.forEachRun(walks, (first, end, code) => {
    const { outcome, at = -1 } = table.endings[code];
    if (outcome === 'passed' || outcome === 'flaky' || outcome === 'xpassed') return append(ended, first, end);
    if (outcome !== 'failed' && outcome !== 'xfailed') return;
    for (let walk = first; walk < end; walk++) if (at >= (steps ?? stepsIn(walk)) - 1) append(ended, walk, walk + 1);
  });
  return ended;
}

/** What some ranks of `set` cover of the `valid` walks: all that were `tried`, and those that `ended`. */
export function breadthOf(valid: WalkSet, set: WalkSet, tried: Ranges, ended: Ranges): Breadth {
  const breadth: Breadth = { walks: sizeOf(tried), of: String(countOf(valid)), tuples: [] };
  const highest = Math.min(HIGHEST_STRENGTH, variedDimensionsOf(valid).length - 1);
  for (let strength = 1; strength <= highest && String(breadth.walks) !== breadth.of; strength++) {
    const tally = TupleTally.of(valid, strength);
    if (!tally) break;
    tally.addRanks(set, ended);
    breadth.tuples.push({ strength, held: tally.valid - tally.open, valid: tally.valid });
    if (tally.open > tally.valid * MOST_OPEN_TO_GO_ON) break;
  }
  return breadth;
}
