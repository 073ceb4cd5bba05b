// What a covered or sampled suite has shown: only the walks that ran to their end count.

import type { SuiteIndex } from '../plan/walk-index.js';
import { tuplesOf } from '../space/cover/tuples.js';
import { membersOf, type Ranges } from '../space/ranges.js';
import type { Ending } from './ending.js';
import { routeOfWalk } from './groups.js';
import type { OutcomeTable } from './outcome-table.js';
import type { Summary } from './summary.js';

type Reach = Pick<Summary['suites'][number], 'coverage' | 'sampled' | 'reach'>;

export function reachOf(suite: SuiteIndex, walks: Ranges, table: OutcomeTable): Reach {
  const { coverage, sampled, selected, repeat, set } = suite.plan;
  if (!coverage && !sampled) return {};
  // A walk that is repeated counts once, under the number of its first repetition.
  const ended = new Set<number>();
  for (const walk of membersOf(walks)) {
    if (ranEveryStep(suite, walk, table.endingAt(walk)))
      ended.add(repeat > 1 ? (suite.numberFor(suite.digitsOf(walk)) as number) : walk);
  }
  const reach = { selected: Number(selected), ended: ended.size };
  if (!coverage) return { sampled, reach };
  const { strength, groups, tuples } = coverage;
  if (reach.ended === reach.selected) return { coverage: { strength, tuples }, reach: { ...reach, tuples } };

  const all = tuplesOf({ sizes: set.sizes, strength, groups });
  const isHeld = new Uint8Array(all.count);
  for (const walk of ended) {
    const digits = suite.digitsOf(walk);
    for (let at = 0; at < all.setCount; at++) isHeld[all.tupleIn(at, digits)] = 1;
  }
  return { coverage: { strength, tuples }, reach: { ...reach, tuples: isHeld.reduce((sum, held) => sum + held, 0) } };
}

/** A walk that fails in its last step, or after it, has still tried all of its picks. */
function ranEveryStep(suite: SuiteIndex, walk: number, { outcome, at = -1 }: Ending): boolean {
  if (outcome === 'passed' || outcome === 'flaky' || outcome === 'xpassed') return true;
  return (outcome === 'failed' || outcome === 'xfailed') && at >= routeOfWalk(suite, walk).length - 1;
}
