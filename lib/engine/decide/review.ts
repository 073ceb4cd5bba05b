import { failsTheRun } from '../../results/ending.js';
import { sizeOf, slice, union } from '../../search/space/ranges.js';
import { portionsOf } from '../../store/read/budget-portions.js';
import { readResults } from '../../store/read/run-results.js';
import { unmeasuredWalks } from '../../store/read/tests-of.js';
import type { Turn } from '../../store/records.js';
import { type Decision, MAX_ATTEMPTS } from './decision.js';
import { startPass } from './turns.js';

/**
 * Starts another pass: first for walks that were lost past a barrier, then for failed walks with retries left, and then
 * for the next portion of a time budget.
 */
export async function review(decision: Decision, before: Turn): Promise<void> {
  const { turn, index } = decision;
  if (turn.stopping || turn.broken) return;
  const { retries, recoveries, crashed } = turn.pass;
  const results = await readResults(decision.run, before);
  const { table, lost } = results;
  if (lost.length > 0 && recoveries + 1 < MAX_ATTEMPTS) {
    return startPass(turn, lost, { retries, recoveries: recoveries + 1, runSingly: crashed || recoveries > 0 });
  }
  decision.reportLost(lost);
  // A runner that has died or was stopped has lost the coverage of the files that had passed in it.
  const unmeasured =
    recoveries === 0 ? table.where(unmeasuredWalks(results), ({ outcome }) => outcome === 'passed') : [];
  if (unmeasured.length > 0) return startPass(turn, unmeasured, { retries, recoveries: 1 });
  // The walks of earlier portions have had their retries.
  const latest = turn.budget ? (portionsOf(results.turns).at(-1)?.walks ?? []) : index.plan.walks;
  const open = index.suites
    .filter(({ plan }) => decision.retriesOf(plan) > retries)
    .map(({ first, end }) => slice(latest, first, end));
  const failed = table.where(union(open), ({ outcome }) => outcome === 'failed');
  if (failed.length > 0) return startPass(turn, failed, { retries: retries + 1 });
  if (!turn.budget) return;

  const soFar = results.index.plan.walks;
  const failing = sizeOf(table.where(soFar, failsTheRun));
  const { walks, tiers } = await (await import('../budget/next-portion.js')).nextPortion(results, turn.budget);
  if (walks.length === 0) return;
  startPass(turn, walks, { tally: table.tally(soFar), failing });
  turn.budget = { ...turn.budget, roundTurn: turn.number, levels: tiers };
}
