// A run with a time budget plans all walks, and takes some of them in portions. Each portion is a pass, with its own retries.

import type { OutcomeTable } from '../../results/outcome-table.js';
import { type Ranges, union } from '../../search/space/ranges.js';
import type { Turn } from '../records.js';
import { walksTaskOf } from './turn-work.js';

export interface BudgetPortion {
  walks: Ranges;
  /**
   * `ms` is the portion's whole time, and `walkingMs` the part in which walks ran. The rest went to serial actions and
   * to choosing walks.
   */
  ms: number;
  walkingMs: number;
}

export function portionsOf(turns: Turn[]): BudgetPortion[] {
  const portions: BudgetPortion[] = [];
  for (const [at, turn] of turns.entries()) {
    if (turn.budget?.roundTurn === turn.number) portions.push({ walks: turn.passWalks as Ranges, ms: 0, walkingMs: 0 });
    const [portion, next] = [portions.at(-1), turns[at + 1]];
    if (!portion || next?.leg !== turn.leg || turn.job?.kind === 'wait') continue;
    portion.ms += next.at - turn.at;
    if (walksTaskOf(turn)) portion.walkingMs += next.at - turn.at;
  }
  return portions;
}

/** Whether a run wound down because its budget was spent, which is how such a run is meant to end. */
export function isBudgetSpent({ budget, stopping, at }: Turn): boolean {
  return budget !== undefined && stopping === 'deadline' && at >= budget.endsAt;
}

/** The walks that the portions took. Those for which the budget had no time left are not among them, and so not missing. */
export function walksOfPortions(turns: Turn[], table: OutcomeTable): Ranges {
  const all = union(portionsOf(turns).map(({ walks }) => walks));
  return isBudgetSpent(turns.at(-1) as Turn) ? table.where(all, ({ outcome }) => outcome !== 'missing') : all;
}
