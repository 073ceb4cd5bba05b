// What a run keeps of the schedule that a walk took at its race.

import * as z from 'zod/mini';
import { count } from '../base/schema.js';
import { ShownHistory } from './histories.js';
import type { FailingSequence } from './sequences.js';

/** One move, in words. `ends` tells of the actors' functions that it has brought to their end. */
export const ShownLine = z.object({
  actor: z.string(),
  text: z.string(),
  isDeviation: z.optional(z.boolean()),
  ends: z.optional(z.string()),
});
export type ShownLine = z.infer<typeof ShownLine>;

export const ShownSchedule = z.object({
  /** All its moves as ids write them, also the default moves after its last deviation. */
  moves: z.array(z.string()),
  deviations: count,
  lines: z.array(ShownLine),
  /** Sentences about what it assumes of the real system, each with the setting that rules that out. */
  doubts: z.array(z.string()),
  /** Its gated calls, for the drawing that histories have. The times are positions in `moves`. */
  history: ShownHistory,
});
export type ShownSchedule = z.infer<typeof ShownSchedule>;

/** The simplest failing schedule that is known. */
export const FailingSchedule = z.object({
  /** The id of its walk. */
  id: z.string(),
  moves: z.array(z.string()),
  /** Absent if the walk took its worker down. */
  deviations: z.optional(count),
  /** Every schedule with fewer deviations was tried with the same other picks, and none failed in this way. */
  isSimplest: z.optional(z.boolean()),
});
export type FailingSchedule = z.infer<typeof FailingSchedule>;

/** A race is shrunk as a sequence is. This says what came of that in a race's own terms. */
export function failingScheduleOf({ id, moves, shortest }: FailingSequence, shown?: ShownSchedule): FailingSchedule {
  return { id, moves: shown?.moves ?? moves, deviations: shown?.deviations, isSimplest: shortest || undefined };
}

export const DEVIATION_MARK = '»';
const ENDS_COLUMN = 48;

/** A move on one line of text. `width` is that of the longest actor's name. */
export function scheduleLineText({ actor, text, isDeviation, ends }: ShownLine, width = 0): string {
  const move = `${isDeviation ? DEVIATION_MARK : ' '} ${actor.padEnd(width)}  ${text}`;
  return ends ? `${move.padEnd(ENDS_COLUMN)}  ${ends}` : move;
}
