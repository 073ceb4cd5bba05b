import { below, seeded } from '../space/random.js';
import { type Choice, Flattener, type Surroundings } from './choices.js';
import {
  type ActionDefinition,
  type CheckDefinition,
  definedAs,
  definitionOf,
  type HasOptions,
  type PickDefinition,
  type SerialDefinition,
} from './definition.js';
import { distinctIds, nameId, shortId, valueId } from './ids.js';
import { ownerOf, stepMistakes } from './step-check.js';

export type ListedStep =
  { step: ActionDefinition | SerialDefinition; choice: Choice } | { step: CheckDefinition; choice?: undefined };

/** An option of a dimension. In the dimension of hand-listed walks, each is a list of steps. */
export interface DimensionOption extends Choice {
  listed?: ListedStep[];
}

const MAX_LISTED_ID_LENGTH = 400;

export function listedOptions(around: Surroundings, { options, site }: HasOptions): DimensionOption[] {
  const fail = (problem: string, remedy: string): never[] => {
    around.report({ problem, remedy, site });
    return [];
  };
  if (!Array.isArray(options) || options.length === 0) {
    return fail('.walks() has no array of walks.', 'List at least one, as in [[create.pick(1), resize.pick(2)]].');
  }

  const known = new Map<object, { choices: Choice[]; byGiven: Map<unknown, Choice[]> }>();
  const choicesOf = (step: PickDefinition['step']): NonNullable<ReturnType<typeof known.get>> => {
    let found = known.get(step);
    if (!found) {
      for (const mistake of stepMistakes(step)) around.report(mistake);
      const choices = new Flattener(around, ownerOf(step), step).flatten(around.itemsOf(ownerOf(step), step));
      found = { choices, byGiven: new Map() };
      for (const choice of choices) {
        for (const key of new Set([choice.given, definedAs('option', choice.given)?.value ?? choice.given])) {
          if (!Object.is(key, -0)) found.byGiven.set(key, [...(found.byGiven.get(key) ?? []), choice]);
        }
      }
      known.set(step, found);
    }
    return found;
  };

  const resolve = (given: unknown): ListedStep[] => {
    const pick = definitionOf(given);
    if (pick?.kind === 'check') return [{ step: pick }];
    if (pick?.kind !== 'pick') {
      const what = pick && 'name' in pick ? `"${pick.name}"` : valueId(given);
      return fail(
        `.walks() lists ${what}, which is not a picked step.`,
        'List step.pick(value), step.random(seed) or a check.',
      );
    }
    const { step, seed, value } = pick;
    const { choices, byGiven } = choicesOf(step);
    if (seed !== undefined) {
      if (!Number.isSafeInteger(seed))
        return fail(
          `"${step.name}".random() has no seed.`,
          'Pass a whole number, so that every worker makes the same choice.',
        );
      return choices.length > 0 ? [{ step, choice: choices[below(seeded(seed), choices.length)] }] : [];
    }
    // A value among the step's options keeps the name and marks that it has there.
    const among = Object.is(value, -0) ? undefined : byGiven.get(value);
    const picked = among?.length === 1 ? among : new Flattener(around, ownerOf(step), step).flatten([value]);
    if (picked.length === 1) return [{ step, choice: picked[0] }];
    return fail(`"${step.name}".pick() was given a fixture with several options.`, 'Narrow it with .with([option]).');
  };

  const walks = options.flatMap((given): DimensionOption[] => {
    const marked = definedAs('option', given);
    const steps = marked ? marked.value : given;
    if (!Array.isArray(steps) || steps.length === 0)
      return fail('.walks() has a walk with no array of steps.', 'Write each as [step.pick(value), …].');
    const listed = steps.flatMap(resolve);
    const { id, ...marks } = marked?.settings ?? {};
    const spelt = listed
      .map(({ step, choice }) => (choice ? `${nameId(step.name)}=${choice.id}` : nameId(step.name)))
      .join();
    return [
      {
        id: shortId(id === undefined ? spelt : nameId(id), MAX_LISTED_ID_LENGTH),
        recipe: { kind: 'value', value: undefined },
        marks: [marks, ...listed.flatMap(({ choice }) => choice?.marks ?? [])],
        expanded: [],
        isNamed: id !== undefined,
        listed,
      },
    ];
  });
  for (const [at, id] of distinctIds(walks.map((walk) => walk.id)).entries()) walks[at].id = id;
  return walks;
}
