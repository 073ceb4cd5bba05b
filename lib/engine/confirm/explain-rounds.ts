// The rounds of `explain`. They may cross serial actions and try new walks, and have a budget of walks in place of a time.

import type { Series } from '../../plan/rounds.js';
import { type Explained, readExplained, shrinkingsOf } from '../../store/read/explained.js';
import { investigationsOf } from '../../store/read/investigations.js';
import type { RanRound } from '../../store/read/ran-rounds.js';
import type { RunStore } from '../../store/run-store.js';
import { inTurns, type NextRound, withoutClashes } from './share-out.js';

/** Each series starts a worker, and the next round may show that the later ones are needless. */
const MOST_SERIES = 64;

const known = new WeakMap<RunStore, Explained>();

export async function seriesOfExplain(run: RunStore, rounds: RanRound[]): Promise<NextRound> {
  const explained = known.get(run) ?? (await readExplained(run));
  known.set(run, explained);
  const { results, earlier, budget } = explained;
  const investigations = investigationsOf(results, [...earlier, ...rounds], { isExplaining: true });
  const left = rounds.flatMap(({ series }) => series).reduce((rest, { walks }) => rest - walks.length, budget.walks);
  // Ask for one walk even if the budget is spent. The answer tells whether the work is done, or was only cut short by
  // the budget.
  const limits = { room: Math.max(1, left), mayAddWalks: true };
  const choices = [
    () => investigations.flatMap((each) => each.wantedAfresh()),
    () => inTurns(investigations.flatMap(({ diagnoses }) => diagnoses.map((each) => each.wanted(limits)))),
    () => investigations.flatMap((each) => each.wantedVariations()),
    () => shrinkingsOf(explained, rounds).flatMap((each) => each.wanted ?? []),
  ];
  for (const choose of choices) {
    const wanted = choose();
    if (wanted.length === 0) continue;
    const fitting = withinBudget(withoutClashes(wanted.slice(0, MOST_SERIES), results.index), left);
    return fitting.length > 0 ? fitting : 'spent';
  }
  return 'done';
}

/** Whether `explain` chose this series for a walk that took its worker down. The walks of the series may well do so too. */
export function isAboutCrash(run: RunStore, { about }: Series): boolean {
  return about?.number !== undefined && known.get(run)?.results.table.endingAt(about.number).fatal === true;
}

/** Half of a series that spoils or shrinks would prove nothing, so those are taken whole or not at all. */
function withinBudget(wanted: Series[], budget: number): Series[] {
  let left = budget;
  return wanted.flatMap((series) => {
    const walks = series.walks.slice(0, left);
    const mayBeCut = series.purpose === 'rerun' || series.purpose === 'vary';
    if (walks.length === 0 || (walks.length < series.walks.length && !mayBeCut)) return [];
    left -= walks.length;
    return { ...series, walks };
  });
}
