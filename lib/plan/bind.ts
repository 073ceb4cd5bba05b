// Matches stored walks with code. Options are matched by id, never by position.

import { STEP_KINDS } from '../base/definition/step-kinds.js';
import { decode, holdsSecret, tryDecode } from '../base/values/codec.js';
import { sequenceId } from '../base/values/moves.js';
import { MASK } from '../base/values/secrets.js';
import { sequenceOption } from '../suite/resolve/exploration.js';
import { type Dimension, type ResolvedSuite, resolveSuite, sourcesOf } from '../suite/resolve/resolve.js';
import { mistakeInChoices } from './generated-code.js';
import { Mistakes } from './mistakes.js';
import type { PlannedOption, SuiteShape } from './plan.js';
import { type FoundSuite, readSources } from './read-suite.js';
import { optionRebuilder } from './route-code.js';

/** The code no longer has a step or an option that the stored walks need. */
export class ChangedSuite extends Mistakes {}

/** Declares the secrets in the plan's stored sources, so that this worker masks ids exactly as the planner did. */
function learnSecrets({ dimensions, sources }: SuiteShape): void {
  const learn = (value?: string): unknown => value !== undefined && holdsSecret(value) && tryDecode(value);
  for (const { options } of dimensions) for (const { value } of options) learn(value);
  for (const value of Object.values(sources).flat()) learn(value);
}

/**
 * Gives the suite exactly the stored options, in the stored order. `sameCode` says that the plan was made from this very
 * bundle, so that an option that has gone is a mistake; otherwise its stored value stands in. `asPlanned` is the suite as
 * this process resolved it for that plan.
 */
export async function bindSuite(
  { definition, folder }: FoundSuite,
  stored: SuiteShape,
  sameCode: boolean,
  asPlanned?: ResolvedSuite,
): Promise<ResolvedSuite> {
  const storedDimension = (name: string): SuiteShape['dimensions'][number] | undefined =>
    stored.dimensions.find((each) => each.name === name);
  const isStored = (key: string): boolean =>
    Object.hasOwn(stored.sources, key) ||
    (storedDimension(key)?.options.every(({ value }) => value !== undefined) ?? false);
  learnSecrets(stored);
  // A trace leaves secrets out, so the source that holds one is read again.
  const fresh = await readSources(sameCode ? [] : sourcesOf(definition).filter(({ key }) => !isStored(key)), folder);
  const suite =
    (asPlanned && withoutSourceItems(asPlanned, stored)) ??
    resolveSuite(
      definition,
      ({ key, isNested }) => fresh.get(key)?.items ?? (isNested ? stored.sources[key]?.map(decode) : undefined),
    );
  if (suite.mistakes.length > 0) throw new Mistakes(suite.mistakes);

  const fail = (problem: string): never => {
    const remedy = sameCode
      ? 'An array must be the same in every process. Pass random or changing options as a function, which is read once, or give them fixed ids.'
      : 'Run the suite again, or replay with --stored to use the code of that run.';
    throw new ChangedSuite([{ problem, remedy, site: definition.site }]);
  };
  const gone = stored.dimensions.find(({ name }) => !suite.dimensions.some((each) => each.name === name));
  if (gone) fail(`Suite "${suite.name}" no longer has the step "${gone.name}".`);

  for (const dimension of suite.dimensions) {
    const planned = storedDimension(dimension.name);
    if (!planned && dimension.options.length > 1)
      fail(`Suite "${suite.name}" has a new step, "${dimension.name}", for which the walk has no pick.`);
    if (STEP_KINDS[dimension.kind].recordsChoices) {
      const ids = planned?.options.map(({ id }) => id) ?? [sequenceId([])];
      const mistakes = ids.flatMap((id) => (!sameCode && mistakeInChoices(dimension, id)) || []);
      if (mistakes.length > 0) throw new ChangedSuite(mistakes);
      dimension.options = ids.map(sequenceOption);
      continue;
    }
    if (planned && sameCode && hasSameOptions(dimension, planned.options)) {
      dimension.options = dimension.options.map((option, at) => {
        const { id } = planned.options[at];
        return id === option.id ? option : { ...option, id };
      });
      continue;
    }
    const byId = new Map(dimension.options.map((option) => [option.id, option]));
    const rebuild = dimension.fromSource || !sameCode ? optionRebuilder(dimension) : undefined;
    dimension.options =
      planned?.options.map(
        (option) =>
          byId.get(option.id) ??
          rebuild?.(option) ??
          fail(
            `Step "${dimension.name}" of suite "${suite.name}" was planned with the option ${option.id}, which it does not have here.`,
          ),
      ) ?? dimension.options;
  }
  return suite;
}

/**
 * Drops the items that the planner read from sources, because every worker must use those decoded from the plan, which
 * may differ. Gives nothing if a source is nested inside options: such a suite has to be resolved again.
 */
function withoutSourceItems(suite: ResolvedSuite, { sources }: SuiteShape): ResolvedSuite | undefined {
  if (Object.keys(sources).length > 0) return undefined;
  for (const dimension of suite.dimensions) if (dimension.fromSource) dimension.options = [];
  return suite;
}

/**
 * Whether the code has the planned options in the planned order. Their ids may differ in masking, if only one of the
 * planner and this process knows a secret of another suite's source.
 */
function hasSameOptions({ options, fromSource }: Dimension, planned: PlannedOption[]): boolean {
  if (fromSource || options.length !== planned.length) return false;
  return options.every(({ id }, at) => id === planned[at].id || (id + planned[at].id).includes(MASK));
}
