// What a walk chose while it ran, such as its moves. With its picks, that is all that is needed to run it again.
// The scheduler, the supervisor and the engine pass these records on, and never read their fields.

import * as z from 'zod/mini';
import { count } from '../base/schema.js';
import { movesOf, sequenceId } from '../base/values/moves.js';
import { exploringStepsOf, recordsValues } from '../plan/generated-steps.js';
import type { SuiteShape } from '../plan/plan.js';
import { choosingDimensionsOf } from '../plan/sequences.js';
import { Shrinking } from './sequences.js';

export const ChoiceRecord = z.object({
  /** One text for each step that records choices, as the walk's id spells it. */
  taken: z.array(z.string()),
  /** If it came to a race: how many of its moves there were not the default. */
  deviations: z.optional(count),
  /** If the walk began with one of the `examples` of a generated step, and was shrunk: `taken` as it was before. */
  example: z.optional(z.array(z.string())),
  /** For a failed walk: what came of shrinking its choices. */
  shrinking: z.optional(Shrinking),
});
export type ChoiceRecord = z.infer<typeof ChoiceRecord>;

/** What a record says of shrinking if the walk, or an attempt to shrink it, timed out or took its worker down. */
export const FATAL_TO_SHRINK: Shrinking = { shortest: false, unshrunk: 'fatal' };

/** A trail has the ids of a walk's choices so far, with one line for each step. It is all that a dead worker leaves. */
export function trailOf(taken: readonly string[][]): string {
  return taken.map((ids) => ids.join(' ')).join('\n');
}

/** The record of a walk that took its worker down. The steps that it did not reach have made no choices. */
export function recordOfTrail(trail: string, suite: SuiteShape): ChoiceRecord {
  const lines = trail.split('\n');
  const taken = choosingDimensionsOf(suite).map((_, step) => sequenceId(movesOf(lines[step] ?? '')));
  return { taken, shrinking: FATAL_TO_SHRINK };
}

/** A walk's choices as the subject of a message, also where they are not known. */
export function describeChoices(record: ChoiceRecord | undefined, suite: SuiteShape): string {
  const word = exploringStepsOf(suite).length === 0 && recordsValues(suite) ? 'value' : 'sequence';
  return record ? `the ${word} ${record.taken.join(', ')}` : `another ${word}`;
}
