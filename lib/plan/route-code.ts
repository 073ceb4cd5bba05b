// Joins routes, which are data, to a suite's code: finds the code of a route's step, and stores and rebuilds options.

import type { Site, StepDefinition } from '../base/definition/definition.js';
import { tryDecode } from '../base/values/codec.js';
import { columnNamesOf, type ResolvedOption } from '../suite/resolve/choices.js';
import {
  type DimensionOption,
  type ListedStep,
  listedIdOf,
  listedOptionOf,
  stepsIn,
} from '../suite/resolve/listed-walks.js';
import { picksOf } from '../suite/resolve/planned-picks.js';
import type { Dimension, ResolvedSuite } from '../suite/resolve/resolve.js';
import { hintsOf, literalsOf } from './hints.js';
import type { PlannedOption } from './plan.js';
import type { RouteStep } from './route.js';

/** The code behind one step of a route. */
export interface StepCode {
  /** The same object for every walk that has this code at this step. */
  identity: object;
  step?: StepDefinition;
  site?: Site;
  /** The step's choices, and the dimension whose digit picks one. If the route fixes the pick, there is no dimension. */
  choices: ResolvedOption[];
  dimension?: number;
}

export function codeAt(suite: ResolvedSuite, routeStep: RouteStep, digits: ArrayLike<number>): StepCode {
  const entry = suite.steps[routeStep.inSuite];
  if (entry.kind === 'use') return { identity: entry, site: entry.fixture.site, choices: [] };
  if (entry.kind === 'check') return { identity: entry, step: entry.step, site: entry.step.site, choices: [] };
  const { options, fixture } = entry.dimension;
  const { dimension, inOption } = routeStep;
  if (inOption === undefined)
    return { identity: entry, step: entry.step, site: (entry.step ?? fixture)?.site, choices: options, dimension };
  const { step, choice } = stepsIn(options[digits[dimension as number]])[inOption];
  return { identity: choice ?? step, step, site: step.site, choices: choice ? [choice] : [] };
}

/** The position of a walk's pick among a step's choices. */
export function digitAt({ dimension }: StepCode, digits: ArrayLike<number>): number {
  return dimension === undefined ? 0 : digits[dimension];
}

export function serialSettingsOf(
  step: StepDefinition | undefined,
  freshByDefault: ReadonlySet<StepDefinition>,
): RouteStep['serial'] {
  if (step?.kind !== 'serial') return undefined;
  const fresh = step.fresh ?? freshByDefault.has(step);
  return { undo: step.undo !== undefined, idempotent: step.idempotent === true, ...(fresh && { fresh }) };
}

type StoredStep = NonNullable<PlannedOption['listed']>[number];

/** A dimension's options as a plan stores them. `encoded` gives the value to store for a choice, if any. */
export function storedOptionsOf(
  dimension: Dimension,
  encoded: (choice: ResolvedOption) => string | undefined,
  freshByDefault: ReadonlySet<StepDefinition>,
): PlannedOption[] {
  // Many hand-listed walks have the same picks, so each pick is encoded once.
  const known = new Map<object, StoredStep>();
  const stored = ({ step, choice }: ListedStep): StoredStep => {
    const same = known.get(choice ?? step) ?? {
      name: step.name,
      kind: step.kind as StoredStep['kind'],
      id: choice?.id,
      value: choice && encoded(choice),
      serial: serialSettingsOf(step, freshByDefault),
    };
    known.set(choice ?? step, same);
    return same;
  };
  const picksIn = (option: DimensionOption): ResolvedOption[] => picksOf(dimension, option).map(([, choice]) => choice);
  // Only a shortened id gets a hint. The name of a row may hide the ids of its columns.
  const shortened = dimension.options.filter((option) => !option.listed && (option.id.includes('~') || option.isNamed));
  const picks = shortened.flatMap(picksIn);
  const allLiterals = literalsOf(picks);
  const allHints = hintsOf(picks.filter(({ id }) => !allLiterals.has(id)));
  const textsOf = (option: DimensionOption, all: Map<string, string>): [string, string][] | undefined => {
    const own = all.size > 0 ? picksIn(option).filter(({ id }) => all.has(id)) : [];
    return own.length > 0 ? own.map(({ id }) => [id, all.get(id) as string]) : undefined;
  };
  return dimension.options.map((option) => {
    if (option.listed) return { id: option.id, listed: option.listed.map(stored) };
    const columns = dimension.kind === 'rows' ? storedColumnsOf(dimension, option) : undefined;
    const [hints, literals] = [textsOf(option, allHints), textsOf(option, allLiterals)];
    return { id: option.id, value: encoded(option), columns, hints, literals };
  });
}

/** A row's column ids, or `true` if the row's id already spells them. Storing both would double the plan of a large table. */
function storedColumnsOf(dimension: Dimension, row: ResolvedOption): PlannedOption['columns'] {
  const names = columnNamesOf(row);
  const cells = row.id.split(',');
  // The id does not spell the columns if the row has a name or a `#2` suffix, or if a comma inside a column's id adds cells.
  const isSpelt =
    !row.isNamed &&
    !row.id.includes('#') &&
    cells.length === names.length &&
    names.every((name, at) => cells[at].startsWith(name) && cells[at].indexOf('=') === name.length);
  return isSpelt || picksOf(dimension, row).map(([name, { id }]) => [name, id]);
}

/** Returns a function that rebuilds a stored option which the code no longer has, if its stored values allow that. */
export function optionRebuilder(dimension: Dimension): (stored: PlannedOption) => DimensionOption | undefined {
  const choiceOf = (id: string, value: string | undefined): ResolvedOption | undefined => {
    const item = tryDecode(value);
    return item && dimension.rebuild(item.value, id);
  };
  // The steps of the code's hand-listed walks, by name and then by the id of their pick.
  const known = new Map<string, Map<string | undefined, ListedStep>>();
  for (const each of dimension.options.flatMap(stepsIn))
    known.set(each.step.name, (known.get(each.step.name) ?? new Map()).set(each.choice?.id, each));
  const stepOf = ({ name, id, value }: StoredStep): ListedStep | undefined => {
    const same = known.get(name)?.get(id);
    const [any] = known.get(name)?.values() ?? [];
    if (same || !any?.choice || id === undefined) return same;
    const choice = choiceOf(id, value);
    return choice && { step: any.step, choice };
  };
  return ({ id, value, listed }) => {
    if (!listed) return choiceOf(id, value);
    const steps = listed.map(stepOf);
    return steps.every((step) => step !== undefined) ? listedOptionOf(id, steps, []) : undefined;
  };
}

/** The stored form of a hand-listed walk that a program gave as picks. */
export function storedOptionOfSteps(steps: Pick<StoredStep, 'name' | 'id' | 'value'>[]): PlannedOption {
  return { id: listedIdOf(steps), listed: steps.map((step) => ({ ...step, kind: 'action' })) };
}
