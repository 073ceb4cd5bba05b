// Turns states and options into one line of text and back. The first character names the encoding: `j` for JSON, and
// `d` for devalue 6 with the types below.

import { DevalueError, parse, stringify } from 'devalue';
import { isJsonTree } from './data.js';
import { type Code, defined, definedAs, definitionOf, type OptionDefinition } from './definition.js';
import { registry } from './registry.js';
import { addSecret, hasSecrets, MASK, splitAtSecrets } from './secrets.js';
import { serializableClassOf } from './serializable.js';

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

const ERRORS = [Error, EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError];

/** Returns one string, not a list, which devalue would offer to this reducer again. */
function hideSecrets(text: string): string | false {
  const parts = splitAtSecrets(text);
  if (parts.length === 1) return false;
  const hidden = parts.map((part, at) => {
    if (at % 2 === 0) return part;
    // Every worker is given a named secret, so its name is enough. Any other has to travel.
    const name = registry.secrets.get(part);
    return name === undefined ? { text: part } : { name };
  });
  return Buffer.from(JSON.stringify(hidden)).toString('base64');
}

function revealSecrets(hidden: string, masked: boolean): string {
  const parts: (string | { text?: string; name?: string })[] = JSON.parse(Buffer.from(hidden, 'base64').toString());
  const reveal = (part: (typeof parts)[number]): string => {
    if (typeof part === 'string') return part;
    if (masked) return MASK;
    if (part.text !== undefined) addSecret(part.text);
    return part.text ?? [...registry.secrets].find(([, name]) => name === part.name)?.[0] ?? MASK;
  };
  return parts.map(reveal).join('');
}

/** Text that the reducers made themselves, wrapped so that it is not searched for secrets in its turn. */
const opaque = (text: string | false): object | false => text !== false && Object(text);

const hideDigits = (value: number | bigint): object | false =>
  registry.secrets.has(String(value)) && opaque(hideSecrets(String(value)));

function revealDigits(hidden: object, masked: boolean, convert: (digits: string) => unknown): unknown {
  const digits = revealSecrets(String(hidden), masked);
  return digits === MASK ? MASK : convert(digits);
}

const REDUCERS: Record<string, (value: unknown) => unknown> = {
  Secret: (value) => typeof value === 'string' && opaque(hideSecrets(value)),
  SecretNumber: (value) => typeof value === 'number' && hideDigits(value),
  SecretBigInt: (value) => typeof value === 'bigint' && hideDigits(value),
  SecretBuffer: (value) => hasSecrets() && Buffer.isBuffer(value) && opaque(hideSecrets(value.toString('latin1'))),
  // A small Buffer is a view of a shared pool, which must not be stored with it.
  Buffer: (value) => Buffer.isBuffer(value) && opaque(value.toString('base64')),
  Class: (value) => {
    const known = serializableClassOf(value);
    return known && [known.name, known.encode(value)];
  },
  Error: (value) =>
    value instanceof Error && [{ ...value, name: value.name, message: value.message, stack: value.stack }],
  Option: (value) => {
    const option = definedAs('option', value);
    return option && [option.value, option.settings];
  },
};

function revivers(forDisplay: boolean): Record<string, Code> {
  return {
    Secret: (hidden: object) => revealSecrets(String(hidden), forDisplay),
    SecretNumber: (hidden: object) => revealDigits(hidden, forDisplay, Number),
    SecretBigInt: (hidden: object) => revealDigits(hidden, forDisplay, BigInt),
    SecretBuffer: (hidden: object) => Buffer.from(revealSecrets(String(hidden), forDisplay), 'latin1'),
    Buffer: (base64: object) => Buffer.from(String(base64), 'base64'),
    Class: ([name, data]: [string, unknown]) => {
      const known = registry.classes.get(name);
      if (known) return known.decode(data);
      if (!forDisplay)
        throw new Error(`No class is serializable as "${name}". Call serializable() where the suite is defined.`);
      const standIn = { [name]: class {} }[name];
      const fields = typeof data === 'object' && data !== null && !Array.isArray(data) ? data : { value: data };
      return Object.setPrototypeOf({ ...fields }, standIn.prototype);
    },
    Error: ([fields]: [Error]) =>
      Object.assign(new (ERRORS.find(({ name }) => name === fields.name) ?? Error)(), fields),
    Option: ([value, settings]: [unknown, OptionDefinition['settings']]) =>
      forDisplay ? value : defined({ kind: 'option', value, settings }),
  };
}

const FOR_USE = revivers(false);
const FOR_DISPLAY = revivers(true);

export function encode(value: unknown): string {
  if (!hasSecrets() && isJsonTree(value)) return `j${JSON.stringify(value)}`;
  try {
    return `d${stringify(value, REDUCERS)}`;
  } catch (error) {
    if (error instanceof DevalueError) throw new UnserializableError(error.path, describe(error.value));
    throw error;
  }
}

function describe(value: unknown): string {
  const kind = definitionOf(value)?.kind;
  if (kind) return kind === 'lazy' ? 'a lazy value' : `a ${kind}`;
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

export function holdsSecret(text: string): boolean {
  return text[0] === 'd' && /\["Secret(Buffer|Number|BigInt)?",\d+\]/.test(text);
}
