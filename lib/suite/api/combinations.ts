import { isDeepStrictEqual } from 'node:util';
import { here } from '../../base/definition/definition.js';
import { UsageError } from '../../base/errors.js';
import { suggest } from '../../base/nearest.js';
import { valueId } from '../../base/values/ids.js';
import { isPlainObject } from '../../base/values/plain-data.js';
import { completable, cover } from '../../search/space/cover/cover.js';
import { FREE } from '../../search/space/cover/request.js';
import { Diagrams, TooComplexError } from '../../search/space/diagrams.js';
import { sample } from '../../search/space/sample.js';
import { ALL, type Diagram, NONE } from '../../search/space/walk-set.js';
import { lazyCaller, UnknownPickError } from '../resolve/planned-picks.js';
import { settingsMistakes } from '../resolve/settings-check.js';

type Lists = readonly (readonly unknown[])[] | { readonly [name: string]: readonly unknown[] };
type Row<Given> = { -readonly [Name in keyof Given]: Given[Name] extends readonly (infer Value)[] ? Value : never };
type Where<Given> = (row: Readonly<Row<Given>>) => boolean;

/** Which rows `combinations` gives. */
export interface CombinationSettings<Given> {
  /** Every valid combination of this many parameters, from 1 to 6, is in some row. Without it, every row is given. */
  strength?: number;
  /** Keeps only these rows. Each predicate is pure, and the fewer parameters it reads, the faster it is decided. */
  where?: Where<Given> | readonly Where<Given>[];
  /** Rows, whole or in part, that must be among them. */
  include?: readonly Readonly<Partial<Row<Given>>>[];
  /** A higher strength for some parameters, by name or, in a list of lists, by index. */
  groups?: readonly { steps: readonly (Given extends readonly unknown[] ? number : keyof Given)[]; strength: number }[];
  effort?: 'default' | 'thorough';
  seed?: number;
}

/**
 * Rows for another test runner: objects from named parameters, arrays from a list of lists.
 *
 * @example
 * const rows = combinations({ fs: ['ext4', 'xfs'], size: [1, 64], cache: [true, false] }, { strength: 2 });
 * test.each(rows)('$fs $size $cache', ({ fs, size, cache }) => {});
 */
export function combinations<const Given extends Lists>(
  parameters: Given,
  settings?: CombinationSettings<NoInfer<Given>>,
): Row<Given>[];
export function combinations(
  parameters: Lists,
  settings: CombinationSettings<Record<string, unknown[]>> = {},
): unknown[] {
  const lists = listsOf(parameters);
  const isList = Array.isArray(parameters);
  checkSettings(settings, isList);
  const names = Object.keys(parameters);
  const sizes = lists.map((list) => list.length);
  const { strength, effort, seed } = settings;

  const dimensionOf = (name: unknown): number => {
    if (names.includes(String(name))) return names.indexOf(String(name));
    throw new UsageError(`combinations() has no parameter "${String(name)}".`, suggest(String(name), names));
  };
  const valid = validRows(names, lists, isList, [settings.where ?? []].flat());
  const isValid = completable(sizes, settings.include ? [valid] : []);
  const include = (settings.include ?? []).map((given) => {
    const partial = sizes.map(() => FREE);
    for (const [name, value] of Object.entries(given)) {
      const dimension = dimensionOf(name);
      partial[dimension] = optionOf(name, lists[dimension], value);
    }
    if (isValid(partial)) return partial;
    throw new UsageError(
      `combinations() includes ${valueId(given)}, which no valid row can have.`,
      'Remove it, or loosen `where`.',
    );
  });
  const groups = settings.groups?.map((group) => ({
    dimensions: [...new Set(group.steps.map(dimensionOf))],
    strength: group.strength,
  }));

  const rows = withinLimits(
    strength ? `cannot cover these parameters at strength ${strength}` : 'cannot list every combination',
    strength ? 'Lower the strength.' : 'Give it a strength, such as { strength: 2 } for every pair.',
    () =>
      strength
        ? cover({ sizes, strength, constraints: [valid], include, groups, effort, seed }).rows
        : sample(valid, Infinity, 0),
  );
  return rows.map((digits) => {
    const values = digits.map((digit, at) => lists[at][digit]);
    return isList ? values : Object.fromEntries(names.map((name, at) => [name, values[at]]));
  });
}

function listsOf(parameters: unknown): unknown[][] {
  if ((!Array.isArray(parameters) && !isPlainObject(parameters)) || Object.keys(parameters).length === 0) {
    throw new UsageError(
      `combinations() was given ${valueId(parameters)} as its parameters.`,
      "Pass an object of arrays, such as { fs: ['ext4', 'xfs'] }, or an array of arrays.",
    );
  }
  return Object.entries(parameters).map(([name, list]) => {
    if (!Array.isArray(list)) {
      throw new UsageError(
        `Parameter "${name}" of combinations() is ${valueId(list)}, not an array.`,
        'List its values in an array.',
      );
    }
    if (list.length > 0) return list;
    throw new UsageError(`Parameter "${name}" of combinations() has no values.`, 'Add one, or remove the parameter.');
  });
}

function checkSettings(settings: unknown, isList: boolean): void {
  // The rule for `include` accepts only objects, so rows that are arrays are turned into objects for the check.
  const named =
    isList && isPlainObject(settings) && Array.isArray(settings.include)
      ? { ...settings, include: settings.include.map((row) => (Array.isArray(row) ? { ...row } : row)) }
      : settings;
  const [mistake] = settingsMistakes(
    'combinations()',
    named,
    ['strength', 'where', 'include', 'groups', 'effort', 'seed'],
    here(),
  );
  if (mistake) throw new UsageError(mistake.problem, mistake.remedy);
}

function optionOf(name: string, list: unknown[], value: unknown): number {
  const option = list.findIndex((each) => isDeepStrictEqual(each, value));
  if (option >= 0) return option;
  throw new UsageError(
    `combinations() includes ${name}=${valueId(value)}, which is no value.`,
    suggest(valueId(value), list.map(valueId)),
  );
}

function validRows(
  names: string[],
  lists: unknown[][],
  isList: boolean,
  predicates: Where<Record<string, unknown[]>>[],
): Diagram {
  const diagrams = new Diagrams(lists.map((list) => list.length));
  const call = lazyCaller(
    names.map((name, dimension) => ({ name, dimension, values: lists[dimension] })),
    isList,
  );
  const valid = withinLimits(
    'cannot decide `where`',
    'Pass several predicates that each read few parameters. Destructuring reads all that it names.',
    () =>
      predicates.reduce(
        (set, predicate) => diagrams.filter(set, (read) => call(predicate as (row: object) => unknown, read)),
        ALL,
      ),
  );
  if (valid !== NONE) return diagrams.freeze(valid);
  throw new UsageError('No row of combinations() satisfies `where`.', 'Loosen the predicate, or add values.');
}

function withinLimits<Result>(problem: string, remedy: string, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    if (error instanceof TooComplexError) throw new UsageError(`combinations() ${problem}: ${error.message}.`, remedy);
    if (!(error instanceof UnknownPickError)) throw error;
    throw new UsageError(`combinations() has no parameter "${error.pick}".`, suggest(error.pick, error.known));
  }
}
