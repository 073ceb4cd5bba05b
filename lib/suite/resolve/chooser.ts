// What `.explore` and `.race` have in common: each makes moves while a walk runs, and people may write those moves down.

import { formatCount } from '../../base/counts.js';
import type { Mistake, StepDefinition } from '../../base/definition/definition.js';
import { isOpen, scanMoves } from '../../base/values/moves.js';
import { MAX_SEQUENCE_LENGTH } from './settings-check.js';
import { ownerOf } from './step-check.js';

/** A step that makes moves. */
export interface Chooser {
  readonly settings: { walks?: number; every?: number; examples?: readonly string[]; shrink?: number | false };
  readonly examples: string[][];
  /** How many walks the step wants for each combination of the other picks, beside its examples. */
  readonly count: number;
  /** What is wrong with moves that a person may have written, if anything. */
  mistakeIn(moves: string, mayBeOpen?: boolean): Mistake | undefined;
}

export const chooserOf = (dimension: { exploration?: Chooser; race?: Chooser }): Chooser | undefined =>
  dimension.exploration ?? dimension.race;

/** The moves of each of a step's examples. An example that has a mistake is reported and left out. */
export function examplesOf(chooser: Chooser, report: (mistake: Mistake) => void): string[][] {
  return (chooser.settings.examples ?? []).flatMap((example) => {
    const mistake = chooser.mistakeIn(example, false);
    if (mistake) report(mistake);
    return mistake ? [] : [scanMoves(example).moves];
  });
}

/** The first mistake in written moves. `problemWith` judges one move. */
export function writtenMistake(
  step: StepDefinition,
  text: string,
  mayBeOpen: boolean,
  { noun, example }: { noun: string; example: string },
  problemWith: (move: string) => [problem: string, remedy: string] | undefined,
): Mistake | undefined {
  if (mayBeOpen && isOpen(text)) return undefined;
  const mistake = (problem: string, remedy: string): Mistake => ({
    problem: `${ownerOf(step)} ${problem}`,
    remedy,
    site: step.site,
  });
  const { moves, end } = scanMoves(text);
  if (text.slice(end).trim() !== '')
    return mistake(
      `cannot read a ${noun} from "${text.slice(end, end + 60)}" on.`,
      `Put spaces between the moves, as in ${example}. The empty ${noun} is ().`,
    );
  if (moves.length > MAX_SEQUENCE_LENGTH)
    return mistake(`was given more than ${formatCount(MAX_SEQUENCE_LENGTH)} moves.`, 'Give it fewer.');
  for (const move of moves) {
    const found = problemWith(move);
    if (found) return mistake(...found);
  }
  return undefined;
}
