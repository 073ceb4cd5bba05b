// Joins a plan to the arbitraries of a suite's code.

import { runInNewContext } from 'node:vm';
import type { Mistake, Site } from '../base/definition/definition.js';
import { codeOf } from '../base/errors.js';
import { isOpen, OPEN, sequenceId } from '../base/values/moves.js';
import { VALUE_REMEDY } from '../suite/generated/generated-options.js';
import { DEFAULT_COUNT, FILTER_REMEDY, NoValueError, type ValueMaker } from '../suite/generated/value-maker.js';
import { chooserOf } from '../suite/resolve/chooser.js';
import type { Dimension, ResolvedSuite } from '../suite/resolve/resolve.js';
import type { SuitePlan } from './plan.js';

/** A filter on a constant draws no numbers, so only a clock can tell that it will never end. */
const FIRST_VALUE_MS = 5000;

/** Every maker of the suite, those of its exploring steps and loads too. */
export function makersOf({ steps }: ResolvedSuite): { maker: ValueMaker; site?: Site }[] {
  return steps.flatMap((entry) => {
    if (entry.kind === 'use') return [];
    const [own, actions = []] =
      entry.kind === 'check'
        ? [undefined, entry.actions]
        : [entry.dimension.maker, entry.dimension.exploration?.actions];
    if (own) return { maker: own, site: entry.step?.site };
    return actions.flatMap(({ maker, definition }) => (maker ? { maker, site: definition.site } : []));
  });
}

/**
 * How many walks each combination of picks gets, and how the values are dealt out. `sequences` is what the suite's other
 * steps ask for, and each example gets that many, as a plain option would.
 * `rows` is the size of its covering array or sample, if it has one.
 */
export function walksForValues(
  { dimensions }: ResolvedSuite,
  sequences: number | undefined,
  rows: number | undefined,
  hasBudget = false,
): Pick<SuitePlan, 'sequences' | 'spread' | 'valueExamples'> {
  const makers = dimensions.flatMap(({ maker, options }) =>
    maker && options.some(({ id }) => id === OPEN) ? maker : [],
  );
  if (makers.length === 0) return { sequences };
  const examples = makers.map((maker) => maker.examples.length);
  const [most, walks] = [Math.max(...examples), sequences ?? 1];
  const given = makers.flatMap(({ count }) => count ?? []);
  const count = given.length > 0 ? Math.max(...given) : DEFAULT_COUNT;
  return {
    sequences: most * walks + Math.max(walks, Math.ceil(count / (rows || 1))),
    spread: rows ? 'rows' : hasBudget ? 'budget' : undefined,
    valueExamples: most > 0 ? { most, fewest: Math.min(...examples), walks } : undefined,
  };
}

/** What a plan has of a dimension's generated values. An empty `moves` says that its options are no fixed list. */
export function generatedShapeOf({ maker, exploration }: Dimension): Partial<SuitePlan['dimensions'][number]> {
  if (maker) return { moves: [] };
  const generating = exploration?.actions.flatMap((action) => (action.maker ? action.name : [])) ?? [];
  return generating.length > 0 ? { generating } : {};
}

/** What is wrong with the choices that an id gives to a step, if anything. */
export function mistakeInChoices(dimension: Dimension, id: string): Mistake | undefined {
  const { maker } = dimension;
  if (!maker) return chooserOf(dimension)?.mistakeIn(id);
  const problem = isOpen(id) || id === sequenceId([]) ? undefined : maker.problemWith(id);
  return problem === undefined ? undefined : { problem, remedy: VALUE_REMEDY };
}

/** Asks each arbitrary for one value, so that a broken one is named before anything runs. */
export function arbitraryMistakes(suite: ResolvedSuite): Mistake[] {
  return (suite.mistakes.length > 0 ? [] : makersOf(suite)).flatMap(({ maker, site }) => {
    const generate = (): unknown => maker.at(0, maker.examples.length);
    try {
      runInNewContext('generate()', { generate }, { timeout: FIRST_VALUE_MS });
      return [];
    } catch (error) {
      if (error instanceof NoValueError) return { problem: error.problem, remedy: error.remedy, site };
      if (codeOf(error) !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw error;
      const problem = `${maker.owner} could not generate a value in ${FIRST_VALUE_MS / 1000} seconds.`;
      return { problem, remedy: FILTER_REMEDY, site };
    }
  });
}
