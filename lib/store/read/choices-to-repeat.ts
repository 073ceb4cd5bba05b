import { choosingDimensionsOf } from '../../plan/sequences.js';
import type { ChoiceRecord } from '../../results/choice-record.js';
import { includes, type Ranges } from '../../search/space/ranges.js';
import type { Turn } from '../records.js';
import type { RunStore } from '../run-store.js';
import { readResults } from './run-results.js';
import { takenIn } from './sequences-of.js';

/** The choices with which these walks have failed, in this run or an earlier one, by the walk's number. */
export async function choicesToRepeat(
  run: RunStore,
  turn: Turn,
  walks: Ranges,
): Promise<Record<number, ChoiceRecord> | undefined> {
  const planned = await run.index();
  if (planned.plan.suites.every((suite) => choosingDimensionsOf(suite).length === 0)) return undefined;
  const index = turn.pass.retries > 0 ? (await readResults(run, turn)).index : planned;
  return Object.fromEntries(
    takenIn(index).flatMap(([walk, taken]) => (includes(walks, walk) ? [[walk, { taken }]] : [])),
  );
}
