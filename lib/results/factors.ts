import { STEP_KINDS } from '../base/definition/step-kinds.js';
import type { SuiteShape } from '../plan/plan.js';
import { dimensionsAsRun, pickIdsIn } from '../plan/route.js';

/** The level of a walk that has no pick of that name. */
export const ABSENT = -1;

/** One name among a suite's picks: a step with options, a column of rows, or a step of hand-listed walks. */
export interface Factor {
  name: string;
  dimension: number;
  /** The ids that the factor takes. A position in this list is called a level. */
  levels: string[];
  /** For each option of the dimension: a position in `levels`, or `ABSENT`. A hand-listed walk's last pick counts. */
  levelOf: Int32Array;
  /** For each option of the dimension: all the levels that it takes. Only a hand-listed walk can take several. */
  everyLevelOf: number[][];
  /** The level of each id. */
  levelById: Map<string, number>;
}

/** A suite's factors, in the order in which their steps run. A walk's level is `levelOf[digits[dimension]]`. */
export function factorsOf(suite: SuiteShape): Factor[] {
  return dimensionsAsRun(suite).flatMap((dimension) => {
    const { name: step, kind, options } = suite.dimensions[dimension];
    if (!STEP_KINDS[kind].mayBeInCause) return [];
    const found = new Map<string, Factor>();
    for (const [at, option] of options.entries()) {
      for (const [name, id] of pickIdsIn(step, option)) {
        const factor = found.get(name) ?? emptyFactor(name, dimension, options.length);
        found.set(name, factor);
        const level = factor.levelById.get(id) ?? factor.levels.push(id) - 1;
        factor.levelById.set(id, level);
        factor.levelOf[at] = level;
        if (!factor.everyLevelOf[at].includes(level)) factor.everyLevelOf[at] = [...factor.everyLevelOf[at], level];
      }
    }
    return [...found.values()];
  });
}

function emptyFactor(name: string, dimension: number, options: number): Factor {
  const levelOf = new Int32Array(options).fill(ABSENT);
  return { name, dimension, levels: [], levelOf, everyLevelOf: new Array(options).fill([]), levelById: new Map() };
}

/** Returns a function that gives the position of one of these lists of picks that a walk has, or -1. */
export function picksFinder(
  factors: Factor[],
  lists: readonly Record<string, string>[],
): (digits: ArrayLike<number>) => number {
  type Wanted = { position: number; picks: [Factor, number][] };
  const byName = new Map(factors.map((factor) => [factor.name, factor]));
  // Each list is filed under its first pick, so that a walk meets only the lists that it may have.
  const filed = new Map<Factor, Map<number, Wanted[]>>();
  for (const [position, list] of lists.entries()) {
    const picks = Object.entries(list).map(([name, id]) => [byName.get(name), byName.get(name)?.levelById.get(id)]);
    if (picks.length === 0) return () => position;
    if (picks.some(([, level]) => level === undefined)) continue;
    const wanted = { position, picks } as Wanted;
    const [[factor, level]] = wanted.picks;
    const byLevel = filed.get(factor) ?? new Map<number, Wanted[]>();
    if (!byLevel.get(level)?.push(wanted)) byLevel.set(level, [wanted]);
    filed.set(factor, byLevel);
  }
  return (digits) => {
    const levelsOf = ({ everyLevelOf, dimension }: Factor): number[] => everyLevelOf[digits[dimension]];
    for (const [first, byLevel] of filed)
      for (const own of levelsOf(first))
        for (const { position, picks } of byLevel.get(own) ?? [])
          if (picks.every(([factor, level]) => levelsOf(factor).includes(level))) return position;
    return -1;
  };
}
