import { isFiltered, permittedWalks } from '../../plan/permitted.js';
import type { SuitePlan } from '../../plan/plan.js';
import { cursorOver } from '../../space/cursor.js';
import { Diagrams } from '../../space/diagrams.js';
import { setOfRows, usedOptions, type WalkSet } from '../../space/walk-set.js';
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

/** The walks of the set whose every option passes the test. */
function walksWhere(set: WalkSet, test: (dimension: number, option: number) => boolean): WalkSet {
  if (set.kind === 'rows') {
    const cursor = cursorOver(set);
    const rows = Array.from({ length: set.count }, (_, rank) => {
      cursor.seek(rank);
      return [...cursor.digits];
    });
    return setOfRows(
      set.sizes,
      rows.filter((row) => row.every((option, dimension) => test(dimension, option))),
    );
  }
  const diagrams = new Diagrams(set.sizes);
  const passing = set.sizes.map((_, dimension) => diagrams.options(dimension, (option) => test(dimension, option)));
  return diagrams.freeze(passing.reduce((all, each) => diagrams.and(all, each), diagrams.thaw(set)));
}
