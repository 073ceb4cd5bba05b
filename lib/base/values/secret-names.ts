// The name of a suite, a step or a fixture may hold the value of one of the config's secrets. The code needs the name as
// it is, as a key of `picks`. So the value is swapped for `***VARIABLE***` in what a worker sends, and back in what it gets.

import { asPattern } from '../as-pattern.js';
import { registry } from '../definition/registry.js';
import { nameId } from './ids.js';
import { MASK } from './secrets.js';

type Replacer = (key: string, value: unknown) => unknown;

/** The fields of a worker's messages that hold names, or texts and ids that are made of names. */
const WITH_NAMES = new Set([
  'name',
  'names',
  'step',
  'after',
  'suite',
  'id',
  'key',
  'columns',
  'reason',
  'message',
  'warnings',
]);

let known: { hide?: Replacer; restore?: Replacer } | undefined;

function swapper(pairs: [from: string, to: string][]): (value: unknown) => unknown {
  const swaps = new Map(pairs.toSorted(([a], [b]) => b.length - a.length));
  const pattern = new RegExp([...swaps.keys()].map(asPattern).join('|'), 'g');
  const swap = (value: unknown): unknown => {
    if (typeof value === 'string') return value.replace(pattern, (found) => swaps.get(found) as string);
    return Array.isArray(value) ? value.map(swap) : value;
  };
  return swap;
}

/** A worker is given the config's secrets before any other is declared, so they are looked for only once. */
function replacers(): NonNullable<typeof known> {
  if (known || registry.secrets.size === 0) return known ?? {};
  const pairs = [...registry.secrets].flatMap(([text, variable]): [string, string][] => {
    if (variable === undefined) return [];
    const inId = nameId(`"${text}`).slice('"%22'.length, -1);
    const plain: [string, string] = [text, `${MASK}${variable}${MASK}`];
    return inId === text ? [plain] : [plain, [inId, `${MASK}${variable}.id${MASK}`]];
  });
  known = {};
  if (pairs.length === 0) return known;
  const [hide, restore] = [swapper(pairs), swapper(pairs.map(([text, standIn]) => [standIn, text]))];
  known.hide = (key, value) => (WITH_NAMES.has(key) ? hide(value) : value);
  known.restore = (_, value) => (typeof value === 'string' ? restore(value) : value);
  return known;
}

/** A replacer for `JSON.stringify`, if one is needed. */
export function hideSecretsInNames(): Replacer | undefined {
  return replacers().hide;
}

/** A reviver for `JSON.parse`, if this text needs one. */
export function restoreSecretsInNames(json: string): Replacer | undefined {
  const { restore } = replacers();
  return restore && json.includes(MASK) ? restore : undefined;
}
