// Checks the actions that `.explore` or `.load` lists, and turns their options into moves.

import {
  type ActionDefinition,
  type Code,
  definedAs,
  type ExploreDefinition,
  type LoadDefinition,
} from '../../base/definition/definition.js';
import { valueId } from '../../base/values/ids.js';
import { moveId } from '../../base/values/moves.js';
import type { ValueMaker } from '../generated/value-maker.js';
import { Flattener, type ResolvedOption, type Surroundings } from './choices.js';
import { settingsMistakes } from './settings-check.js';
import { ownerOf, stepMistakes } from './step-check.js';

export interface ListedAction {
  definition: ActionDefinition;
  /** The action's name, as ids write it. */
  name: string;
  /** The ids of its moves. Of an action with `among` or generated options, only the first moves are listed. */
  moves: string[];
  /** One for each move, unless the action has no options, has `among` or has a `maker`. */
  choices?: ResolvedOption[];
  among?: Code;
  maker?: ValueMaker;
}

/** The option of a move whose id spells out its generated value. */
export const GIVEN_VALUE = -1;
/** How many of a walk's generated values the search for the shortest sequence may give to a move. */
const VALUES_LISTED = 4;

type Fail = (problem: string, remedy: string) => never[];

export function listedActionsOf(step: ExploreDefinition | LoadDefinition, around: Surroundings): ListedAction[] {
  const given = step.actions;
  const fail: Fail = (problem, remedy) => {
    around.report({ problem: `${ownerOf(step)} ${problem}`, remedy, site: step.site });
    return [];
  };
  const remedy = 'Pass a function that returns a list, as in ({ action }) => [action(…), …], or shared actions.';
  if (!Array.isArray(given) || given.length === 0) return fail('has no actions.', remedy);
  const names = new Set<string>();
  const actions = given.flatMap((item) => {
    const definition = definedAs('action', item);
    if (!definition) return fail(`lists ${item?.name ?? valueId(item)}, which is not an action.`, remedy);
    for (const mistake of stepMistakes(definition, ['when'])) around.report(mistake);
    const name = moveId(String(definition.name));
    if (names.has(name)) return fail(`has two actions named "${definition.name}".`, 'Rename one of them.');
    names.add(name);
    const maker = around.makerOf(ownerOf(definition), definition, step.name);
    const length = Math.min(maker?.count ?? VALUES_LISTED, VALUES_LISTED);
    if (maker) return { definition, name, maker, moves: Array.from({ length }, (_, at) => `${name}(#${at})`) };
    return actionOf(definition, name, around, fail);
  });
  return actions.length > 0
    ? actions
    : fail('has no move that it could take.', 'Give an action an option that is not skipped.');
}

function actionOf(
  definition: ActionDefinition,
  name: string,
  around: Surroundings,
  fail: Fail,
): ListedAction | never[] {
  const { options, site } = definition;
  const owner = ownerOf(definition);
  if (options === undefined) return { definition, name, moves: [name] };
  const among = definedAs('among', options);
  if (among) {
    for (const mistake of settingsMistakes(`among() of ${name}`, among.settings, ['most'], site))
      around.report(mistake);
    if (typeof among.list === 'function') return { definition, name, moves: [], among: among.list };
    return fail(`has an among() without a function, in ${name}.`, 'Write among(({ state }) => [...]).');
  }
  const all = new Flattener(around, owner, definition).flatten(around.itemsOf(owner, definition));
  if (all.some(({ marks }) => marks.some(({ tags, xfail, only }) => tags || xfail || only)))
    fail(`has a mark on an option of ${name}.`, 'Only `skip` applies to a move. Mark the suite instead.');
  const choices = all.filter(({ marks }) => !marks.some(({ skip }) => skip));
  if (choices.length === 0) return [];
  return { definition, name, choices, moves: choices.map(({ id }) => moveId(String(definition.name), id)) };
}
