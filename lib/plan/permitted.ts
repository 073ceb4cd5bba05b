// Which walks a run may take. Whatever runs walks beyond a run's plan, such as `explain` or shrinking, asks here.
//
// A filter (`--pick`, `--grep`, `--marked`, ids, `only`) forbids walks: `--pick target=staging` may be what keeps a step
// away from production. A covering array, a sample, a shard and a time budget only choose among the permitted walks.

import { cursorOver } from '../search/space/cursor.js';
import { Diagrams } from '../search/space/diagrams.js';
import { contains, type WalkSet } from '../search/space/walk-set.js';
import type { Plan, SuitePlan } from './plan.js';

/** The valid walks that the run's filters permit. If a plan does not record its filters, only its own walks are safe. */
export function permittedWalks({ set, space, permitted }: SuitePlan): WalkSet {
  return (permitted === 'all' ? space : permitted) ?? set;
}

export function mayTake(suite: SuitePlan, digits: ArrayLike<number>): boolean {
  const walks = permittedWalks(suite);
  return walks.kind === 'diagram' ? contains(walks, digits) : cursorOver(walks).rankOf(digits) >= 0;
}

/** Whether some valid walk of the suite may be forbidden. */
export function isFiltered({ space, permitted }: SuitePlan): boolean {
  return space !== undefined && permitted !== 'all';
}

/** Whether the suite's plan leaves walks out without saying why, as those of releases 0.1 and 0.2 do. */
export function hasUnknownFilters({ space, permitted }: SuitePlan): boolean {
  return space !== undefined && permitted === undefined;
}

/** The plan as `--ignore-filters` takes it. `where` and skips still hold. */
export function withoutFilters(plan: Plan): Plan {
  return { ...plan, suites: plan.suites.map((suite) => ({ ...suite, permitted: 'all' })) };
}

/** A plan of `--last-failed`, which permits only what the filters of the `earlier` run permitted too. */
export function withinEarlier(plan: Plan, earlier: Plan): Plan {
  const suites = plan.suites.map((suite): SuitePlan => {
    const before = earlier.suites.find(({ name }) => name === suite.name);
    if (!suite.space || (before && !isFiltered(before))) return suite;
    const [own, limit] = [permittedWalks(suite), before && permittedWalks(before)];
    // If the suite's steps have changed, the earlier run's digits mean other walks, so its filters cannot be applied.
    if (!before || own.kind !== 'diagram' || limit?.kind !== 'diagram' || optionsOf(before) !== optionsOf(suite))
      return { ...suite, permitted: undefined };
    const diagrams = new Diagrams(own.sizes);
    return { ...suite, permitted: diagrams.freeze(diagrams.and(diagrams.thaw(own), diagrams.thaw(limit))) };
  });
  return { ...plan, suites };
}

function optionsOf({ dimensions }: SuitePlan): string {
  return JSON.stringify(dimensions.map(({ name, options }) => [name, options.map(({ id }) => id)]));
}
