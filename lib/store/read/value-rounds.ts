// Lets `explain` shrink generated values. The command has no arbitrary, so it asks a worker for each smaller value by its
// position, and learns from the walk's record what that value was.

import { seedId, smallerId } from '../../base/values/generated/value-ids.js';
import { movesOf, OPEN } from '../../base/values/moves.js';
import { exploringStepsOf, valuesIn } from '../../plan/generated-steps.js';
import { choosingDimensionsOf, racePositionOf } from '../../plan/sequences.js';
import type { SuiteIndex } from '../../plan/walk-index.js';
import type { Ending } from '../../results/ending.js';
import { isSameWay } from '../../results/groups.js';
import { FailedValues } from '../../results/value-findings.js';
import type { Search, ShrinkSettings, Shrunk } from '../../search/sequences/shrinker.js';
import { type Shrinkable, shrinkValues, type ValueSlot, type ValueTrial } from '../../search/values/shrink-values.js';

/** Only the first smaller value that fails is of use, so a wider round would mostly waste the budget. */
const VALUE_WIDTH = 6;

/** The search for the smallest values of one failed walk of a run that had this seed. */
export function shrinkValuesInRounds<T extends ValueTrial>(
  suite: SuiteIndex,
  walk: number,
  seed: number,
  settings: ShrinkSettings,
): Search<T, Shrunk<T>> {
  const { plan } = suite;
  const choices = choicesOf(suite, walk);
  const digits = suite.digitsOf(walk).slice();
  // An arbitrary with `.map()` can shrink only a value that it has made, so the worker is asked to make it again.
  const baseOf = ({ step, action, id }: ValueSlot): string => {
    const dimension = choosingDimensionsOf(plan)[step];
    const isOwn = action === undefined && plan.dimensions[dimension].options[digits[dimension]].id === OPEN;
    return isOwn && id === choices[step][0] ? seedId([seed, suite.valueNumberOf(walk)]) : id;
  };
  return shrinkValues<T>(choices, {
    ...settings,
    exploring: exploringStepsOf(plan),
    race: racePositionOf(plan),
    valueWidth: Math.min(VALUE_WIDTH, settings.width),
    slotsOf: (taken) => valuesIn(plan, taken),
    shrinkableOf: (slot) => byPosition(baseOf(slot), []),
  });
}

function byPosition(base: string, path: number[]): Shrinkable {
  return {
    id: smallerId(path, base),
    *smaller() {
      for (let position = 0; ; position++) yield byPosition(base, [...path, position]);
    },
  };
}

function choicesOf({ plan }: SuiteIndex, walk: number): string[][] {
  return (plan.taken?.[walk] ?? []).map(movesOf);
}

/** Whether a candidate has failed as a walk of the run did, apart from what their messages quote of their values. */
export function failsLike(
  suite: SuiteIndex,
  walk: number,
  wanted: Ending,
  ending: Ending,
  choices: string[][],
): boolean {
  const withoutGist = (each: Ending): Ending => ({ ...each, gist: undefined, part: undefined });
  const own = new FailedValues(suite.plan, ending.gist ?? '', () => choices);
  return (
    isSameWay(withoutGist(ending), withoutGist(wanted)) &&
    own.isAlike(new FailedValues(suite.plan, wanted.gist ?? '', () => choicesOf(suite, walk)))
  );
}
