// Lays out the series that rerun a failure's walks.

import { keyOfWalk, type Series, type SeriesWalk } from '../../plan/rounds.js';
import { LEAST_FAILURES, NEIGHBOUR_TRIES } from './support.js';

/** So many of a failure's causes each get a new worker. Any others share workers. */
const CAUSES_APART = 4;

/** The reruns that one cause needs. */
export interface Need {
  /** Its failed walks, starting with the one to run alone. They take turns until they have run `times` in all. */
  failed: SeriesWalk[];
  times: number;
  /** How often its walks have failed so far. */
  seen: number;
  /** Walks that have passed. They come last, so they also show whether the failed walks have spoilt the worker. */
  neighbours: SeriesWalk[];
}

/** A list of `times` walks, made by cycling through these. */
export function inRotation(walks: SeriesWalk[], times: number): SeriesWalk[] {
  return Array.from({ length: walks.length > 0 ? times : 0 }, (_, at) => walks[at % walks.length]);
}

/**
 * Makes series of at most `room` walks each. If that is too few to prove anything, only a failure that `isUntried` gets
 * a series.
 */
export function seriesOf(needs: Need[], about: SeriesWalk, room: number, isUntried: boolean): Series[] {
  const lists: { failed: SeriesWalk[]; neighbours: SeriesWalk[] }[] = [];
  for (const [at, { failed, times, seen, neighbours }] of needs.entries()) {
    const whole = neighbours.length * NEIGHBOUR_TRIES.least;
    const forNeighbours =
      times + whole <= room
        ? whole
        : Math.min(whole, neighbours.length > 0 ? Math.max(1, room - LEAST_FAILURES.steady) : 0);
    const forFailed = Math.min(times, room - forNeighbours);
    if (forFailed < times && (forFailed < 1 || seen + forFailed < LEAST_FAILURES.steady)) {
      if (at === 0 && isUntried && room > 0)
        lists.push({ failed: failed.slice(0, 1), neighbours: neighbours.slice(0, Math.min(1, room - 1)) });
      continue;
    }
    const own = { failed: inRotation(failed, forFailed), neighbours: inRotation(neighbours, forNeighbours) };
    const last = lists.length >= CAUSES_APART ? lists[lists.length - 1] : undefined;
    if (!last || last.failed.length + last.neighbours.length + forFailed + forNeighbours > room) lists.push(own);
    else {
      const known = new Set(last.neighbours.map(keyOfWalk));
      last.failed.push(...own.failed);
      last.neighbours.push(...own.neighbours.filter((walk) => !known.has(keyOfWalk(walk))));
    }
  }
  return lists.flatMap(({ failed, neighbours }) =>
    failed.length + neighbours.length > 0 ? { purpose: 'rerun', about, walks: [...failed, ...neighbours] } : [],
  );
}

/**
 * The same reruns for a suite with serial actions, whose chance may lie in those actions. Each series is one pass through
 * them, so it has each walk only once.
 */
export function inPasses(series: Series[]): Series[] {
  return series.flatMap((each) => {
    const passes: SeriesWalk[][] = [];
    const next = new Map<string, number>();
    for (const walk of each.walks) {
      const pass = next.get(keyOfWalk(walk)) ?? 0;
      next.set(keyOfWalk(walk), pass + 1);
      passes[pass] = [...(passes[pass] ?? []), walk];
    }
    // The first walk has to run alone, so it gets a series of its own: in a shared one, another branch's walks could
    // come before it.
    const [[first, ...rest], ...later] = passes;
    return [[first], rest, ...later].flatMap((walks) => (walks.length > 0 ? { ...each, walks } : []));
  });
}
