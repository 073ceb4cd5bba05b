import {
  type ActionDefinition,
  type CheckDefinition,
  definedAs,
  definitionOf,
  type HasOptions,
  type Marks,
  type SerialDefinition,
} from '../../base/definition/definition.js';
import { distinctIds, nameId, optionNameId, shortId, valueId } from '../../base/values/ids.js';
import { NONE, type ResolvedOption, type Surroundings } from './choices.js';
import { PickedSteps } from './picked-steps.js';
import { MARKS, settingsMistakes } from './settings-check.js';
import { stepMistakes } from './step-check.js';

export type ListedStep =
  { step: ActionDefinition | SerialDefinition; choice: ResolvedOption } | { step: CheckDefinition; choice?: undefined };

/** An option of a dimension. In the dimension of hand-listed walks, each is a list of steps. */
export interface DimensionOption extends ResolvedOption {
  listed?: ListedStep[];
}

const MAX_LISTED_ID_LENGTH = 400;
const NO_VALUE: ResolvedOption['recipe'] = { kind: 'value', value: undefined };

/** The steps that an option brings with it. Only a hand-listed walk has any. */
export function stepsIn({ listed }: DimensionOption): readonly ListedStep[] {
  return listed ?? NONE;
}

/** The steps that the walks given to `.walks` list, each once. */
export function distinctStepsIn(walks: unknown): Set<unknown> {
  const found = new Set<unknown>();
  for (const walk of Array.isArray(walks) ? walks : NONE) {
    const steps = definedAs('option', walk)?.value ?? walk;
    for (const step of Array.isArray(steps) ? steps : NONE) found.add(step);
  }
  return found;
}

/** The id of a hand-listed walk that the user has not named: its steps and their picks. */
export function listedIdOf(steps: { name: string; id?: string }[]): string {
  return idOfSpelt(steps.map(({ name, id }) => spell(name, id)).join());
}

function spell(name: string, id?: string): string {
  return id === undefined ? nameId(name) : `${nameId(name)}=${id}`;
}

function idOfSpelt(spelt: string, given?: string): string {
  return shortId(given === undefined ? spelt : optionNameId(String(given)), MAX_LISTED_ID_LENGTH);
}

export function listedOptionOf(id: string, listed: ListedStep[], marks: ResolvedOption['marks']): DimensionOption {
  return { id, recipe: NO_VALUE, marks, expanded: NONE, listed };
}

export function listedOptions(around: Surroundings, { options, site }: HasOptions): DimensionOption[] {
  const fail = (problem: string, remedy: string): never[] => {
    around.report({ problem, remedy, site });
    return [];
  };
  if (!Array.isArray(options) || options.length === 0) {
    return fail('.walks() has no array of walks.', 'List at least one, as in [[create.pick(1), resize.pick(2)]].');
  }

  const picked = new PickedSteps(around, site);

  const resolve = (given: unknown): ListedStep[] => {
    const pick = definitionOf(given);
    if (pick?.kind === 'check') {
      for (const mistake of stepMistakes(pick)) around.report(mistake);
      return [{ step: pick }];
    }
    if (pick?.kind !== 'pick') {
      const what = pick && 'name' in pick ? `"${pick.name}"` : valueId(given);
      return fail(
        `.walks() lists ${what}, which is not a picked step.`,
        'List step.pick(value), step.random(seed) or a check.',
      );
    }
    const { step } = pick;
    const choice = picked.choiceOf(pick);
    return choice ? [{ step, choice }] : [];
  };

  // Many walks list the same steps, so each is resolved and spelt once.
  const known = new Map<unknown, { listed: ListedStep; text: string } | undefined>();
  const resolveOnce = (given: unknown) => {
    if (!known.has(given)) {
      const [listed] = resolve(given);
      known.set(given, listed && { listed, text: spell(listed.step.name, listed.choice?.id) });
    }
    return known.get(given);
  };

  const walks = options.flatMap((given): DimensionOption[] => {
    const marked = definedAs('option', given);
    const steps = marked ? marked.value : given;
    if (!Array.isArray(steps) || steps.length === 0)
      return fail('.walks() has a walk with no array of steps.', 'Write each as [step.pick(value), …].');
    const resolved = steps.map(resolveOnce).filter((each) => each !== undefined);
    const listed = resolved.map((each) => each.listed);
    for (const mistake of settingsMistakes('A listed walk', marked?.settings, ['id', ...MARKS], site))
      around.report(mistake);
    const { id, ...own } = marked?.settings ?? {};
    const marks: Marks[] = marked ? [own] : [];
    for (const { choice } of listed) marks.push(...(choice?.marks ?? NONE));
    return [listedOptionOf(idOfSpelt(resolved.map(({ text }) => text).join(), id), listed, marks)];
  });
  for (const [at, id] of distinctIds(walks.map((walk) => walk.id)).entries()) walks[at].id = id;
  return walks;
}
