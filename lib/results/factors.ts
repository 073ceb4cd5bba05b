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
  /** For each option of the dimension: all the levels that it takes. Only a hand-listed walk can take several. */
  everyLevelOf: number[][];
  /** The level of each id. */
  places: Map<string, number>;
}

/** A suite's factors, in the order in which their steps run. A walk's level is `levelOf[digits[dimension]]`. */
export function factorsOf(suite: SuiteShape): Factor[] {
  return dimensionsAsRun(suite).flatMap((dimension) => {
    const { name: step, kind, options } = suite.dimensions[dimension];
    // A sequence is looked into by shrinking, and not compared with other sequences.
    if (kind === 'explore') return [];
    const found = new Map<string, Factor>();
    for (const [at, option] of options.entries()) {
      for (const [name, id] of pickIdsIn(step, option)) {
        const factor = found.get(name) ?? emptyFactor(name, dimension, options.length);
        found.set(name, factor);
        const level = factor.places.get(id) ?? factor.levels.push(id) - 1;
        factor.places.set(id, level);
        factor.levelOf[at] = level;
        if (!factor.everyLevelOf[at].includes(level)) factor.everyLevelOf[at] = [...factor.everyLevelOf[at], level];
      }
    }
    return [...found.values()];
  });
}

function emptyFactor(name: string, dimension: number, options: number): Factor {
  const levelOf = new Int32Array(options).fill(ABSENT);
  return { name, dimension, levels: [], levelOf, everyLevelOf: new Array(options).fill([]), places: new Map() };
}
