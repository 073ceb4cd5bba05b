// Turns states and options into one line of text and back. The first character names the encoding: `j` for JSON, and
// `d` for devalue 6 with the types below and those of the codecs beside this file.

import { DevalueError, parse, stringify } from 'devalue';
import { type Code, defined, definedAs, definitionOf, type OptionDefinition } from '../definition/definition.js';
import { FIELDS_REDUCERS, FIELDS_REVIVERS } from './fields-codec.js';
import { INSTANCE_REDUCERS, instanceRevivers } from './instance-codec.js';
import { isJsonTree } from './plain-data.js';
import { opaque } from './reviving.js';
import { SECRET_BYTES_REDUCERS, SECRET_REDUCERS, secretRevivers } from './secret-codec.js';
import { hasSecrets, splitAtSecrets } from './secrets.js';

export { holdsSecret } from './secret-codec.js';

/** A value that cannot be serialised. `path` leads to it from the encoded value, as in `.db.socket`. */
export class UnserializableError extends Error {
  override name = 'UnserializableError';

  constructor(
    readonly path: string,
    readonly what: string,
  ) {
    super(`${path} is ${what}`);
  }
}

/** devalue would write a subclass of one of these as its parent. */
const CONTAINERS = [Array, Map, Set, Date, RegExp, URL, URLSearchParams];

/**
 * Set while one value is encoded. `users` counts the value's references to each ArrayBuffer, and `shared` has the
 * buffers to store whole.
 */
let memory: { users: Map<unknown, number>; shared?: Set<unknown> } | undefined;

/**
 * Stores a view of part of an ArrayBuffer with only its own bytes, unless another part of the value refers to the same
 * buffer.
 */
function ownBytesOf(value: unknown): unknown {
  const isView = ArrayBuffer.isView(value);
  if (!isView && !(value instanceof ArrayBuffer)) return false;
  memory ??= { users: new Map() };
  const block = isView ? value.buffer : value;
  const isCut = isView && value.byteLength < block.byteLength && !memory.shared?.has(block);
  // A view of a whole buffer is not counted here: it is counted when devalue reaches the buffer itself.
  if (isCut || !isView) memory.users.set(block, (memory.users.get(block) ?? 0) + 1);
  if (!isCut) return false;
  const type = value.constructor as new (block: ArrayBufferLike) => object;
  return [new type(block.slice(value.byteOffset, value.byteOffset + value.byteLength))];
}

const REDUCERS: Record<string, (value: unknown) => unknown> = {
  // A small Buffer is a view of a shared pool, which must not be stored with it.
  Buffer: (value) => Buffer.isBuffer(value) && opaque(value.toString('base64')),
  ...INSTANCE_REDUCERS,
  Option: (value) => {
    const option = definedAs('option', value);
    return option && [option.value, option.settings];
  },
  View: ownBytesOf,
  // Refuses a subclass of a container by turning it into a function. devalue cannot encode a function, and its error
  // gives the path.
  Subclass: (value) =>
    typeof value === 'object' &&
    CONTAINERS.some((type) => value instanceof type && Object.getPrototypeOf(value) !== type.prototype) &&
    Object.assign(() => {}, { refused: value }),
  ...FIELDS_REDUCERS,
};
const REDUCERS_WITH_SECRETS = { ...SECRET_REDUCERS, ...REDUCERS, ...SECRET_BYTES_REDUCERS };

function revivers(forDisplay: boolean): Record<string, Code> {
  return {
    ...secretRevivers(forDisplay),
    ...instanceRevivers(forDisplay),
    ...FIELDS_REVIVERS,
    Buffer: (base64: object) => Buffer.from(String(base64), 'base64'),
    Option: ([value, settings]: [unknown, OptionDefinition['settings']]) =>
      forDisplay ? value : defined({ kind: 'option', value, settings }),
    View: ([view]: [ArrayBufferView]) => view,
  };
}

const FOR_USE = revivers(false);
const FOR_DISPLAY = revivers(true);

export function encode(value: unknown): string {
  if (isJsonTree(value)) {
    const json = JSON.stringify(value);
    // JSON without escapes holds every string verbatim, so searching its text finds any secret. Other JSON takes the
    // slower path.
    if (!hasSecrets() || (!json.includes('\\') && splitAtSecrets(json).length === 1)) return `j${json}`;
  }
  const reducers = hasSecrets() ? REDUCERS_WITH_SECRETS : REDUCERS;
  try {
    const text = stringify(value, reducers);
    const shared = memory && new Set([...memory.users].flatMap(([block, users]) => (users > 1 ? [block] : [])));
    if (!shared?.size) return `d${text}`;
    memory = { users: new Map(), shared };
    return `d${stringify(value, reducers)}`;
  } catch (error) {
    if (error instanceof DevalueError) throw new UnserializableError(error.path, describe(error.value));
    if (error instanceof RangeError && error.message.includes('call stack'))
      throw new UnserializableError('', 'nested thousands of levels deep');
    throw error;
  } finally {
    memory = undefined;
  }
}

function describe(value: unknown): string {
  const kind = definitionOf(value)?.kind;
  if (kind) return kind === 'lazy' ? 'a lazy value' : `a ${kind}`;
  if (typeof value === 'function' && 'refused' in value) return describe(value.refused);
  if (typeof value !== 'object' || value === null) return `a ${typeof value}`;
  const name = value.constructor?.name;
  return name && name !== 'Object' ? `an instance of ${name}` : 'an object with a symbol or "__proto__" as a key';
}

export function decode(text: string): unknown {
  return text[0] === 'j' ? JSON.parse(text.slice(1)) : parse(text.slice(1), FOR_USE);
}

/** Decodes outside a worker: secrets are masked, and an unknown class keeps its name and its data. */
export function decodeForDisplay(text: string): unknown {
  return text[0] === 'j' ? JSON.parse(text.slice(1)) : parse(text.slice(1), FOR_DISPLAY);
}

/** Encodes a value that has to fit in `maxBytes`. The caller words the two errors, since it knows what the value is. */
export function encodeWithin(
  value: unknown,
  maxBytes: number,
  unserializable: (error: UnserializableError) => Error,
  tooLarge: (bytes: number) => Error,
): string {
  let text: string;
  try {
    text = encode(value);
  } catch (error) {
    throw error instanceof UnserializableError ? unserializable(error) : error;
  }
  // No character takes more than three bytes, so a short text need not be measured.
  if (text.length * 3 > maxBytes && Buffer.byteLength(text) > maxBytes) throw tooLarge(Buffer.byteLength(text));
  return text;
}

/** Encodes a state that only has to be looked at, if it can be. */
export function tryEncode(state: unknown): string | undefined {
  try {
    return encode(state);
  } catch {
    return undefined;
  }
}

/** Decodes a stored value, unless it needs a class that the code no longer has. */
export function tryDecode(text: string | undefined): { value: unknown } | undefined {
  try {
    return text === undefined ? undefined : { value: decode(text) };
  } catch {
    return undefined;
  }
}
