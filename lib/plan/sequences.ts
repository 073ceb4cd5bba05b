// What a plan says about exploring steps. Such a step is a dimension whose options are sequences. Usually its one
// option is the open one, and each combination of picks is repeated once for each sequence.

import { STEP_KINDS, type StepKind } from '../base/definition/step-kinds.js';
import { sequenceIn } from '../base/values/moves.js';
import { shrinkSchedule } from '../search/schedules/shrinker.js';
import { shrink } from '../search/sequences/shrinker.js';
import { usedOptions } from '../search/space/walk-set.js';
import { mayTake } from './permitted.js';
import type { Plan, SuitePlan, SuiteShape } from './plan.js';

const MAX_VARIANTS = 64;

/** The dimensions of the steps that record choices, in the order in which they run. A record has one text for each. */
export function choosingDimensionsOf({ dimensions }: { dimensions: readonly { kind: StepKind }[] }): number[] {
  return dimensions.flatMap(({ kind }, at) => (STEP_KINDS[kind].recordsChoices ? [at] : []));
}

/** One walk: its digits, and the sequence of each exploring step, whatever those steps' digits say. */
export interface SpeltWalk {
  digits: ArrayLike<number>;
  sequences: readonly string[];
}

/** The suite with these walks' sequences as the options of its exploring steps, and each walk's digits in that suite. */
export function withSequences<Shape extends SuiteShape>(
  suite: Shape,
  walks: readonly SpeltWalk[],
): { suite: Shape; rows: number[][] } {
  const dimensions = [...suite.dimensions];
  const rows = walks.map(({ digits }) => Array.from(digits));
  for (const [step, dimension] of choosingDimensionsOf(suite).entries()) {
    const positions = new Map<string, number>();
    for (const [at, { sequences }] of walks.entries()) {
      if (!positions.has(sequences[step])) positions.set(sequences[step], positions.size);
      rows[at][dimension] = positions.get(sequences[step]) as number;
    }
    dimensions[dimension] = { ...dimensions[dimension], options: [...positions.keys()].map((id) => ({ id })) };
  }
  return { suite: { ...suite, dimensions }, rows };
}

/** Splits an id into the sequences that it spells out, and the id of the suite's first planned walk with its other picks. */
export function splitSequences(suite: SuiteShape, id: string): { plannedId: string; sequences: string[] } {
  let plannedId = id;
  const sequences = choosingDimensionsOf(suite).map((at) => {
    const { name, options } = suite.dimensions[at];
    const { text = '', start = 0 } = sequenceIn(plannedId, name) ?? {};
    plannedId = plannedId.slice(0, start) + options[0].id + plannedId.slice(start + text.length);
    return text;
  });
  return { plannedId, sequences };
}

/** For each step that records choices, and each of its actions: the ids of the action's moves. */
export function alphabetOf(suite: SuiteShape): string[][][] {
  return choosingDimensionsOf(suite).map((at) => suite.dimensions[at].moves ?? []);
}

/** The position of a suite's race among its steps that record choices, or -1. */
export function racePositionOf(suite: SuiteShape): number {
  return choosingDimensionsOf(suite).findIndex((at) => suite.dimensions[at].kind === 'race');
}

/** The search that shrinks the moves of a suite's failed walks. */
export function shrinkerOf(suite: SuiteShape): typeof shrink {
  const race = racePositionOf(suite);
  return race < 0 ? shrink : (moves, settings) => shrinkSchedule(moves, race, settings);
}

/** A walk with another option in one dimension. */
export interface Variant {
  dimension: number;
  digits: number[];
}

/** The permitted walks that differ from a walk in one pick. They take only options that the run has taken too. */
export function variantsOf(suite: SuitePlan, digits: ArrayLike<number>, variesSerials: boolean): Variant[] {
  const variants = usedOptions(suite.set).flatMap((used, dimension) => {
    const { kind } = suite.dimensions[dimension];
    if (!STEP_KINDS[kind].mayBeInCause || kind === 'listed' || (kind === 'serial' && !variesSerials)) return [];
    const others = [...used.keys()].filter((option) => used[option] && option !== digits[dimension]);
    return others
      .slice(0, MAX_VARIANTS / 4)
      .map((option) => ({ dimension, digits: Array.from(digits).with(dimension, option) }))
      .filter((variant) => mayTake(suite, variant.digits));
  });
  return variants.slice(0, MAX_VARIANTS);
}

/** For each step at which some other option makes the failure go away: the options with which the walk still fails. */
export function neededPicks(
  { dimensions }: SuiteShape,
  digits: ArrayLike<number>,
  variants: Variant[],
  failsAlike: (boolean | undefined)[],
): Record<string, string[]> | undefined {
  if (failsAlike.every((fails) => fails === undefined)) return undefined;
  return Object.fromEntries(
    dimensions.flatMap(({ name, options }, dimension) => {
      const tried = (fails: boolean): Variant[] =>
        variants.filter((variant, at) => variant.dimension === dimension && failsAlike[at] === fails);
      const failing = [{ digits }, ...tried(true)].map((walk) => walk.digits[dimension]);
      const ids = failing.sort((a, b) => a - b).map((digit) => options[digit].id);
      return tried(false).length > 0 ? [[name, ids]] : [];
    }),
  );
}

/** Whether the run's seed has a part in which walks it takes, or in their moves. */
export function usesSeed({ seeded, suites }: Plan): boolean {
  return seeded || suites.some(({ sequences }) => sequences !== undefined);
}
