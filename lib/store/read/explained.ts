// What a run of `explain` starts from, and the shrinking that its rounds have done.

import { withoutFilters } from '../../plan/permitted.js';
import { WalkIndex } from '../../plan/walk-index.js';
import { wantsShrinking } from '../../results/sequences.js';
import type { Summary } from '../../results/summary.js';
import type { RunRecord } from '../records.js';
import { RunStore } from '../run-store.js';
import { type RanRound, readRounds } from './ran-rounds.js';
import { type RunResults, readResults } from './run-results.js';
import { ShrinkRounds } from './shrink-rounds.js';

export interface Explained {
  results: RunResults;
  summary: Summary;
  /** The rounds of that run itself, and of earlier calls of `explain`. */
  earlier: RanRound[];
  budget: NonNullable<RunRecord['explainBudget']>;
}

/** Reads the run that a run of `explain` looks into. */
export async function readExplained(run: RunStore): Promise<Explained> {
  const [{ explains, explainBudget }, { plan }] = await Promise.all([run.record(), run.index()]);
  const subject = new RunStore(run.store, explains as string);
  const [last, summary] = await Promise.all([subject.lastTurn(), subject.finalSummary()]);
  const [results, earlier] = await Promise.all([readResults(subject, last), readRounds(subject, last)]);
  for (const id of summary.explanation?.runs.filter((each) => each !== run.id) ?? []) {
    const other = new RunStore(run.store, id);
    if (await other.exists()) earlier.push(...(await readRounds(other, await other.lastTurn())));
  }
  // The plan of `explain` permits all walks if it was told to ignore the filters.
  const ignoresFilters = plan.suites.every(({ permitted }) => permitted === 'all');
  const index = ignoresFilters ? new WalkIndex(withoutFilters(results.index.plan)) : results.index;
  return { results: { ...results, index }, summary, earlier, budget: explainBudget as Explained['budget'] };
}

/** One search for each sequence that its worker could not shrink, brought as far as these rounds have taken it. */
export function shrinkingsOf({ results, summary, budget }: Explained, rounds: RanRound[]): ShrinkRounds[] {
  const failures = summary.failures.filter(wantsShrinking);
  const share = Math.max(1, Math.floor(budget.shrinking / failures.length));
  return failures.map((failure) => new ShrinkRounds(results, failure, share, rounds));
}
