// The built-in objects that a value's id spells out, such as `Set([1,2])`.

export interface BuiltIn {
  name: string;
  /** The one argument that makes the same object again. */
  argumentOf(value: never): unknown;
  make(argument: never): unknown;
}

const ITERABLES = [
  ...[Map, Set, Int8Array, Uint8Array, Uint8ClampedArray, Int16Array, Uint16Array, Int32Array, Uint32Array],
  ...[Float32Array, Float64Array, BigInt64Array, BigUint64Array],
];

const ERRORS = [Error, EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError];

const itemsOf = (value: Iterable<unknown>): unknown[] => [...value];
const timeOf = (date: Date): unknown => (Number.isNaN(date.getTime()) ? Number.NaN : date.toISOString());

function constructed(type: new (argument: never) => object, argumentOf: BuiltIn['argumentOf']): [object, BuiltIn] {
  return [type.prototype, { name: type.name, argumentOf, make: (given) => new type(given) }];
}

/** Keyed by the exact prototype, since a subclass would come back as its parent. */
const BUILT_INS = new Map<object, BuiltIn>([
  ...ITERABLES.map((type) => constructed(type, itemsOf)),
  constructed(Date, timeOf),
  ...ERRORS.map((type) => constructed(type, ({ message }: Error) => message)),
  [Buffer.prototype, { name: 'Buffer', argumentOf: itemsOf, make: (bytes) => Buffer.from(bytes) }],
]);

/** An error with a cause or a code has more to it than its message. Its stack only says where the arbitrary made it. */
export function builtInOf(value: object): BuiltIn | undefined {
  const hasMore = value instanceof Error && Reflect.ownKeys(value).some((key) => key !== 'stack' && key !== 'message');
  return hasMore ? undefined : BUILT_INS.get(Object.getPrototypeOf(value));
}

/** A test may freeze its input to find code that changes it, so an id keeps that. */
export const FROZEN: Omit<BuiltIn, 'argumentOf'> = { name: 'frozen', make: Object.freeze };

export function builtInNamed(name: string): Omit<BuiltIn, 'argumentOf'> | undefined {
  return name === FROZEN.name ? FROZEN : [...BUILT_INS.values()].find((each) => each.name === name);
}
