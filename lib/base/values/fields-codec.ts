// Encodes an array, a Map, a Set, a Date or a RegExp that has fields of its own, as the result of `exec` does.

import type { Code } from '../definition/definition.js';
import { filledIn } from './reviving.js';

/** An empty container of the same kind, the fields, and the entries of a Map or a Set. */
type Payload = [shell: object, fields?: Record<string, unknown>, entries?: [unknown, unknown][]];

function hasFields(value: object): boolean {
  if (value instanceof RegExp && value.lastIndex !== 0) return true;
  const last = Object.keys(value).at(-1);
  // An array's indexes come before its other keys.
  return last !== undefined && !(Array.isArray(value) && /^(0|[1-9]\d*)$/.test(last));
}

function shellOf(value: object): object {
  if (Array.isArray(value)) return new Array(value.length);
  if (value instanceof Map) return new Map();
  if (value instanceof Set) return new Set();
  return value instanceof Date ? new Date(value) : new RegExp(value as RegExp);
}

const isContainer = (value: unknown): value is object =>
  Array.isArray(value) ||
  value instanceof Map ||
  value instanceof Set ||
  value instanceof Date ||
  value instanceof RegExp;

export const FIELDS_REDUCERS: Record<string, (value: unknown) => unknown> = {
  WithFields: (value) => {
    if (!isContainer(value) || !hasFields(value)) return false;
    const fields = value instanceof RegExp ? { ...value, lastIndex: value.lastIndex } : { ...value };
    return [shellOf(value), fields, value instanceof Map || value instanceof Set ? [...value.entries()] : []];
  },
};

export const FIELDS_REVIVERS: Record<string, Code> = {
  WithFields: (payload: Payload) => {
    const [shell, fields = {}, entries = []] = payload;
    for (const [key, value] of entries) {
      if (shell instanceof Map) shell.set(key, value);
      else (shell as Set<unknown>).add(value);
    }
    // A RegExp's `lastIndex` can be set, but not defined anew.
    return shell instanceof RegExp ? Object.assign(shell, fields) : filledIn(payload, () => shell, fields);
  },
};
