import type { Mistake, StepDefinition } from '../../base/definition/definition.js';
import { STEP_KINDS } from '../../base/definition/step-kinds.js';
import { suggest } from '../../base/nearest.js';
import type { Rules } from '../../base/settings.js';
import * as is from '../../base/value-tests.js';
import { isGenerator, type Setting, settingsMistakes } from './settings-check.js';

type AnyStep = StepDefinition & Record<'name' | 'options' | 'picked' | 'tests' | 'run', unknown>;

/** A step's `use` names fixtures that the suite has, where a fixture's `use` holds the fixtures themselves. */
const STEP_RULES: Rules = { use: [is.arrayOf(is.string), "an array of fixtures' names, such as ['db']"] };

/** A step, as the subject of a message. */
export function ownerOf(step: StepDefinition): string {
  if ('tests' in step) return `.tests("${String(step.name)}")`;
  const { title } = STEP_KINDS[step.kind];
  return 'name' in step ? `${title} "${String(step.name)}"` : title;
}

/** Lists the mistakes in a step's name, code and settings. Its options are checked elsewhere. */
export function stepMistakes(step: StepDefinition, alsoAllowed: Setting[] = []): Mistake[] {
  const { kind, site, name: _, options: __, picked: ___, tests: ____, run, ...settings } = step as AnyStep;
  const allowed = STEP_KINDS[kind].settings;
  const mistakes =
    allowed === 'own' ? [] : settingsMistakes(ownerOf(step), settings, [...allowed, ...alsoAllowed], site, STEP_RULES);
  const report = (problem: string, remedy: string): void =>
    void mistakes.push({ problem: `${ownerOf(step)} ${problem}`, remedy, site });
  if ('name' in step && (typeof step.name !== 'string' || step.name === '' || step.name === '__proto__'))
    report('has no usable name.', 'Pass a name as its first argument.');
  if ('run' in step && typeof run !== 'function') {
    const remedy =
      'options' in step
        ? typeof step.options === 'function'
          ? "Pass (name, options, function). If there is nothing to choose, give it one option, such as ['once']."
          : 'Pass (name, options, function), or make it a param.'
        : 'Pass (name, function).';
    report('has no function to run.', remedy);
  }
  if (isGenerator(run))
    report('has a generator function, whose code would never run.', 'Pass a plain or an async function.');
  return mistakes;
}

/** Lists the names in a serial action's `use` that none of the steps before it gives to a fixture. */
export function unknownFixtureMistakes(step: StepDefinition, before: readonly StepDefinition[]): Mistake[] {
  if (step.kind !== 'serial' || !Array.isArray(step.use)) return [];
  const known = before.flatMap((each) => (each.kind === 'use' ? Object.keys(each.fixtures ?? {}) : []));
  return step.use
    .filter((name) => typeof name === 'string' && !known.includes(name))
    .map((name) => ({
      problem: `${ownerOf(step)} has "${name}" in its use setting, but no fixture of that name comes before it.`,
      remedy: known.length > 0 ? suggest(name, known) : `Add .use({ ${name} }) before the action.`,
      site: step.site,
    }));
}
