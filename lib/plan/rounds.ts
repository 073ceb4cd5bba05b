// A round runs walks that tell more about a run's failures. Its walks have numbers beyond the run's own, and a plan that
// follows from the run's, so the engine and the workers run them as they run any walks.

import * as z from 'zod/mini';
import { count, integers } from '../base/schema.js';
import { compareRows, type Rows } from '../search/space/walk-set.js';
import { runsAlone } from './passes.js';
import type { Plan, SuitePlan } from './plan.js';
import { leadingCountOf } from './route.js';
import { choosingDimensionsOf, withSequences } from './sequences.js';
import { serialTreeOf } from './serial-tree.js';
import { SuiteIndex } from './walk-index.js';

export const SeriesWalk = z.object({
  suite: z.string(),
  digits: integers,
  /** Its moves at each exploring step, if they are given. */
  sequences: z.optional(z.array(z.string())),
  /** The walk of the run that it repeats. Its code sees that number, and not the one that it has in the round. */
  number: z.optional(count),
});
export type SeriesWalk = z.infer<typeof SeriesWalk>;

/** Walks that run in workers of their own. */
export const Series = z.object({
  /**
   * `rerun` repeats walks, and `spoil` runs walks before one that they may spoil. Both run in one worker, in order.
   * `vary` tries other picks, and `shrink` shorter sequences. Those run side by side.
   */
  purpose: z.enum(['rerun', 'spoil', 'vary', 'shrink']),
  /** A walk of the failure that this series investigates. */
  about: z.optional(SeriesWalk),
  walks: z.array(SeriesWalk),
});
export type Series = z.infer<typeof Series>;

/** `first` is the number of its first walk. Either all its series run in order, or none does. */
export const Round = z.object({ first: count, series: z.array(Series) });
export type Round = z.infer<typeof Round>;

export const isInOrder = ({ purpose }: Series): boolean => purpose === 'rerun' || purpose === 'spoil';

/** A key that is equal for walks with the same suite, picks and moves. */
export const keyOfWalk = ({ suite, digits, sequences }: SeriesWalk): string => `${suite} ${digits} ${sequences ?? ''}`;

/** A walk of the run, with the moves that it took if it failed. */
export function seriesWalkOf(suite: SuiteIndex, number: number): SeriesWalk {
  return { suite: suite.plan.name, digits: [...suite.digitsOf(number)], sequences: suite.plan.taken?.[number], number };
}

/** The plan of a round, and for each series the numbers that its walks have in that plan. */
export function planOfRound(plan: Plan, { first, series }: Round): { plan: Plan; numbers: number[][] } {
  const byName = new Map(plan.suites.map((suite) => [suite.name, suite]));
  const suiteOf = ({ suite }: SeriesWalk): SuitePlan => byName.get(suite) as SuitePlan;
  const isAlone = (each: Series): number => Number(runsAlone(suiteOf(each.walks[0])));
  const suites: SuitePlan[] = [];
  const numbers: number[][] = [];
  let end = first;
  // As in any plan, the suites that share an epoch come first.
  for (const each of series.toSorted((a, b) => isAlone(a) - isAlone(b))) {
    const own = { first: end, isInOrder: isInOrder(each), looksForSpoiler: each.purpose === 'spoil' || undefined };
    numbers[series.indexOf(each)] = stretchesOf(each.walks).flatMap((walks) => {
      const part = partOf(suiteOf(walks[0]), walks, own, end);
      suites.push(part.suite);
      end += walks.length;
      return part.numbers;
    });
  }
  // Without stored numbers, a worker can match the values of the run's fixtures only by numbering all suites' fixtures.
  const numberedAs = plan.scopes.includes('run') && !plan.suites[0].apart ? plan.suites : undefined;
  return { plan: { ...plan, suites, walks: [first, end], numberedAs, warnings: [], gone: undefined }, numbers };
}

/** Cuts walks wherever the suite changes. */
function stretchesOf(walks: SeriesWalk[]): SeriesWalk[][] {
  const stretches: SeriesWalk[][] = [];
  for (const [at, walk] of walks.entries())
    if (walk.suite === walks[at - 1]?.suite) stretches[stretches.length - 1].push(walk);
    else stretches.push([walk]);
  return stretches;
}

function partOf(
  planned: SuitePlan,
  walks: SeriesWalk[],
  series: Omit<NonNullable<SuitePlan['series']>, 'repeated'>,
  first: number,
): { suite: SuitePlan; numbers: number[] } {
  const exploring = choosingDimensionsOf(planned);
  const spelt = walks.map(({ digits, sequences }) => ({
    digits,
    sequences: sequences ?? exploring.map((at) => planned.dimensions[at].options[digits[at]].id),
  }));
  const { suite: shape, rows } = withSequences(madeFresh(planned), spelt);
  // The walks of one branch have to lie together. Within a branch, a series that is in order keeps its order.
  const sorted = series.isInOrder ? (planned.serials.length > 0 ? leadingCountOf(shape) : 0) : rows[0].length;
  const order = [...rows.keys()].sort((a, b) => compareRows(rows[a].slice(0, sorted), rows[b].slice(0, sorted)));
  const sizes = shape.dimensions.map(({ options }) => options.length);
  const set: Rows = { kind: 'rows', sizes, count: rows.length, digits: order.flatMap((at) => rows[at]) };
  const { serials, spans } = serialTreeOf(shape, set);
  const suite: SuitePlan = {
    ...shape,
    ...{ first, set, serials, spans, count: rows.length, selected: String(rows.length), repeat: 1 },
    ...{ space: undefined, permitted: undefined, coverage: undefined, sampled: undefined, shuffle: undefined },
    ...{
      serialRepeat: undefined,
      sequences: undefined,
      spread: undefined,
      valueExamples: undefined,
      taken: undefined,
      isTrial: exploring.length > 0 || undefined,
    },
  };
  const index = new SuiteIndex(suite);
  const numbers: number[] = [];
  for (const [rank, at] of order.entries()) [numbers[at]] = index.walksAt([rank, rank + 1]);
  const repeated = walks.flatMap(({ number }, at) => (number === undefined ? [] : [[numbers[at], number]]));
  return { suite: { ...suite, series: { ...series, repeated: Object.fromEntries(repeated) } }, numbers };
}

/** The suite with every serial action `fresh`, unless all its actions have an undo, so that no walk can be disturbed. */
function madeFresh(plan: SuitePlan): SuitePlan {
  if (plan.serials.every(({ undo }) => undo)) return plan;
  const fresh = <Step extends object>(step: Step): Step =>
    'serial' in step && step.serial ? { ...step, serial: { ...step.serial, fresh: true } } : step;
  return {
    ...plan,
    stages: plan.stages.map(fresh),
    dimensions: plan.dimensions.map((dimension) => ({
      ...dimension,
      options: dimension.options.map((option) => ({ ...option, listed: option.listed?.map(fresh) })),
    })),
  };
}
