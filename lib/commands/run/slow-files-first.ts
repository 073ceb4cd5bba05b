// A slow test file that starts last keeps one worker busy after all the others have finished.

import type { Plan, SuitePlan } from '../../plan/plan.js';
import { openStore, type Place } from '../inputs/place.js';
import { ownRuns } from '../stored/find-run.js';

const RUNS_SEARCHED = 5;

/** Sorts the files of each `.tests` step by their times in recent runs. A file with no known time comes first. */
export async function putSlowFilesFirst({ suites }: Plan, place: Place): Promise<void> {
  const sortable = suites.filter((suite) => suite.testSteps && hasEveryCombination(suite));
  if (sortable.length === 0) return;
  const times = await recentTimes(place);
  for (const suite of sortable) {
    const msOf = (id: string): number => times.get(JSON.stringify([suite.name, id])) ?? Number.MAX_SAFE_INTEGER;
    // Make a new list, and do not sort in place, so that the planning worker does not mistake it for the one it has kept.
    suite.dimensions = suite.dimensions.map((dimension) =>
      suite.testSteps?.some((step) => step.name === dimension.name)
        ? { ...dimension, options: dimension.options.toSorted((a, b) => msOf(b.id) - msOf(a.id)) }
        : dimension,
    );
  }
}

/** Whether the suite takes every combination. Only then can its options be reordered without changing which walks it takes. */
function hasEveryCombination({ selected, dimensions }: SuitePlan): boolean {
  return Number(selected) === dimensions.reduce((product, { options }) => product * options.length, 1);
}

async function recentTimes(place: Place): Promise<Map<string, number>> {
  const times = new Map<string, number>();
  try {
    for await (const run of ownRuns(await openStore(place), place, RUNS_SEARCHED)) {
      const summary = await run.summary();
      for (const { name, fileMs = [] } of summary?.suites ?? []) {
        for (const [id, ms] of fileMs) {
          const key = JSON.stringify([name, id]);
          if (!times.has(key)) times.set(key, ms);
        }
      }
    }
  } catch {
    // A stack that is not there yet, or a damaged run, is no reason to stop this run.
  }
  return times;
}
