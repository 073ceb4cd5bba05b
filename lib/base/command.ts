import { quote } from './quoting.js';

/** The flags without which a later command would not find the run: `--on`, `--output-dir` and the like. */
export type PlaceFlags = readonly string[];

/** A combwalk command, as a user can paste it into a shell. */
export function command(words: readonly string[], place: PlaceFlags): string {
  return ['combwalk', ...words, ...place].map(quote).join(' ');
}
