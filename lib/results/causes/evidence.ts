import type { SuiteIndex } from '../../plan/walk-index.js';
import { includes, type Ranges, sizeOf } from '../../space/ranges.js';
import type { Ending } from '../ending.js';
import type { OutcomeTable } from '../outcome-table.js';

/** What one run shows about one suite. */
export interface Evidence {
  suite: SuiteIndex;
  walks: Ranges;
  table: OutcomeTable;
  /** For each barrier in turn, the walks that reached it. Even a blocked or missing walk has run the steps up to there. */
  waited: Ranges[];
  /** The failed walks that had waited through another branch, which may be why they failed. */
  disturbed: Ranges;
}

/** Whether a run took every valid walk of a suite, without which no cause is certain. */
export function isExhaustive({ suite: { plan }, walks, table }: Evidence): boolean {
  const hasAll = plan.space === undefined && sizeOf(walks) === plan.count;
  return hasAll && table.where(walks, ({ outcome }) => outcome === 'missing').length === 0;
}

/** How many barriers a walk is known to have reached, if its ending does not say where it stopped. */
export function barriersReached({ waited }: Pick<Evidence, 'waited'>, walk: number, { outcome, at }: Ending): number {
  if (at !== undefined || (outcome !== 'blocked' && outcome !== 'missing')) return 0;
  return waited.findLastIndex((walks) => includes(walks, walk)) + 1;
}
