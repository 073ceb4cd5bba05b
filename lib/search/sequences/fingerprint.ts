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
let hasTooWide = false;
const withoutGetters = new Int32Array(1024);

let hash = 0;
let size = 0;
/** The objects that have been met, in order. There are few, so a list is quicker than a set. */
let found: object[] = [];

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
  else if (typeof value === 'object' && value !== null) add(found.includes(value) ? 1 : 16 + found.push(value));
  else if (typeof value === 'bigint') add(Number(BigInt.asIntN(32, value)));
  else add(value === undefined ? 3 : value === null ? 4 : value === true ? 5 : value === false ? 6 : 7);
}

function addItems(list: readonly unknown[]): void {
  const { length } = list;
  const skipped = Math.max(0, length - MAX_ITEMS);
  add(length);
  for (let at = 0; at < length; at += at === MAX_ITEMS / 2 ? skipped + 1 : 1) addValue(list[at]);
}

function addNumbers(list: Uint8Array): void {
  const length = Math.min(list.length ?? 0, MAX_ITEMS);
  size += length;
  for (let at = 0; at < length; at++) add(Number(list[at]) + 8);
}

function addEntry(value: unknown, key: unknown): void {
  addValue(key);
  addValue(value);
}

function addCollection(collection: Map<unknown, unknown> | Set<unknown>, own: Map<unknown, unknown>): void {
  const count = collection.size;
  add(count);
  if (count <= MAX_ITEMS) return own.forEach.call(collection, addEntry);
  let left = MAX_ITEMS;
  for (const [key, value] of own.entries.call(collection)) {
    if (left-- === 0) break;
    addEntry(value, key);
  }
}

function addFields(whole: object): void {
  if (hasTooWide && tooWide.has(whole)) return;
  const keys = Object.keys(whole);
  if (keys.length > MAX_KEYS) {
    hasTooWide = true;
    tooWide.add(whole);
  }
  const first = Math.max(0, keys.length - MAX_ITEMS);
  let layout = keys.length;
  for (let at = first; at < keys.length; at++) {
    const key = keys[at];
    layout =
      Math.imul(layout, 0x01000193) ^ key.charCodeAt(0) ^ (key.charCodeAt(key.length - 1) << 8) ^ (key.length << 20);
  }
  add(layout);
  // Looking for getters takes longer than all the rest, so objects with the same keys are taken to have the same getters.
  const slot = (layout ^ (layout >>> 16)) & (withoutGetters.length - 1);
  if (withoutGetters[slot] === layout && first === 0) {
    for (const value of Object.values(whole)) addValue(value);
    return;
  }
  const fields = keys.slice(first).filter((key) => getterOf.call(whole, key) === undefined);
  if (fields.length === keys.length) withoutGetters[slot] = layout;
  for (const key of fields) addValue((whole as Record<string, unknown>)[key]);
}

function addParts(whole: object): void {
  // Reading a proxy or a getter would run the user's code, which a replay would not do.
  if (isProxy(whole)) return;
  if (Array.isArray(whole)) addItems(whole);
  else if (ArrayBuffer.isView(whole)) addNumbers(whole as Uint8Array);
  else if (whole instanceof Map) addCollection(whole, Map.prototype);
  else if (whole instanceof Set) addCollection(whole, Set.prototype as never);
  else addFields(whole);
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
  found = [];
  addValue(state);
  try {
    for (let at = 0; at < found.length && size <= MAX_VALUES; at++) addParts(found[at]);
  } catch {
    // An object that only pretends to be a Map, for example. What has been read so far will do.
  }
  return { hash: mix(hash), size };
}
