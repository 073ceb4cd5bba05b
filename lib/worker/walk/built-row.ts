import { isPlainObject } from '../../base/values/plain-data.js';
import { show } from '../../base/values/show.js';
import type { ResolvedSuite } from '../../suite/resolve/resolve.js';

/** Checks a row that a case, a lazy value or a fixture has built. The planner could not, since the row did not exist yet. */
export function checkedRow(row: unknown, { dimensions }: ResolvedSuite, own: number): object {
  if (!isPlainObject(row))
    throw new TypeError(
      `.params() needs a row, but ${show(row)} was built. Return { name: value, … }, or use .param().`,
    );
  const taken = dimensions.find(({ name }, at) => at !== own && Object.hasOwn(row, name));
  if (taken)
    throw new TypeError(`A row has the column "${taken.name}", which is the name of a step. Rename one of them.`);
  return row;
}
