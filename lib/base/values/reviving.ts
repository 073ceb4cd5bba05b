// Helpers for the reducers and revivers that combwalk gives to devalue.

/** Wraps a text that a reducer has made, so that the reducer for secrets does not search it again. */
export const opaque = (text: string): object => Object(text);

const started = new WeakMap<object, object>();

/**
 * Revives an object that may be part of a cycle. There, devalue calls a reviver early, with a payload that lacks its last
 * item, and again with the whole of it; both calls must give the same object.
 */
export function filledIn(payload: object, make: () => object, fields: object = {}, hidden: object = {}): object {
  const made = started.get(payload) ?? make();
  started.set(payload, made);
  for (const group of [hidden, fields]) {
    for (const [key, value] of Object.entries(group))
      Object.defineProperty(made, key, { value, enumerable: group === fields, writable: true, configurable: true });
  }
  return made;
}
