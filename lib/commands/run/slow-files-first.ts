// A slow test file that starts last keeps one machine busy after all the others have finished.

import type { Plan, SuitePlan } from '../../plan/plan.js';
import type { Summary } from '../../results/summary.js';
import { openStore, type Place } from '../inputs/place.js';
import { ownRuns } from '../stored/find-run.js';

const RUNS_SEARCHED = 5;

export async function putSlowFilesFirst(plan: Plan, place: Place): Promise<void> {
  if (plan.suites.some(({ testSteps }) => testSteps)) sortByTimes(plan, await recentSummaries(place));
}

/**
 * Gives each `.tests` step its files' times from these summaries, of which the newest comes first, and sorts the files by
 * them where that is possible. A file with no known time comes first.
 */
export function sortByTimes({ suites }: Plan, summaries: Summary[]): void {
  const earlier = summaries.toReversed().flatMap((summary) => summary.suites);
  for (const suite of suites.filter(({ testSteps }) => testSteps)) {
    const times = new Map(earlier.flatMap(({ name, fileMs = [] }) => (name === suite.name ? fileMs : [])));
    const knownMs = ({ id }: { id: string }): number | undefined => times.get(id);
    const msOf = (option: { id: string }): number => knownMs(option) ?? Number.MAX_SAFE_INTEGER;
    // Make a new list, and do not sort in place, so that the planning worker does not mistake it for the one it has kept.
    suite.dimensions = suite.dimensions.map((dimension) => {
      const step = suite.testSteps?.find(({ name }) => name === dimension.name);
      if (!step) return dimension;
      const options = dimension.options.toSorted((a, b) => (hasEveryCombination(suite) ? msOf(b) - msOf(a) : 0));
      step.fileMs = options.map((option) => knownMs(option) ?? -1);
      return { ...dimension, options };
    });
  }
}

/** Whether the suite takes every combination. Only then can its options be reordered without changing which walks it takes. */
function hasEveryCombination({ selected, dimensions }: SuitePlan): boolean {
  return Number(selected) === dimensions.reduce((product, { options }) => product * options.length, 1);
}

async function recentSummaries(place: Place): Promise<Summary[]> {
  const summaries: Summary[] = [];
  try {
    for await (const run of ownRuns(await openStore(place), place, RUNS_SEARCHED)) {
      const summary = await run.summary();
      if (summary) summaries.push(summary);
    }
  } catch {
    // A stack that is not there yet, or a damaged run, is no reason to stop this run.
  }
  return summaries;
}
