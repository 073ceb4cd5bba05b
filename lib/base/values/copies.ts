// Gives each walk its own copy of an option, if the copy can be exact.

import { isDeepStrictEqual, types } from 'node:util';
import { isJsonTree, isPlainObject } from './plain-data.js';

const { isProxy, isSharedArrayBuffer } = types;

function isPlainArray(value: unknown): value is unknown[] {
  return Array.isArray(value) && value.constructor.name === 'Array';
}

/** What a built-in container holds, or `undefined` for a function or an instance of another class. */
function contentsOf(value: object): Iterable<unknown> | undefined {
  if (isPlainArray(value) || isPlainObject(value)) return Object.values(value);
  if (value.constructor === Map) return [...(value as Map<unknown, unknown>)].flat();
  if (value.constructor === Set) return value as Set<unknown>;
  return value.constructor === Date || (ArrayBuffer.isView(value) && !(value instanceof DataView)) ? [] : undefined;
}

/**
 * Whether copying an object's enumerable fields loses nothing: it is no proxy, and has no shared memory, symbol, getter
 * or hidden field.
 */
function hasOnlyFields(value: object): boolean {
  if (isProxy(value)) return false;
  if (ArrayBuffer.isView(value)) return !isSharedArrayBuffer(value.buffer);
  return Reflect.ownKeys(value).every((key) => {
    const field = Object.getOwnPropertyDescriptor(value, key) as PropertyDescriptor;
    return (
      typeof key === 'string' && 'value' in field && (field.enumerable || (key === 'length' && Array.isArray(value)))
    );
  });
}

/** Whether a value holds no function and no instance, so that a copy of it is as good as itself. */
export function isPureData(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return typeof value !== 'function';
  // Iterating over a Set also visits what is added meanwhile. That avoids recursion, so no nesting is too deep.
  const parts = new Set([value]);
  for (const part of parts) {
    const contents = hasOnlyFields(part) && contentsOf(part);
    if (!contents) return false;
    for (const inner of contents) {
      if (typeof inner === 'function') return false;
      if (typeof inner === 'object' && inner !== null) parts.add(inner);
    }
  }
  return true;
}

/** Returns a function that gives each walk its own copy of pure data, or `undefined` if the value is passed as it is. */
export function copierOf(value: unknown): (() => unknown) | undefined {
  if (typeof value !== 'object' || value === null || Object.isFrozen(value) || !isPureData(value)) return undefined;
  const locked = lockedPartsOf(value);
  if (locked.length === 0 && isJsonTree(value)) return () => copyTree(value);
  const copy = (): unknown => copyGraph(value, locked);
  return isExact(copy(), value) ? copy : undefined;
}

/** Whether a copy equals its original. Only such a comparison notices extra fields on a Map, a Set or a typed array. */
function isExact(copy: unknown, value: object): boolean {
  try {
    return isDeepStrictEqual(copy, value);
  } catch {
    // The value is nested too deeply to be compared.
    return true;
  }
}

/** The parts of pure data that are not frozen, but are sealed, closed to new fields, or have a read-only field. */
function lockedPartsOf(root: object): object[] {
  const parts = new Set([root]);
  for (const part of parts)
    for (const inner of contentsOf(part) ?? [])
      if (typeof inner === 'object' && inner !== null && !Object.isFrozen(inner)) parts.add(inner);
  const isLocked = (part: object, key: string): boolean => {
    const { writable, configurable } = Object.getOwnPropertyDescriptor(part, key) as PropertyDescriptor;
    return !writable || !configurable;
  };
  return [...parts].filter(
    (part) =>
      !Object.isExtensible(part) || (!ArrayBuffer.isView(part) && Object.keys(part).some((key) => isLocked(part, key))),
  );
}

function lockLike(value: object, copy: object): void {
  for (const key of ArrayBuffer.isView(value) ? [] : Object.keys(value)) {
    const { writable, configurable } = Object.getOwnPropertyDescriptor(value, key) as PropertyDescriptor;
    Object.defineProperty(copy, key, { writable, configurable });
  }
  if (!Object.isExtensible(value)) Object.preventExtensions(copy);
}

function copyTree(value: unknown): unknown {
  if (typeof value !== 'object' || value === null || Object.isFrozen(value)) return value;
  if (Array.isArray(value)) return value.map(copyTree);
  const copy: Record<string, unknown> = { ...value };
  for (const key in copy) if (typeof copy[key] === 'object') copy[key] = copyTree(copy[key]);
  return copy;
}

/**
 * Copies a typed array. Views that share an ArrayBuffer still share one afterwards. A Buffer may be a slice of Node's
 * pool, so only its own bytes are copied.
 */
function copyView(view: Uint8Array, blocks: Map<ArrayBufferLike, ArrayBufferLike>): object {
  if (Buffer.isBuffer(view)) return Buffer.from(view);
  const block = blocks.get(view.buffer) ?? view.buffer.slice(0);
  blocks.set(view.buffer, block);
  return new (view.constructor as Uint8ArrayConstructor)(block, view.byteOffset, view.length);
}

function emptyLike(value: object): object {
  if (value instanceof Date) return new Date(value);
  if (value instanceof Map) return new Map();
  if (value instanceof Set) return new Set();
  return Object.setPrototypeOf(
    Array.isArray(value) ? new Array(value.length) : { ...value },
    Object.getPrototypeOf(value),
  );
}

function copyGraph(root: object, locked: object[]): unknown {
  const blocks = new Map<ArrayBufferLike, ArrayBufferLike>();
  const copies = new Map<object, object>();
  const copyOf = (value: unknown): unknown => {
    if (typeof value !== 'object' || value === null || Object.isFrozen(value)) return value;
    if (!copies.has(value))
      copies.set(value, ArrayBuffer.isView(value) ? copyView(value as Uint8Array, blocks) : emptyLike(value));
    return copies.get(value);
  };
  const whole = copyOf(root);
  for (const [value, copy] of copies) {
    if (value instanceof Map) for (const [key, inner] of value) (copy as typeof value).set(copyOf(key), copyOf(inner));
    else if (value instanceof Set) for (const inner of value) (copy as typeof value).add(copyOf(inner));
    else if (!ArrayBuffer.isView(value))
      for (const [key, inner] of Object.entries(value)) (copy as Record<string, unknown>)[key] = copyOf(inner);
  }
  for (const part of locked) lockLike(part, copyOf(part) as object);
  return whole;
}
