// Matches stored walks with code. Options are matched by id, never by place.

import type { Choice } from '../suite/choices.js';
import { decode } from '../suite/codec.js';
import type { DimensionOption, ListedStep } from '../suite/listed-walks.js';
import { type Dimension, type ResolvedSuite, resolveSuite, sourcesOf } from '../suite/resolve.js';
import { Mistakes } from './mistakes.js';
import type { PlannedOption, SuiteShape } from './plan.js';
import { type FoundSuite, readSources } from './read-suite.js';

/**
 * Gives the suite exactly the stored options, in the stored order. `sameCode` says that the plan was made from this very
 * bundle, so that an option that has gone is a mistake; otherwise its stored value stands in.
 */
export async function bindSuite(
  { definition, folder }: FoundSuite,
  stored: SuiteShape,
  sameCode: boolean,
): Promise<ResolvedSuite> {
  const storedDimension = (name: string): SuiteShape['dimensions'][number] | undefined =>
    stored.dimensions.find((each) => each.name === name);
  const isStored = (key: string): boolean =>
    Object.hasOwn(stored.sources, key) ||
    (storedDimension(key)?.options.every(({ value }) => value !== undefined) ?? false);
  // A trace leaves secrets out, so the source that holds one is read again.
  const fresh = await readSources(sameCode ? [] : sourcesOf(definition).filter(({ key }) => !isStored(key)), folder);
  const suite = resolveSuite(
    definition,
    ({ key, isNested }) => fresh.get(key)?.items ?? (isNested ? stored.sources[key]?.map(decode) : undefined),
  );
  if (suite.mistakes.length > 0) throw new Mistakes(suite.mistakes);

  const fail = (problem: string): never => {
    const remedy = sameCode
      ? 'An array must be the same in every process. Pass random or changing options as a function, which is read once, or give them fixed ids.'
      : 'Run the suite again, or replay with --stored to use the code of that run.';
    throw new Mistakes([{ problem, remedy, site: definition.site }]);
  };
  const gone = stored.dimensions.find(({ name }) => !suite.dimensions.some((each) => each.name === name));
  if (gone) fail(`Suite "${suite.name}" no longer has the step "${gone.name}".`);

  for (const dimension of suite.dimensions) {
    const planned = storedDimension(dimension.name);
    if (!planned && dimension.options.length > 1)
      fail(`Suite "${suite.name}" has a new step, "${dimension.name}", for which the walk has no pick.`);
    const byId = new Map(dimension.options.map((option) => [option.id, option]));
    const mayFallBack = dimension.fromSource || !sameCode;
    dimension.options =
      planned?.options.map(
        (option) =>
          byId.get(option.id) ??
          (mayFallBack ? rebuild(dimension, option) : undefined) ??
          fail(
            `Step "${dimension.name}" of suite "${suite.name}" was planned with the option ${option.id}, which it does not have here.`,
          ),
      ) ?? dimension.options;
  }
  return suite;
}

function rebuild(dimension: Dimension, { id, value, listed }: PlannedOption): DimensionOption | undefined {
  if (listed) {
    const steps = listed.map((step) => rebuildListed(dimension, step));
    if (steps.includes(undefined)) return undefined;
    return { id, recipe: { kind: 'value', value: undefined }, marks: [], expanded: [], listed: steps as ListedStep[] };
  }
  const choice = value === undefined ? undefined : dimension.rebuild(decode(value));
  return choice && { ...choice, id };
}

function rebuildListed(
  dimension: Dimension,
  { name, id, value }: NonNullable<PlannedOption['listed']>[number],
): ListedStep | undefined {
  const named = dimension.options.flatMap(({ listed = [] }) => listed.filter(({ step }) => step.name === name));
  const same = named.find(({ choice }) => choice?.id === id);
  if (same || !named[0]?.choice || id === undefined || value === undefined) return same;
  return { step: named[0].step, choice: { ...(dimension.rebuild(decode(value)) as Choice), id } };
}
