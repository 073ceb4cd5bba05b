import { registry, type SerializableClass } from '../definition/registry.js';
import { UsageError } from '../errors.js';

/**
 * Lets instances of a class cross a barrier and appear in traces, at any depth. Without `encode` and `decode`, an
 * instance's own fields are kept and its prototype is put back.
 *
 * @example serializable(Money, { name: 'Money', encode: (money) => money.cents, decode: (cents) => new Money(cents) })
 */
export function serializable<Instance extends object, Data>(
  type: { prototype: Instance; name: string },
  codec: { name?: string } & (
    | { encode: (instance: Instance) => Data; decode: (data: Data) => Instance }
    | { encode?: never; decode?: never }
  ) = {},
): void {
  const { prototype } = type;
  const { name = type.name } = codec;
  const taken = registry.classes.get(name);
  if (taken && taken.prototype !== prototype) {
    throw new UsageError(`Two classes are serializable as "${name}".`, 'Give one of them another `name`.');
  }
  if (!codec.encode !== !codec.decode) {
    throw new UsageError(
      `The serializable class "${name}" has only one of encode and decode.`,
      'Give both, or neither.',
    );
  }
  if (!codec.encode && hidesData(prototype)) {
    throw new UsageError(
      `The serializable class "${name}" has private members or extends a built-in container, so copying its fields would lose data.`,
      'Give it encode and decode.',
    );
  }
  registry.classes.set(name, {
    name,
    prototype,
    encode: codec.encode ?? ((instance: object) => ({ ...instance })),
    decode: codec.decode,
  });
}

function hidesData(prototype: object | null): boolean {
  if (prototype === null || prototype === Object.prototype || prototype === Error.prototype) return false;
  const type: unknown = prototype.constructor;
  const isContainer = [Array, Map, Set, WeakMap, WeakSet, Date, RegExp, Uint8Array].some((each) => each === type);
  return isContainer || /\bthis\.#/.test(String(type)) || hidesData(Object.getPrototypeOf(prototype));
}

/** Matches the exact class, since a subclass would silently come back as its parent. */
export function serializableClassOf(value: unknown): SerializableClass | undefined {
  if (typeof value !== 'object' || value === null) return undefined;
  const prototype = Object.getPrototypeOf(value);
  for (const known of registry.classes.values()) if (known.prototype === prototype) return known;
  return undefined;
}
