import { quote } from './quoting.js';

/** The flags without which a later command would not find the run: `--on`, `--output-dir` and the like. */
export type PlaceFlags = readonly string[];

/** What a printed command starts with. The command line sets it to what the user typed, such as `npx combwalk`. */
export const printedCommands = { start: 'combwalk' };

/** A combwalk command, as a user can paste it into a shell. */
export function command(words: readonly string[], place: PlaceFlags): string {
  return [printedCommands.start, ...[...words, ...place].map(quote)].join(' ');
}

/** Gives the commands that a remedy quotes, such as `combwalk resume`, the same start. */
export function asPasted(remedy: string): string {
  return remedy.replace(/(?<=`)combwalk(?= [a-z])/g, () => printedCommands.start);
}
