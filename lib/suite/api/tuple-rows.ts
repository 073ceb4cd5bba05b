// Rows that are written as tuples, as for `test.each`, become objects with the names of `columns`.

import { defined, definedAs, type Mistake, type Site } from '../../base/definition/definition.js';
import { UsageError } from '../../base/errors.js';
import { valueId } from '../../base/values/ids.js';
import { fileSource, isSource, readSource } from '../resolve/sources.js';

export function rowsFromTuples(
  options: unknown,
  columns: unknown,
  site: Site,
): { options: unknown; mistakes: Mistake[] } {
  const refuse = (problem: string, remedy: string) => ({ options: [{}], mistakes: [{ problem, remedy, site }] });
  const isList = Array.isArray(columns) && columns.length > 0 && columns.every((name) => typeof name === 'string');
  if (!isList || new Set(columns).size < columns.length)
    return refuse('.params() has `columns` that are not distinct names.', "Write them as in { columns: ['a', 'b'] }.");
  if (definedAs('generated', options))
    return refuse(
      '.params() has `columns`, but its rows are generated.',
      'Remove `columns`, and generate objects, as in generate(fc.record({ a: fc.nat(), b: fc.nat() })).',
    );

  const rowOf = (given: unknown): unknown => {
    const option = definedAs('option', given);
    if (option) return defined({ ...option, value: rowOf(option.value) });
    if (Array.isArray(given) && given.length === columns.length)
      return Object.fromEntries(columns.map((name, at) => [name, given[at]]));
    throw new UsageError(
      `the row ${valueId(given)} is no array of ${columns.length}.`,
      `Give each row one value for each of: ${columns.join(', ')}.`,
    );
  };
  if (isSource(options)) {
    const read = (folder: string): unknown => {
      const items = readSource(options, folder);
      return Array.isArray(items) ? items.map(rowOf) : items.then((all) => all.map(rowOf));
    };
    return { options: fileSource(read as (folder: string) => Iterable<unknown>), mistakes: [] };
  }
  try {
    return { options: Array.isArray(options) ? options.map(rowOf) : options, mistakes: [] };
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    return refuse(`.params() has \`columns\`, but ${error.problem}`, error.remedy);
  }
}
