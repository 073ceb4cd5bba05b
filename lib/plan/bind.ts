// Matches stored walks with code. Options are matched by id, never by place.

import type { Choice } from '../suite/resolve/choices.js';
import type { DimensionOption, ListedStep } from '../suite/resolve/listed-walks.js';
import { type Dimension, type ResolvedSuite, resolveSuite, sourcesOf } from '../suite/resolve/resolve.js';
import { decode, holdsSecret } from '../values/codec.js';
import { MASK } from '../values/secrets.js';
import { Mistakes } from './mistakes.js';
import type { PlannedOption, SuiteShape } from './plan.js';
import { type FoundSuite, readSources } from './read-suite.js';

/** Learns the secrets of the sources that the planner read, so that ids are masked here as they were there. */
function learnSecrets({ dimensions, sources }: SuiteShape): void {
  const values = dimensions.flatMap(({ options }) => options.flatMap(({ value }) => value ?? []));
  for (const value of [values, ...Object.values(sources)].flat()) if (holdsSecret(value)) tryDecode(value);
}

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
  learnSecrets(stored);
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
    if (planned && sameCode && differInMasking(dimension, planned.options)) {
      dimension.options = dimension.options.map((option, at) => ({ ...option, id: planned.options[at].id }));
      continue;
    }
    const byId = new Map(dimension.options.map((option) => [option.id, option]));
    const mayFallBack = dimension.fromSource || !sameCode;
    const listed = listedByName(dimension);
    dimension.options =
      planned?.options.map(
        (option) =>
          byId.get(option.id) ??
          (mayFallBack ? rebuild(dimension, option, listed) : undefined) ??
          fail(
            `Step "${dimension.name}" of suite "${suite.name}" was planned with the option ${option.id}, which it does not have here.`,
          ),
      ) ?? dimension.options;
  }
  return suite;
}

/** The steps of a dimension's hand-listed walks, by name and then by the id of their pick. */
type ListedSteps = Map<string, Map<string | undefined, ListedStep>>;

function listedByName({ options }: Dimension): ListedSteps {
  const steps: ListedSteps = new Map();
  for (const each of options.flatMap(({ listed = [] }) => listed))
    steps.set(each.step.name, (steps.get(each.step.name) ?? new Map()).set(each.choice?.id, each));
  return steps;
}

function rebuild(
  dimension: Dimension,
  { id, value, listed }: PlannedOption,
  known: ListedSteps,
): DimensionOption | undefined {
  if (listed) {
    const steps = listed.map((step) => rebuildListed(dimension, step, known));
    if (steps.includes(undefined)) return undefined;
    return { id, recipe: { kind: 'value', value: undefined }, marks: [], expanded: [], listed: steps as ListedStep[] };
  }
  const item = tryDecode(value);
  const choice = item && dimension.rebuild(item.value);
  return choice && { ...choice, id };
}

function rebuildListed(
  dimension: Dimension,
  { name, id, value }: NonNullable<PlannedOption['listed']>[number],
  known: ListedSteps,
): ListedStep | undefined {
  const same = known.get(name)?.get(id);
  const [any] = known.get(name)?.values() ?? [];
  if (same || !any?.choice || id === undefined) return same;
  const item = tryDecode(value);
  return item && { step: any.step, choice: { ...(dimension.rebuild(item.value) as Choice), id } };
}

/** A secret of another suite's source may be known to the planner and not to this process, or the reverse. */
function differInMasking({ options, fromSource }: Dimension, planned: PlannedOption[]): boolean {
  if (fromSource || options.length !== planned.length) return false;
  const differing = options.flatMap(({ id }, at) => (id === planned[at].id ? [] : [id + planned[at].id]));
  return differing.length > 0 && differing.every((ids) => ids.includes(MASK));
}

/** Today's code may no longer have a class that a stored value needs. */
function tryDecode(text: string | undefined): { value: unknown } | undefined {
  try {
    return text === undefined ? undefined : { value: decode(text) };
  } catch {
    return undefined;
  }
}
