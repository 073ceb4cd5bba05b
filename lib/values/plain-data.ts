/** An object literal, also one from another realm, as inside Jest. */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype = Object.getPrototypeOf(value);
  return prototype === null || prototype === Object.prototype || Object.getPrototypeOf(prototype) === null;
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | undefined)?.then === 'function';
}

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

/** Whether an object has nothing that a copy of its listed fields would lose: no symbol, getter or unlisted field. */
function hasOnlyFields(value: object): boolean {
  if (ArrayBuffer.isView(value)) return true;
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
  // A set visits what is added on the way, so no nesting is too deep.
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

const MAX_TREE_DEPTH = 200;

/** Whether JSON keeps a value exactly. Most states are such trees, and JSON is many times faster than anything else. */
export function isJsonTree(value: unknown, seen?: Set<object>, depth = 0): boolean {
  if (typeof value === 'number') return Number.isFinite(value) && !Object.is(value, -0);
  if (typeof value !== 'object' || value === null)
    return value === null || typeof value === 'string' || typeof value === 'boolean';
  if (depth > MAX_TREE_DEPTH || seen?.has(value)) return false;
  const prototype = Object.getPrototypeOf(value);
  if (prototype !== Object.prototype && prototype !== Array.prototype) return false;
  if (Object.getOwnPropertySymbols(value).length > 0) return false;
  const contents = Object.values(value);
  if (prototype === Array.prototype && contents.length !== (value as unknown[]).length) return false;
  // A flat object needs no set, and many states are flat.
  let met = seen?.add(value);
  for (const inner of contents) {
    if (typeof inner === 'object') met ??= new Set([value]);
    if (!isJsonTree(inner, met, depth + 1)) return false;
  }
  return true;
}

/** Returns a function that gives each walk its own copy of pure data, or `undefined` if the value is passed as it is. */
export function copierOf(value: unknown): (() => unknown) | undefined {
  if (typeof value !== 'object' || value === null || Object.isFrozen(value) || !isPureData(value)) return undefined;
  return isJsonTree(value) ? () => copyTree(value) : () => copyGraph(value);
}

function copyTree(value: unknown): unknown {
  if (typeof value !== 'object' || value === null || Object.isFrozen(value)) return value;
  if (Array.isArray(value)) return value.map(copyTree);
  const copy: Record<string, unknown> = { ...value };
  for (const key in copy) if (typeof copy[key] === 'object') copy[key] = copyTree(copy[key]);
  return copy;
}

function emptyLike(value: object): object {
  if (value instanceof Date) return new Date(value);
  if (ArrayBuffer.isView(value)) return Buffer.isBuffer(value) ? Buffer.from(value) : (value as Uint8Array).slice();
  if (value instanceof Map) return new Map();
  if (value instanceof Set) return new Set();
  return Array.isArray(value)
    ? new Array(value.length)
    : Object.setPrototypeOf({ ...value }, Object.getPrototypeOf(value));
}

function copyGraph(root: object): unknown {
  const copies = new Map<object, object>();
  const copyOf = (value: unknown): unknown => {
    if (typeof value !== 'object' || value === null || Object.isFrozen(value)) return value;
    if (!copies.has(value)) copies.set(value, emptyLike(value));
    return copies.get(value);
  };
  const whole = copyOf(root);
  for (const [value, copy] of copies) {
    if (value instanceof Map) for (const [key, inner] of value) (copy as typeof value).set(copyOf(key), copyOf(inner));
    else if (value instanceof Set) for (const inner of value) (copy as typeof value).add(copyOf(inner));
    else if (!ArrayBuffer.isView(value))
      for (const [key, inner] of Object.entries(value)) (copy as Record<string, unknown>)[key] = copyOf(inner);
  }
  return whole;
}
