import { isFiltered, permittedWalks } from '../../plan/permitted.js';
import type { SuitePlan } from '../../plan/plan.js';
import { usedOptions, type WalkSet } from '../../search/space/walk-set.js';
import { walksWhere } from '../../search/space/walks-where.js';
import type { Factor } from '../factors.js';
import type { Picks } from './step-view.js';

/**
 * Of the picks that all of a cause's failures share, those that the run's filters hold in place: some valid walk has the
 * cause without that pick, but no permitted walk does.
 */
export function heldByFilters(plan: SuitePlan, factors: Factor[], cause: Picks, shared: Picks): Picks {
  if (!isFiltered(plan) || shared.length === 0) return [];
  const hasCause = (dimension: number, option: number): boolean =>
    cause.every(
      ([at, level]) => factors[at].dimension !== dimension || factors[at].everyLevelOf[option].includes(level),
    );
  const [permitted, valid] = [permittedWalks(plan), plan.space as WalkSet].map((set) =>
    usedOptions(walksWhere(set, hasCause)),
  );
  return shared.filter(([at, level]) => {
    const { dimension, levelOf } = factors[at];
    const varies = (used: boolean[][]): boolean =>
      used[dimension].some((isUsed, option) => isUsed && levelOf[option] !== level);
    return varies(valid) && !varies(permitted);
  });
}
