import { distance } from 'fastest-levenshtein';

const MOST_LISTED = 12;

/** The known name of which `typed` is most likely a misspelling, if any is close. */
export function nearest(typed: string, known: Iterable<string>): string | undefined {
  let best: string | undefined;
  let bestDistance = Math.max(2, Math.floor(typed.length / 3)) + 1;
  for (const name of known) {
    const apart = distance(typed.toLowerCase(), name.toLowerCase());
    if (apart < bestDistance && apart < Math.max(typed.length, name.length)) [best, bestDistance] = [name, apart];
  }
  return best;
}

/** A remedy for an unknown name: the nearest known one, or else a list of them. */
export function suggest(typed: string, known: Iterable<string>): string {
  const names = [...new Set(known)];
  const near = nearest(typed, names);
  if (near !== undefined) return `Did you mean "${near}"?`;
  if (names.length === 0) return 'There are none to choose from.';
  const more = names.length > MOST_LISTED ? `, and ${names.length - MOST_LISTED} more` : '';
  return `Choose from: ${names.slice(0, MOST_LISTED).join(', ')}${more}.`;
}
