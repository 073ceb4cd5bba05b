import { permittedWalks } from '../../plan/permitted.js';
import type { SuiteIndex } from '../../plan/walk-index.js';
import { includes, type Ranges, sizeOf } from '../../search/space/ranges.js';
import { countOf } from '../../search/space/walk-set.js';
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

/** Whether a run took every walk of a suite that its filters permit. No other walk is then left to try. */
export function isComplete({ suite: { plan }, walks, table }: Evidence): boolean {
  const hasAll = plan.space === undefined || countOf(permittedWalks(plan)) === BigInt(plan.selected);
  return (
    hasAll && sizeOf(walks) === plan.count && table.where(walks, ({ outcome }) => outcome === 'missing').length === 0
  );
}

/** The first evidence that has a result for a walk, and the walk's number there. */
export function findIn(
  evidence: Evidence[],
  { digits, number: own }: { digits: ArrayLike<number>; number?: number },
): { from: Evidence; number: number } | undefined {
  for (const from of evidence) {
    const number = (from === evidence[0] ? own : undefined) ?? from.suite.numberFor(digits);
    if (number !== undefined && includes(from.walks, number) && from.table.endingAt(number).outcome !== 'missing')
      return { from, number };
  }
  return undefined;
}

/** How many barriers a walk is known to have reached, if its ending does not say where it stopped. */
export function barriersReached({ waited }: Pick<Evidence, 'waited'>, walk: number, { outcome, at }: Ending): number {
  if (at !== undefined || (outcome !== 'blocked' && outcome !== 'missing')) return 0;
  return waited.findLastIndex((walks) => includes(walks, walk)) + 1;
}
