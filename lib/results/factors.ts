import type { SuiteShape } from '../plan/plan.js';
import { dimensionsAsRun, pickIdsIn } from '../plan/route.js';

/** The level of a walk that has no pick of that name. */
export const ABSENT = -1;

/** One name among a suite's picks: a step with options, a column of rows, or a step of hand-listed walks. */
export interface Factor {
  name: string;
  dimension: number;
  /** The ids that the factor takes. A place in this list is called a level. */
  levels: string[];
  /** For each option of the dimension: a place in `levels`, or `ABSENT`. A hand-listed walk's last pick counts. */
  levelOf: Int32Array;
}

/** A suite's factors, in the order in which their steps run. A walk's level is `levelOf[digits[dimension]]`. */
export function factorsOf(suite: SuiteShape): Factor[] {
  return dimensionsAsRun(suite).flatMap((dimension) => {
    const { name: step, options } = suite.dimensions[dimension];
    const found = new Map<string, { places: Map<string, number>; levelOf: Int32Array }>();
    for (const [at, option] of options.entries()) {
      for (const [name, id] of pickIdsIn(step, option)) {
        const factor = found.get(name) ?? { places: new Map(), levelOf: new Int32Array(options.length).fill(ABSENT) };
        found.set(name, factor);
        if (!factor.places.has(id)) factor.places.set(id, factor.places.size);
        factor.levelOf[at] = factor.places.get(id);
      }
    }
    return [...found].map(([name, { places, levelOf }]) => ({ name, dimension, levels: [...places.keys()], levelOf }));
  });
}
