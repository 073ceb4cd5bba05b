// A walk that has both failed and passed either fails by chance, or depends on other walks. Running it many times in a
// worker of its own tells which.

import { differBeyondDoubt, rateOf } from './odds.js';
import { type Try, telling } from './tries.js';

/** Fewer tries than these could all fail by chance, or change their result just once by chance. */
const LEAST_ALL_FAILED = 40;
const LEAST_FOR_ONE_CHANGE = 20;

/** What the walk does by itself, and how many times it has. `isProven` says that other walks were seen to change that. */
export interface Dependence {
  alone: 'passes' | 'fails';
  times: number;
  isProven: boolean;
}

/** Gives nothing if chance explains the tries. `unsteady` are the keys of all such walks, and `key` is that of the one to go by. */
export function dependenceOf(tries: Try[], unsteady: string[], key: string): Dependence | undefined {
  const all = telling(tries).filter((each) => unsteady.includes(each.key));
  const own = all.filter((each) => each.key === key);
  const alone = own.filter(({ isAlone }) => isAlone);
  if (alone.length === 0) return undefined;
  const longest = [...new Set(alone.map(({ series }) => series))]
    .map((series) => alone.filter((each) => each.series === series))
    .reduce((most, each) => (each.length > most.length ? each : most));
  // A walk that spoils itself, or that only the first of a worker's walks shows, changes its result once and for good.
  const changes = longest.flatMap(({ failed }, at) => (at > 0 && failed !== longest[at - 1].failed ? at : []));
  if (changes.length === 1 && longest.length >= LEAST_FOR_ONE_CHANGE)
    return { alone: longest[0].failed ? 'fails' : 'passes', times: changes[0], isProven: true };

  const [byItself, inCompany] = [rateOf(alone), rateOf(all.filter((each) => !alone.includes(each)))];
  // Only a failure that has come with no other walk around can be put down to chance.
  if (byItself.failed === 0)
    return { alone: 'passes', times: alone.length, isProven: differBeyondDoubt(byItself, inCompany) };
  const { number } = alone[0].walk;
  const hasPassed = own.some(({ walk, first, failed }) => walk.number === number && (first === 'passed' || !failed));
  const failsAlone = byItself.failed === alone.length && alone.length >= LEAST_ALL_FAILED && hasPassed;
  return failsAlone ? { alone: 'fails', times: alone.length, isProven: true } : undefined;
}
