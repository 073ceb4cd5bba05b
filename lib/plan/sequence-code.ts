// Joins a plan's sequences to the code of a suite's exploring steps.

import { STEP_KINDS } from '../base/definition/step-kinds.js';
import { OPEN, sequenceIn } from '../base/values/moves.js';
import { type Chooser, chooserOf } from '../suite/resolve/chooser.js';
import { sequenceCountsOf, sequenceOption } from '../suite/resolve/exploration.js';
import type { ResolvedSuite } from '../suite/resolve/resolve.js';
import { mistakeInChoices } from './generated-code.js';
import { Mistakes } from './mistakes.js';

export function choosersOf({ dimensions }: ResolvedSuite): Chooser[] {
  return dimensions.flatMap((dimension) => chooserOf(dimension) ?? []);
}

/** How many walks each combination of picks gets, if the suite has a step whose moves are open. */
export function sequenceCountOf(suite: ResolvedSuite): number | undefined {
  if (!suite.dimensions.some((dimension) => chooserOf(dimension) && dimension.options.some(({ id }) => id === OPEN)))
    return undefined;
  const { examples, count } = sequenceCountsOf(choosersOf(suite));
  return examples + count;
}

/** Gives the steps that record choices the sequences that these ids spell out, as their options. */
export function takeSequencesFrom(suite: ResolvedSuite, ids: readonly string[]): void {
  const own = ids.filter((id) => id.startsWith(`${suite.name}[`));
  for (const dimension of suite.dimensions) {
    if (!STEP_KINDS[dimension.kind].recordsChoices) continue;
    const sequences = new Set(own.flatMap((id) => sequenceIn(id, dimension.name)?.text ?? []));
    const mistakes = [...sequences].flatMap((sequence) => mistakeInChoices(dimension, sequence) ?? []);
    if (mistakes.length > 0) throw new Mistakes(mistakes);
    if (sequences.size > 0) dimension.options = [...sequences].map(sequenceOption);
  }
}
