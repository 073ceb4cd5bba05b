// A walk that has both failed and passed either fails by chance, or depends on other walks. Running it many times in a
// worker of its own tells which.

import { groupBy } from '../../base/group-by.js';
import { differBeyondDoubt, rateOf } from './odds.js';
import { type Try, telling, triesAlone } from './tries.js';

/** Fewer tries than these could all fail by chance, or follow a pattern by chance. */
const LEAST_ALL_FAILED = 40;
const LEAST_FOR_A_PATTERN = 20;
const LEAST_CYCLES = 4;

/**
 * Whether the walk passes or fails by itself, and how many `times` it has done so. `isProven` says that other walks
 * were seen to change its result.
 */
export interface Dependence {
  alone: 'passes' | 'fails';
  times: number;
  isProven: boolean;
}

/** The positions at which these tries, in their order, went from passing to failing or back. */
function changesIn(tries: Try[]): number[] {
  return tries.flatMap(({ failed }, at) => (at > 0 && failed !== tries[at - 1].failed ? at : []));
}

/** Whether the results come round in the same order again and again, as they do when a counter or a cursor decides them. */
function isCyclic(tries: Try[]): boolean {
  const periods = Array.from({ length: Math.floor(tries.length / LEAST_CYCLES) }, (_, at) => at + 1);
  return periods.some((period) => tries.every(({ failed }, at) => failed === tries[at % period].failed));
}

const bySeries = (tries: Try[]): Try[][] => [...groupBy(tries, ({ series }) => series).values()];

/**
 * How a walk's result depends on other walks, or nothing if it seems not to. `unsteady` has the keys of all unsteady
 * walks, and `key` is the one to judge by.
 */
export function dependenceOf(tries: Try[], unsteady: string[], key: string): Dependence | undefined {
  const all = telling(tries).filter((each) => unsteady.includes(each.key));
  const own = all.filter((each) => each.key === key);
  const alone = own.filter(({ isAlone }) => isAlone);
  if (alone.length === 0) return undefined;
  const longest = bySeries(alone).reduce((most, each) => (each.length > most.length ? each : most));
  // A walk that spoils itself, or that fails only as a worker's first walk, changes its result once and never changes
  // back, or else changes it in a cycle.
  const changes = changesIn(longest);
  const hasPattern = changes.length === 1 || (changes.length > 1 && isCyclic(longest));
  if (hasPattern && longest.length >= LEAST_FOR_A_PATTERN)
    return { alone: longest[0].failed ? 'fails' : 'passes', times: changes[0], isProven: true };

  const [byItself, inCompany] = [rateOf(alone), rateOf(all.filter((each) => !alone.includes(each)))];
  // Blame chance only if the walk has failed with no other walk around.
  if (byItself.failed === 0)
    return { alone: 'passes', times: alone.length, isProven: differBeyondDoubt(byItself, inCompany) };
  // The walk's first run does not count as a pass here, since files and servers may have changed since.
  const failsAlone = byItself.failed === alone.length && alone.length >= LEAST_ALL_FAILED;
  return failsAlone && own.some(({ failed }) => !failed)
    ? { alone: 'fails', times: alone.length, isProven: true }
    : undefined;
}

/**
 * Whether a walk, run by itself, has changed its result and changed it back. State that builds up, in a worker or outside
 * it, changes a result only once. Across serial actions each try is a series, so there the changes of all series count.
 */
export function showsChance(tries: Try[], key: string): boolean {
  const alone = telling(triesAlone(tries, key));
  const lists = bySeries(alone);
  return [...lists, lists.filter(({ length }) => length === 1).flat()].some((list) => changesIn(list).length >= 2);
}

/**
 * Whether the unsteady walks all passed at first, and have failed ever since. That points to something that the run
 * left outside its workers.
 */
export function hasOnlyWorsened(tries: Try[], unsteady: string[]): boolean {
  const reruns = telling(tries).filter(({ key }) => unsteady.includes(key));
  return reruns.length > 0 && reruns.every(({ failed, first }) => failed && first === 'passed');
}
