// What devalue's reducers and revivers have to do in their own way.

/** Text that a reducer made itself, wrapped so that it is not searched for secrets in its turn. */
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
