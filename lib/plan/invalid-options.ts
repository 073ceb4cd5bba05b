// Keeps the invalid options of `fromSchema` apart. A system stops at the first field that it refuses, so a walk with two
// invalid fields would test only one, and a walk with one says nothing about its valid fields.

import { INVALID_TAG } from '../base/definition/definition.js';
import { type CoverRequest, cover } from '../search/space/cover/cover.js';
import type { Diagrams } from '../search/space/diagrams.js';
import { ALL } from '../search/space/walk-set.js';
import type { ResolvedSuite } from '../suite/resolve/resolve.js';

/** The walks that have no invalid option, and those that have at most one. */
export function walksByInvalidOptions(
  { definition: { schemaFields = [] }, dimensions }: ResolvedSuite,
  diagrams: Diagrams,
): { none: number; atMostOne: number } {
  let [none, atMostOne] = [ALL, ALL];
  // A predicate would have to be called for every combination of the fields.
  for (const [at, { name, options }] of [...dimensions.entries()].reverse()) {
    if (!schemaFields.includes(name)) continue;
    const valid = diagrams.options(
      at,
      (option) => !options[option].marks.some(({ tags }) => tags?.includes(INVALID_TAG)),
    );
    atMostOne = diagrams.or(none, diagrams.and(valid, atMostOne));
    none = diagrams.and(valid, none);
  }
  return { none, atMostOne };
}

/** Adds to a request the rows that cover the valid options by themselves. */
export function withValidRowsFirst(
  { resolved, diagrams }: { resolved: ResolvedSuite; diagrams: Diagrams },
  request: CoverRequest,
): CoverRequest {
  const { none } = walksByInvalidOptions(resolved, diagrams);
  if (none === ALL) return request;
  const { constraints = [], include = [] } = request;
  const { rows } = cover({ ...request, constraints: [...constraints, diagrams.freeze(none)] });
  return { ...request, include: [...rows, ...include] };
}
