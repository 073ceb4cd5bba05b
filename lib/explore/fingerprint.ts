// Tells states apart by their structure, in a bounded time. It only guides the search, so it may miss a difference.

import { types } from 'node:util';
import { mix } from '../space/random.js';

/** The most values that are read from one state, and from one list or object in it. */
const MAX_VALUES = 600;
const MAX_ITEMS = 96;
const MAX_CHARACTERS = 48;
const MAX_KEYS = 1000;

const { isProxy } = types;
const getterOf = (Object.prototype as unknown as { __lookupGetter__(key: string): unknown }).__lookupGetter__;
/** Listing an object's keys takes as long as it has keys, so an object with very many is listed only once. */
const tooWide = new WeakSet<object>();

let hash = 0;
let size = 0;
let found = new Set<object>();

function add(bits: number): void {
  hash = Math.imul(hash ^ bits, 0x9e3779b1);
  hash ^= hash >>> 15;
}

function addText(text: string): void {
  const { length } = text;
  const stride = length > MAX_CHARACTERS ? Math.ceil(length / MAX_CHARACTERS) : 1;
  add(length);
  for (let at = length - 1; at >= 0; at -= stride) add(text.charCodeAt(at));
}

function addValue(value: unknown): void {
  size++;
  if (typeof value === 'number') add((value | 0) === value ? value + 8 : (value * 4093) ^ (value / 2 ** 31));
  else if (typeof value === 'string') addText(value);
  else if (typeof value === 'object' && value !== null) add(found.size === found.add(value).size ? 1 : 2);
  else if (typeof value === 'bigint') add(Number(BigInt.asIntN(32, value)));
  else add(value === undefined ? 3 : value === null ? 4 : value === true ? 5 : value === false ? 6 : 7);
}

function addParts(whole: object): void {
  // Reading a proxy or a getter would run the user's code, which a replay would not do.
  if (isProxy(whole)) return;
  if (Array.isArray(whole) || ArrayBuffer.isView(whole)) {
    const list = whole as unknown[];
    const { length = 0 } = list;
    add(length);
    const skipped = Math.max(0, length - MAX_ITEMS);
    for (let at = 0; at < length; at += at === MAX_ITEMS / 2 ? skipped + 1 : 1) addValue(list[at]);
  } else if (whole instanceof Map) {
    let left = MAX_ITEMS;
    for (const entry of Map.prototype.entries.call(whole)) {
      if (left-- === 0) break;
      addValue(entry[0]);
      addValue(entry[1]);
    }
    add(left);
  } else if (whole instanceof Set) {
    let left = MAX_ITEMS;
    for (const item of Set.prototype.values.call(whole)) {
      if (left-- === 0) break;
      addValue(item);
    }
    add(left);
  } else if (!tooWide.has(whole)) {
    const keys = Object.keys(whole);
    if (keys.length > MAX_KEYS) tooWide.add(whole);
    add(keys.length);
    for (let at = Math.max(0, keys.length - MAX_ITEMS); at < keys.length; at++) {
      const key = keys[at];
      add(key.charCodeAt(0) ^ (key.charCodeAt(key.length - 1) << 8) ^ (key.length << 24));
      if (getterOf.call(whole, key) === undefined) addValue((whole as Record<string, unknown>)[key]);
    }
  }
}

export interface Fingerprint {
  hash: number;
  /** How many values were read. */
  size: number;
}

/** Reads the state breadth first, so that one large part cannot hide the others. */
export function fingerprintOf(state: unknown, salt: number): Fingerprint {
  hash = salt;
  size = 0;
  found = new Set();
  addValue(state);
  try {
    for (const whole of found) {
      if (size > MAX_VALUES) break;
      addParts(whole);
    }
  } catch {
    // An object that only pretends to be a Map, for example. What has been read so far will do.
  }
  return { hash: mix(hash), size };
}
