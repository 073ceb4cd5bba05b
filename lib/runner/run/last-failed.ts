import { NothingToRunError } from '../../base/errors.js';
import type { Plan } from '../../plan/plan.js';
import { failsTheRun } from '../../results/ending.js';
import { readResults } from '../../runs/run-results.js';
import type { Place } from '../inputs/place.js';
import { findRun } from '../stored/find-run.js';

/** For `--last-failed`: an earlier run's variables, and its plan with only the walks that failed, were blocked or never ran. */
export async function lastFailedIn(
  place: Place,
  id: string | true,
): Promise<{ plan: Plan; env: Record<string, string> }> {
  const run = await findRun(place, id === true ? undefined : id);
  const { index, table, record } = await readResults(run, await run.lastTurn());
  const walks = table.where(index.plan.walks, (ending) => failsTheRun(ending) || ending.outcome === 'missing');
  if (walks.length === 0)
    throw new NothingToRunError(`No walk failed in run ${run.id}.`, 'Leave --last-failed out to run them all.');
  return { plan: { ...index.plan, walks }, env: record.settings.env };
}
