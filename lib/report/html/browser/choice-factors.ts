// Lets a search take a generated value, a sequence or a schedule as it takes a pick: `n=500`, or `spend=ann ann(get) bob`.

import { choosingDimensionsOf } from '../../../plan/sequences.js';
import { shownPickOf } from '../../../results/groups.js';
import type { Suite } from './model.js';

/** A step that records choices, with each distinct choice that the page has as a level. */
export interface ChoiceFactor {
  name: string;
  levels: string[];
  shown: string[];
  /** The level of a walk, if the page has its choices. */
  levelAt(walk: number): number | undefined;
}

const known = new WeakMap<Suite, ChoiceFactor[]>();

export function choiceFactorsOf(suite: Suite): ChoiceFactor[] {
  const { dimensions, taken = {} } = suite.plan;
  const factors =
    known.get(suite) ??
    choosingDimensionsOf(suite.plan).map((dimension, step): ChoiceFactor => {
      const { name, kind } = dimensions[dimension];
      const levels = [...new Set(Object.values(taken).map((texts) => texts[step]))];
      const positions = new Map(levels.map((id, level) => [id, level]));
      const shown = levels.map((id) => shownPickOf({ id, kind: kind as 'generated' }).shown ?? id);
      return { name, levels, shown, levelAt: (walk) => positions.get(taken[walk]?.[step]) };
    });
  known.set(suite, factors);
  return factors;
}
