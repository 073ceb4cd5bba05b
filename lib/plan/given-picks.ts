import { isDeepStrictEqual } from 'node:util';
import { STEP_KINDS } from '../base/definition/step-kinds.js';
import { UsageError } from '../base/errors.js';
import { suggest } from '../base/nearest.js';
import { decode, encode } from '../base/values/codec.js';
import { spellValue } from '../base/values/generated/spell-value.js';
import { valueId } from '../base/values/ids.js';
import { plannedValue, type ResolvedOption } from '../suite/resolve/choices.js';
import { type ListedStep, stepsIn } from '../suite/resolve/listed-walks.js';
import { namedPicks, picksOf } from '../suite/resolve/planned-picks.js';
import { type Dimension, resolveSuite } from '../suite/resolve/resolve.js';
import type { PlannedOption, SuiteShape } from './plan.js';
import type { FoundSuite } from './read-suite.js';
import { storedOptionOfSteps } from './route-code.js';

type GivenPick = { name: string; value?: string };

function idOfGiven(step: string, encoded: string | false | undefined): string {
  const spelt = encoded ? spellValue(decode(encoded)) : undefined;
  if (spelt?.isExact) return spelt.text;
  throw new UsageError(
    `Step "${step}" was given no value that can be stored.`,
    'Give it one, of plain data and with no secret.',
  );
}

/** Describes picks that a program gave as if a run had stored them. */
export function shapeOfPicks({ definition, file }: FoundSuite, picks: GivenPick[]): SuiteShape {
  const suite = resolveSuite(definition, () => undefined);
  const innerNames = suite.dimensions.flatMap(({ options }) => options.flatMap(stepsIn).map(({ step }) => step.name));
  const known = [...namedPicks(suite.dimensions).keys(), ...suite.dimensions.map(({ name }) => name), ...innerNames];
  const takesAnyColumn = suite.dimensions.some(({ kind, fromSource }) => kind === 'rows' && fromSource);
  const others = picks.filter(({ name }) => !known.includes(name));
  if (others.length > 0 && !takesAnyColumn)
    throw new UsageError(`Suite "${suite.name}" has no step "${others[0].name}".`, suggest(others[0].name, known));

  const has = (choice: ResolvedOption | undefined, { value }: GivenPick): boolean =>
    choice !== undefined && value !== undefined && isDeepStrictEqual(plannedValue(choice), decode(value));
  const optionOfSteps = (steps: ListedStep[]): PlannedOption => {
    const own = picks.filter((pick) => innerNames.includes(pick.name));
    if (own.length === 0)
      throw new UsageError(
        `The picks have no step of the walks that "${suite.name}" lists.`,
        'Give them in order, as step.pick(value).',
      );
    const idOf = (pick: GivenPick): string | undefined =>
      steps.find(({ step, choice }) => step.name === pick.name && has(choice, pick))?.choice?.id ??
      (pick.value === undefined ? undefined : valueId(decode(pick.value)));
    return storedOptionOfSteps(own.map((pick) => ({ ...pick, id: idOf(pick) })));
  };
  const optionOf = (dimension: Dimension): PlannedOption => {
    const { name, kind, options } = dimension;
    const sequence = STEP_KINDS[kind].recordsChoices && picks.find((pick) => pick.name === name)?.value;
    if (dimension.maker) return { id: idOfGiven(name, sequence) };
    if (sequence) return { id: String(decode(sequence)) };
    const steps = options.flatMap(stepsIn);
    if (steps.length > 0) return optionOfSteps(steps);
    const columns = new Set(options.flatMap((option) => picksOf(dimension, option).map(([column]) => column)));
    const own =
      kind === 'rows' && dimension.fromSource
        ? others
        : picks.filter((pick) => pick.name === name || columns.has(pick.name));
    if (own.length === 0 && options.length !== 1)
      throw new UsageError(`No pick was given for step "${name}".`, 'Give one for every step that has options.');
    const same = options.find((option) =>
      own.every((pick) => has(new Map(picksOf(dimension, option)).get(pick.name), pick)),
    );
    if (same) return { id: same.id };
    const values = own.map((pick): [string, unknown] => [pick.name, decode(pick.value ?? encode(undefined))]);
    const value = kind === 'rows' ? Object.fromEntries(values) : values[0][1];
    return { id: dimension.rebuild(value)?.id ?? valueId(value), value: encode(value) };
  };
  return {
    name: suite.name,
    file,
    stages: [],
    sources: {},
    dimensions: suite.dimensions.map((dimension) => ({
      name: dimension.name,
      kind: dimension.kind,
      options: [optionOf(dimension)],
    })),
  };
}
