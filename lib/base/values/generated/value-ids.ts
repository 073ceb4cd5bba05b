// The ids that stand for a generated value without spelling it out, and what reports show for any value's id.
// The HTML page has this code too, so it uses nothing of Node's.

import { shortId } from '../ids.js';
import { readable } from '../readable.js';

const MAX_DESCRIPTION_LENGTH = 400;
const NEEDS_A_LOOK = /[^ !#$&*-[\]-~]/;
const ENCODED = /^encoded\("[^"]*","([^"]*)"\)$/;
const CONSTRUCTED =
  /^(Map|Set|Date|(Eval|Range|Reference|Syntax|Type|URI)?Error|(Big)?(Int|Uint|Float)\d+(Clamped)?Array)$/;
const CALLS = new Map([
  ['frozen', 'Object.freeze'],
  ['Buffer', 'Buffer.from'],
]);
const BY_SEED = /^seed\((\d+(?:\.\d+)+)(?:,(.+))?\)$/s;
const SMALLER = /^smaller\((\d+(?:\.\d+)*),(.+)\)$/s;

/** The reason with which a walk is cancelled if it was given a `smallerId` that stands for no value. */
export const NO_SMALLER_VALUE = 'the arbitrary has no such smaller value';

/** A string as an id has it. `unescape` reverses that. */
export function quoted(text: string): string {
  if (!NEEDS_A_LOOK.test(text)) return `"${text}"`;
  return `"${text.replace(/['"%\\()\p{Cc}\p{Cf}\p{Cs}\u2018-\u201b\u2028\u2029]|(?! )\p{Zs}/gu, escape)}"`;
}

/**
 * The id of a value that cannot be stored. Its origin is the run's seed, the value's number, and then the position of each
 * smaller value that shrinking took. The description shows a reader the value, and a replay that the arbitrary has changed.
 */
export function seedId(origin: readonly number[], description?: string): string {
  if (description === undefined) return `seed(${origin.join('.')})`;
  const isShort = description.length <= MAX_DESCRIPTION_LENGTH;
  const shown = isShort ? description : quoted(shortId(description.replaceAll('"', ''), MAX_DESCRIPTION_LENGTH / 2));
  return `seed(${origin.join('.')},${shown})`;
}

export function seedIn(id: string): { origin: number[]; description?: string } | undefined {
  const match = BY_SEED.exec(id);
  return match ? { origin: match[1].split('.').map(Number), description: match[2] } : undefined;
}

/** Asks a worker for a smaller value than `base`, by its positions. Only a worker has the arbitrary that knows such values. */
export function smallerId(path: readonly number[], base: string): string {
  return `smaller(${path.join('.')},${base})`;
}

export function smallerIn(id: string): { path: number[]; base: string } | undefined {
  const match = SMALLER.exec(id);
  return match ? { path: match[1].split('.').map(Number), base: match[2] } : undefined;
}

/** The part of an id that grows with the value. */
export function spellingIn(id: string): string {
  return seedIn(id)?.description ?? id;
}

/** A value as it would be written in code. */
export function literalOf(id: string): string {
  const encoded = ENCODED.exec(id);
  if (encoded) return unescape(encoded[1]);
  return spellingIn(id).replace(/"[^"]*"|\w+(?=\()|\{\}|[,:{}]/g, (token) => {
    if (token[0] === '"') return readable(token);
    if (token === '}') return ' }';
    if (/^[,:{]$/.test(token)) return `${token} `;
    return CONSTRUCTED.test(token) ? `new ${token}` : (CALLS.get(token) ?? token);
  });
}
