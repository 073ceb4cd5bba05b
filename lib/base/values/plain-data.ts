/** An object literal, also one from another realm, as inside Jest. */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype = Object.getPrototypeOf(value);
  return prototype === null || prototype === Object.prototype || Object.getPrototypeOf(prototype) === null;
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | undefined)?.then === 'function';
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
  // A hole reads as `undefined`.
  if (Array.isArray(value) && (contents.length !== value.length || value.includes(undefined))) return false;
  // A flat object needs no set, and many states are flat.
  let met = seen?.add(value);
  for (const inner of contents) {
    if (typeof inner === 'object') met ??= new Set([value]);
    if (!isJsonTree(inner, met, depth + 1)) return false;
  }
  return true;
}
