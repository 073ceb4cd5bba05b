import { isBudgetSpent } from '../../store/read/budget-portions.js';
import { readResults } from '../../store/read/run-results.js';
import type { Turn } from '../../store/records.js';
import type { RunStore } from '../../store/run-store.js';
import { firstTurn } from './turns.js';

/** The turn that resumes a run that is over, unless nothing is left to do. */
export async function nextLeg(run: RunStore, keepsWorkers: boolean): Promise<Turn | undefined> {
  if ((await run.record()).explains !== undefined) return undefined;
  const last = await run.lastTurn();
  const { index, table } = await readResults(run, last);
  const missing = table.where(index.plan.walks, ({ outcome }) => outcome === 'missing');
  // Resume even with no walks missing, if an error stopped the run after its last walk (resuming lets it pass), or if
  // time budget is left.
  const hasBudgetLeft = last.budget && last.stopping && !isBudgetSpent(last);
  if (missing.length === 0 && last.stopping !== 'error' && !hasBudgetLeft) return undefined;
  return firstTurn(index.plan, missing, keepsWorkers, last);
}
