// A walk takes the item at its pool index from each of its suite's pools, and walks that run together have different
// indexes. So two walks could hold equal items at once only if those items stood at different indexes.

import { createHash } from 'node:crypto';
import { inspect, isDeepStrictEqual } from 'node:util';
import type { FixtureDefinition, Mistake } from '../base/definition/definition.js';
import { valueId } from '../base/values/ids.js';
import { mask } from '../base/values/secrets.js';
import type { ResolvedSuite } from '../suite/resolve/resolve.js';

/** Equal items have the same text, whatever the order of their keys. */
function textOf(item: unknown): string {
  return typeof item === 'string' ? item : inspect(item, { sorted: true, depth: 8, breakLength: Infinity });
}

/** The first item of each pool that the suite also has at another position. */
export function poolMistakes({ name, pools }: ResolvedSuite): Mistake[] {
  const seen = new Map<string, { item: unknown; at: number; fixture: FixtureDefinition }[]>();
  return [...pools].flatMap(([fixture, items]) => {
    for (const [at, item] of items.entries()) {
      const text = textOf(item);
      const alike = seen.get(text) ?? [];
      const twin = alike.find((other) => isDeepStrictEqual(other.item, item));
      if (!twin) seen.set(text, [...alike, { item, at, fixture }]);
      if (!twin || twin.at === at) continue;
      const isOnePool = twin.fixture === fixture;
      return {
        problem: `Suite "${name}" has the item ${valueId(item)} ${isOnePool ? 'twice in one pool' : 'at different positions in two pools'}, so two walks could hold it at once.`,
        remedy: isOnePool
          ? 'List each item once. If the items only look alike, list names or numbers, and build the things in `setup`.'
          : 'Give the pools separate items, such as "db1" and "port1", or give both fixtures the same list.',
        site: fixture.site,
      };
    }
    return [];
  });
}

/** Short hashes of the items, by which runs at different suites see that they need the same thing. */
export function poolHashesOf({ pools }: ResolvedSuite): string[] {
  const hashOf = (item: unknown): string =>
    createHash('sha256')
      .update(mask(textOf(item)))
      .digest('hex')
      .slice(0, 10);
  return [...new Set([...pools.values()].flatMap((items) => items.map(hashOf)))];
}
