// Joins a plan's sequences to the code of a suite's exploring steps.

import { STEP_KINDS } from '../base/definition/step-kinds.js';
import { OPEN, sequenceIn } from '../base/values/moves.js';
import { type Exploration, sequenceCountsOf, sequenceOption } from '../suite/resolve/exploration.js';
import type { ResolvedSuite } from '../suite/resolve/resolve.js';
import { mistakeInChoices } from './generated-code.js';
import { Mistakes } from './mistakes.js';

export function explorationsOf({ dimensions }: ResolvedSuite): Exploration[] {
  return dimensions.flatMap(({ exploration }) => exploration ?? []);
}

/** How many walks each combination of picks gets, if the suite has an open exploring step. */
export function sequenceCountOf(suite: ResolvedSuite): number | undefined {
  if (!suite.dimensions.some(({ kind, options }) => kind === 'explore' && options.some(({ id }) => id === OPEN)))
    return undefined;
  const { examples, count } = sequenceCountsOf(explorationsOf(suite));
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
