// What the summary of a run with a time budget says about its breadth.

import { formatMs, plural } from '../../base/counts.js';
import type { SuiteIndex } from '../../plan/walk-index.js';
import type { Breadth } from '../../results/breadth.js';
import { breadthOf, endedWalks } from '../../results/coverage.js';
import type { RunError } from '../../results/details.js';
import { CLOSED, TupleTally } from '../../search/space/breadth/tuple-tally.js';
import { type Ranges, sizeOf, slice } from '../../search/space/ranges.js';
import type { Turn } from '../records.js';
import { isBudgetSpent, portionsOf } from './budget-portions.js';
import type { RunResults } from './run-results.js';

/** The ranks of a suite's walks that ran, and of those that ran to their end. */
export function ranksRunIn({ index, table }: RunResults, suite: SuiteIndex): { tried: Ranges; ended: Ranges } {
  const walks = slice(index.plan.walks, suite.first, suite.end);
  return {
    tried: suite.ranksOf(table.where(walks, ({ outcome }) => outcome !== 'missing' && outcome !== 'blocked')),
    ended: suite.ranksOf(endedWalks(suite, walks, table)),
  };
}

export function breadthIn(results: RunResults, suite: SuiteIndex): Breadth {
  const { tried, ended } = ranksRunIn(results, suite);
  return breadthOf(suite.plan.set, suite.plan.set, tried, ended);
}

/** The errors that keep a run with a budget from passing: it was stopped early, or did not try each option. */
export function budgetErrors(results: RunResults): RunError[] {
  const { index, turns, record } = results;
  const last = turns.at(-1) as Turn;
  if (!last.budget) return [];
  if (last.stopping && !isBudgetSpent(last)) {
    const message = 'The run wound down before it had used its time budget.';
    return [{ kind: 'infrastructure', message, remedy: `Go on with \`combwalk resume ${record.id}\`.` }];
  }
  const lacking = index.suites.reduce((sum, suite) => sum + walksLacking(suite, index.plan.walks), 0);
  if (lacking === 0) return [];
  const ran = sizeOf(index.plan.walks);
  const spentMs = last.budget.ms + last.at - last.budget.endsAt;
  const walkingMs = portionsOf(turns).reduce((sum, portion) => sum + portion.walkingMs, 0);
  const time = ran > 0 ? `about ${formatMs(spentMs + (walkingMs * lacking) / ran)}` : `more than ${formatMs(spentMs)}`;
  return [
    {
      kind: 'infrastructure',
      message: `The time budget of ${formatMs(last.budget.ms)} was too short to try each option once. That takes ${time}, for ${plural(ran + lacking, 'walk')}.`,
      remedy: 'Raise --time-budget, add workers, or run fewer suites.',
    },
  ];
}

/** The fewest further walks that could try each of a suite's options. */
function walksLacking(suite: SuiteIndex, walks: Ranges): number {
  const taken = suite.ranksOf(walks);
  const tally = TupleTally.of(suite.plan.set, 1) as TupleTally;
  tally.addRanks(suite.plan.set, taken);
  const { firsts, setCount } = tally.tuples;
  const untriedIn = (_: unknown, step: number): number =>
    tally.marks.subarray(firsts[step], firsts[step + 1]).filter((mark) => mark < CLOSED).length;
  return Math.max(Number(taken.length === 0), ...Array.from({ length: setCount }, untriedIn));
}
