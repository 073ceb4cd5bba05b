// Finds the walks of one run in another, whose suite may have gained or lost steps and options.

import { isDeepStrictEqual } from 'node:util';
import type { SuiteShape } from '../../plan/plan.js';
import { cursorOver } from '../../search/space/cursor.js';
import { type Ranges, rangesOf, sizeOf, spreadOver } from '../../search/space/ranges.js';
import type { RecordedWalks } from './history-records.js';

/** A set of walks, with the names of its steps and the ids of their options. */
export type NamedSet = Pick<RecordedWalks, 'steps' | 'set'>;

/** In place of a digit: the walk had no such step, or took an option that the other suite lacks. */
export const NO_STEP = -1;
export const NO_OPTION = -2;

export function stepsOf({ dimensions }: SuiteShape): NamedSet['steps'] {
  return dimensions.map(({ name, options }) => ({ name, ids: options.map(({ id }) => id) }));
}

function isSameSet(a: NamedSet, b: NamedSet): boolean {
  return isDeepStrictEqual(a.steps, b.steps) && isDeepStrictEqual(a.set, b.set);
}

/** Returns a function that gives the digits in `to` of a rank of `from`. They are valid until the next call. */
export function digitsMapper(from: NamedSet, to: NamedSet['steps']): (rank: number) => Int32Array {
  const cursor = cursorOver(from.set);
  const digits = new Int32Array(to.length);
  const sources = to.map(({ name, ids }) => {
    const at = from.steps.findIndex((step) => step.name === name);
    const positions = new Map(ids.map((id, position) => [id, position]));
    // A new step with a single option changes no walk.
    const absent = ids.length === 1 ? 0 : NO_STEP;
    return { at, absent, positions: from.steps[at]?.ids.map((id) => positions.get(id) ?? NO_OPTION) };
  });
  return (rank) => {
    cursor.seek(rank);
    for (const [step, { at, absent, positions }] of sources.entries())
      digits[step] = at < 0 ? absent : positions[cursor.digits[at]];
    return digits;
  };
}

/**
 * The ranks in `to` of these ranks of `from`, or of a sample of `most` of them if the sets differ. If `to` has a new step,
 * no walk is found in it, unless `fills` gives each walk that step's first option. `lacking` counts the walks whose options
 * are all still there, but which are not in the set.
 */
export function sameWalks(
  from: NamedSet,
  ranks: Ranges,
  to: NamedSet,
  { most = Number.POSITIVE_INFINITY, fills = false } = {},
): { ranks: Ranges; lacking: number } {
  if (isSameSet(from, to)) return { ranks, lacking: 0 };
  const [digitsOf, cursor] = [digitsMapper(from, to.steps), cursorOver(to.set)];
  const found: number[] = [];
  let lacking = 0;
  for (const rank of spreadOver(ranks, sizeOf(ranks), most)) {
    const digits = digitsOf(rank);
    if (!fills && digits.includes(NO_STEP)) break;
    if (digits.includes(NO_OPTION)) continue;
    const own = cursor.rankOf(fills ? digits.map((digit) => Math.max(digit, 0)) : digits);
    if (own < 0) lacking++;
    else found.push(own);
  }
  return { ranks: rangesOf(found), lacking };
}
