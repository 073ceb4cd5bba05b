import { columnsOf, plannedValue, type ResolvedOption } from './choices.js';
import { type DimensionOption, stepsIn } from './listed-walks.js';
import type { Dimension } from './resolve.js';

/** The picks that one option of a dimension binds. A hand-listed walk may bind a name twice; the last one holds. */
export function picksOf({ kind, name }: Dimension, option: DimensionOption): [name: string, choice: ResolvedOption][] {
  if (kind === 'listed')
    return stepsIn(option).flatMap(({ step, choice }): [string, ResolvedOption][] =>
      choice ? [[step.name, choice]] : [],
    );
  return (kind === 'rows' && columnsOf(option)) || [[name, option]];
}

export interface NamedPick {
  dimension: number;
  /** Its choice under each option of the dimension, where that option binds it. */
  choices: (ResolvedOption | undefined)[];
}

export function namedPicks(dimensions: readonly Dimension[]): Map<string, NamedPick> {
  const picks = new Map<string, NamedPick>();
  for (const [at, dimension] of dimensions.entries()) {
    for (const [digit, option] of dimension.options.entries()) {
      for (const [name, choice] of picksOf(dimension, option)) {
        if (!picks.has(name)) picks.set(name, { dimension: at, choices: [] });
        (picks.get(name) as NamedPick).choices[digit] = choice;
      }
    }
    // A row that is built inside the walk has its id in place of every column.
    const built = dimension.kind === 'rows' ? (picks.get(dimension.name)?.choices ?? []) : [];
    for (const pick of built.length > 0 ? picks.values() : [])
      if (pick.dimension === at) Object.assign(pick.choices, built);
  }
  return picks;
}

type PredicateCaller = (predicate: (picks: object) => unknown, read: (dimension: number) => number) => boolean;

export function predicateCaller(dimensions: readonly Dimension[]): PredicateCaller {
  const picks = [...namedPicks(dimensions)].map(([name, { dimension, choices }]) => {
    const values = choices.map((choice) => choice && plannedValue(choice));
    return { name, dimension, values: dimensions[dimension].maker ? undefined : values };
  });
  return lazyCaller(picks);
}

/**
 * Calls predicates on picks that are read on demand, so that the caller learns which dimensions matter. Reading a name
 * that the suite lacks is an error: a misspelt pick would silently keep or drop every walk.
 */
export function lazyCaller(
  named: { name: string; dimension: number; values?: unknown[] }[],
  asArray = false,
): PredicateCaller {
  let readDigit: (dimension: number) => number;
  const unknown = new Proxy(
    {},
    {
      get(target, name) {
        if (typeof name === 'symbol' || name in target || name === 'toJSON' || name === 'then')
          return Reflect.get(target, name);
        throw new UnknownPickError(
          name,
          named.map((pick) => pick.name),
        );
      },
    },
  );
  const picks = asArray ? [] : Object.create(unknown);
  for (const { name, dimension, values } of named) {
    const get = (): unknown => (values ? values[readDigit(dimension)] : refuseGenerated(name));
    Object.defineProperty(picks, name, { enumerable: values !== undefined, get });
  }
  return (predicate, read) => {
    readDigit = read;
    const answer = predicate(picks);
    if (answer instanceof Promise) throw new TypeError('it returned a promise, and predicates cannot be asynchronous');
    return Boolean(answer);
  };
}

function refuseGenerated(name: string): never {
  throw new TypeError(
    `"${name}" is generated while the walks run, so it has no value yet (filter its arbitrary, or call cancel() in a step)`,
  );
}

export class UnknownPickError extends Error {
  constructor(
    readonly pick: string,
    readonly known: string[],
  ) {
    super(`there is no pick "${pick}"`);
  }
}
