// A slow test file that starts last keeps one machine busy after all the others have finished.

import type { Plan, SuitePlan } from '../../plan/plan.js';
import { openStore, type Place } from '../inputs/place.js';
import { ownRuns } from '../stored/find-run.js';

const RUNS_SEARCHED = 5;

/**
 * Gives each `.tests` step its files' times in recent runs, and sorts the files by them where that is possible. A file
 * with no known time comes first.
 */
export async function putSlowFilesFirst({ suites }: Plan, place: Place): Promise<void> {
  const withTests = suites.filter(({ testSteps }) => testSteps);
  if (withTests.length === 0) return;
  const times = await recentTimes(place);
  for (const suite of withTests) {
    const knownMs = ({ id }: { id: string }): number | undefined => times.get(JSON.stringify([suite.name, id]));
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
