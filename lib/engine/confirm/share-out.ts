// Puts together one round from the series that several failures want.

import { runsAlone } from '../../plan/passes.js';
import type { Series } from '../../plan/rounds.js';
import type { WalkIndex } from '../../plan/walk-index.js';
import type { Turn } from '../../store/records.js';

/** The series of the next round, or why there is none. */
export type NextRound = Series[] | NonNullable<NonNullable<Turn['confirming']>['end']>;

/**
 * The first of each list, then the second of each, and so on. So every failure gets its first series before any gets a
 * second.
 */
export function inTurns<Item>(lists: Item[][]): Item[] {
  return lists
    .flatMap((list) => list.map((item, position) => ({ item, position })))
    .sort((a, b) => a.position - b.position)
    .map(({ item }) => item);
}

/**
 * Keeps each walk only in the first series that has it. Series run side by side, and two copies of a walk could create
 * things with the same name.
 */
export function withoutClashes(wanted: Series[], index: WalkIndex): Series[] {
  const owners = new Map<number, Series>();
  return wanted.flatMap((series) => {
    const walks = series.walks.filter(({ number }) => {
      if (number === undefined || runsAlone(index.suiteOf(number).plan)) return true;
      if (!owners.has(number)) owners.set(number, series);
      return owners.get(number) === series;
    });
    return walks.length > 0 ? { ...series, walks } : [];
  });
}
