import {
  type ActionDefinition,
  type CheckDefinition,
  definedAs,
  definitionOf,
  type HasOptions,
  type SerialDefinition,
} from '../../definition/definition.js';
import { distinctIds, nameId, optionNameId, shortId, valueId } from '../../values/ids.js';
import type { Choice, Surroundings } from './choices.js';
import { PickedSteps } from './picked-steps.js';
import { MARKS, settingsMistakes } from './settings-check.js';
import { stepMistakes } from './step-check.js';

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

  const picked = new PickedSteps(around, site);
  const serials = new Map<string, SerialDefinition>();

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
    if (!choice) return [];
    if (step.kind === 'serial') {
      // Walks share a branch by name and pick, so only one of the two would run.
      const branch = `${nameId(step.name)}=${choice.id}`;
      const first = serials.get(branch) ?? step;
      if (first !== step && codeOf(first) !== codeOf(step))
        return fail(`.walks() lists two different serial actions as ${branch}.`, 'Define it once, or rename one.');
      serials.set(branch, first);
    }
    return [{ step, choice }];
  };

  const walks = options.flatMap((given): DimensionOption[] => {
    const marked = definedAs('option', given);
    const steps = marked ? marked.value : given;
    if (!Array.isArray(steps) || steps.length === 0)
      return fail('.walks() has a walk with no array of steps.', 'Write each as [step.pick(value), …].');
    const listed = steps.flatMap(resolve);
    for (const mistake of settingsMistakes('A listed walk', marked?.settings, ['id', ...MARKS], site))
      around.report(mistake);
    const { id, ...marks } = marked?.settings ?? {};
    const spelt = listed
      .map(({ step, choice }) => (choice ? `${nameId(step.name)}=${choice.id}` : nameId(step.name)))
      .join();
    return [
      {
        id: shortId(id === undefined ? spelt : optionNameId(String(id)), MAX_LISTED_ID_LENGTH),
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

/** A function that makes a step anew for each walk gives the same code every time. */
function codeOf({ run, undo }: SerialDefinition): string {
  return `${run}\n${undo}`;
}
