import { type Covering, type CoverRequest, completable, cover } from '../../../search/space/cover/cover.js';
import { FREE } from '../../../search/space/cover/request.js';
import { TooComplexError } from '../../../search/space/diagrams.js';
import type { Diagram } from '../../../search/space/walk-set.js';
import { type FileLocation, fileError, quoted } from '../data/file-error.js';
import { compileRules, oneNegative } from './constraints.js';
import type { Model, Value, Warnings } from './model.js';
import { demandOf } from './strengths.js';
import { coverSubModels } from './sub-models.js';

/** A row to include. It has no value for a parameter that it leaves free. */
export interface SeedRow {
  location: FileLocation;
  values: (Value | undefined)[];
}

export interface CoverSettings extends Pick<CoverRequest, 'seed' | 'effort'> {
  strength: number;
  seedRows?: SeedRow[];
}

export interface ModelCovering {
  /** A result parameter that the rules leave open has no value. */
  rows: (Value | undefined)[][];
  tuples: number;
}

/** The rows with no negative value, or those with exactly one, as a space of integers. */
interface Space {
  values: Value[][];
  request: Omit<CoverRequest, 'strength'> & { include: number[][] };
  holds: (row: SeedRow['values']) => boolean;
}

/** Covers the combinations of positive values, and then each negative value in combination with positive values. */
export function coverModel(model: Model, settings: CoverSettings, warnings: Warnings): ModelCovering {
  try {
    return coverSpaces(model, settings, warnings);
  } catch (cause) {
    if (!(cause instanceof TooComplexError)) throw cause;
    const problem = `The model is too large to cover: ${cause.message}.`;
    throw fileError(model.source.locationOf(0), problem, 'Lower the strength, or use fewer values or rules.', {
      cause,
    });
  }
}

function coverSpaces(model: Model, settings: CoverSettings, warnings: Warnings): ModelCovering {
  const { strength, seed, effort } = settings;
  const all = model.parameters.map(({ values }) => values);
  let waiting = settings.seedRows ?? [];
  const spaceOf = (values: Value[][], more: Diagram[]): Space => {
    const sizes = values.map(({ length }) => length);
    const constraints = [...compileRules(model, values).flat(), ...more];
    const digitsOf = (row: SeedRow['values']) => row.map((value, at) => (value ? values[at].indexOf(value) : FREE));
    const valid = completable(sizes, constraints);
    const holds: Space['holds'] = (row) =>
      row.every((value, at) => !value || values[at].includes(value)) && valid(digitsOf(row));
    const taken = new Set(waiting.filter((row) => holds(row.values)));
    waiting = waiting.filter((row) => !taken.has(row));
    const weighted = values.some((list) => list.some(({ weight }) => weight !== 1));
    const weights = weighted ? values.map((list) => list.map(({ weight }) => weight)) : undefined;
    const include = [...taken].map((row) => digitsOf(row.values));
    return { values, holds, request: { sizes, constraints, include, weights, seed, effort } };
  };
  const valuesIn = ({ values }: Space, { rows }: Covering) =>
    rows.map((row) => row.map((digit, at) => values[at][digit]));

  const demand = demandOf(model, strength);
  const positive = spaceOf(
    all.map((values) => values.filter(({ negative }) => !negative)),
    [],
  );
  const subModelRows = coverSubModels(model, strength, positive.request);
  // Seed rows stay first. Each is replaced by the sub-models' row that holds it, if there is such a row.
  const seeds = positive.request.include.map(
    (part) => subModelRows.find((row) => part.every((digit, at) => digit === FREE || digit === row[at])) ?? part,
  );
  const first = cover({ ...positive.request, ...demand, include: [...seeds, ...subModelRows] });
  const spaces = [positive];
  let rows = valuesIn(positive, first);
  let { tuples } = first;

  if (all.some((values) => values.some(({ negative }) => negative))) {
    const negative = spaceOf(all, [oneNegative(all)]);
    const covered = coveredBy(rows, all);
    const second = cover({
      ...negative.request,
      ...demand,
      wanted: (dimensions, options) => !covered(dimensions, options) && (demand.wanted?.(dimensions, options) ?? true),
    });
    spaces.push(negative);
    rows = rows.concat(valuesIn(negative, second));
    tuples += second.tuples;
  }

  if (rows.length === 0) throw contradiction(model, all);
  for (const { location } of waiting) {
    warnings.add(
      location,
      'This row breaks a rule or has two negative values, so it is left out.',
      () => 'Correct or remove it.',
    );
  }
  warnOfUnused(model, new Set(rows.flat()), warnings);
  return { rows: rows.map((row) => withoutOpenResults(model, row, spaces)), tuples };
}

/** Makes a test of whether some row already holds a tuple. */
function coveredBy(rows: Value[][], all: Value[][]): NonNullable<CoverRequest['wanted']> {
  const rowsWith = new Map<Value, Value[][]>(all.flat().map((value) => [value, []]));
  for (const row of rows) for (const value of row) rowsWith.get(value)?.push(row);
  return (dimensions, options) => {
    const tuple = dimensions.map((dimension, at) => all[dimension][options[at]]);
    if (tuple.some(({ negative }) => negative)) return false;
    return rowsWith.get(tuple[0])?.some((row) => tuple.every((value, at) => row[dimensions[at]] === value)) ?? false;
  };
}

function withoutOpenResults({ parameters }: Model, row: Value[], spaces: Space[]): SeedRow['values'] {
  const inputs = row.map((value, at) => (parameters[at].result ? undefined : value));
  const isOpen = (at: number) =>
    parameters[at].values.some(
      (other) => other !== row[at] && spaces.some(({ holds }) => holds(inputs.with(at, other))),
    );
  return row.map((value, at) => (parameters[at].result && isOpen(at) ? undefined : value));
}

function warnOfUnused({ parameters, source }: Model, used: Set<Value>, warnings: Warnings): void {
  for (const { name, offset, values } of parameters) {
    for (const value of values.filter((each) => !used.has(each))) {
      const problem = `The rules allow no row in which ${quoted(name)} is ${quoted(value.names[0])}.`;
      warnings.add(source.locationOf(offset), problem, () => 'Loosen them, or remove the value.');
    }
  }
}

/** The error for a model with no valid row. It points at the first rule after which no row is left. */
function contradiction(model: Model, all: Value[][]): Error {
  const sizes = all.map(({ length }) => length);
  const rules = compileRules(model, all);
  const free = sizes.map(() => FREE);
  const leavesRows = (count: number) => completable(sizes, rules.slice(0, count).flat())(free);
  if (leavesRows(rules.length)) {
    return model.source.error(
      model.rules[0].offset,
      'The rules allow only rows with several negative values.',
      'Loosen them.',
    );
  }
  let [low, high] = [0, rules.length - 1];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (leavesRows(middle + 1)) low = middle + 1;
    else high = middle;
  }
  const problem = `No row satisfies this rule${low > 0 ? ' together with those above it' : ''}.`;
  return model.source.error(model.rules[low].offset, problem, 'Loosen or remove a rule.');
}
