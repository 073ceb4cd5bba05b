// Marks the secrets in an encoded value, so that a process which does not know them can still mask them.

import type { Code } from '../definition/definition.js';
import { registry } from '../definition/registry.js';
import { isPlainObject } from './plain-data.js';
import { filledIn, opaque } from './reviving.js';
import { addSecret, MASK, printedForms, splitAtSecrets } from './secrets.js';

type HiddenPart = string | { text?: string; name?: string; form?: number };

/** A record refers to a type by its position here. */
const VIEWS = [
  DataView,
  Uint8Array,
  Uint8ClampedArray,
  Int8Array,
  Uint16Array,
  Int16Array,
  Uint32Array,
  Int32Array,
  Float32Array,
  Float64Array,
  BigUint64Array,
  BigInt64Array,
] as unknown as Uint8ArrayConstructor[];

const hasSecret = (text: string): boolean => splitAtSecrets(text).length > 1;

function hide(text: string): object | false {
  const parts = splitAtSecrets(text);
  if (parts.length === 1) return false;
  const hidden = parts.map((part): HiddenPart => {
    if (typeof part === 'string') return part;
    // Every worker is given a named secret, so its name is enough. Any other secret's text has to be stored.
    const name = registry.secrets.get(part.text);
    return name === undefined ? part : { name, form: part.form };
  });
  return opaque(Buffer.from(JSON.stringify(hidden)).toString('base64'));
}

function reveal(hidden: object, masked: boolean): string {
  const parts: HiddenPart[] = JSON.parse(Buffer.from(String(hidden), 'base64').toString());
  const revealPart = (part: HiddenPart): string => {
    if (typeof part === 'string') return part;
    if (masked) return MASK;
    const text = part.text ?? secretNamed(part.name);
    if (text === undefined) return MASK;
    addSecret(text);
    return part.form ? printedForms(text)[part.form] : text;
  };
  return parts.map(revealPart).join('');
}

function secretNamed(wanted: string | undefined): string | undefined {
  for (const [text, name] of registry.secrets) if (name === wanted) return text;
  return undefined;
}

const hideDigits = (value: number | bigint): object | false =>
  registry.secrets.has(String(value)) && hide(String(value));

export const SECRET_REDUCERS: Record<string, (value: unknown) => unknown> = {
  Secret: (value) => typeof value === 'string' && hide(value),
  SecretNumber: (value) => typeof value === 'number' && hideDigits(value),
  SecretBigInt: (value) => typeof value === 'bigint' && hideDigits(value),
  SecretBuffer: (value) => Buffer.isBuffer(value) && hide(value.toString('latin1')),
  SecretUrl: (value) => value instanceof URL && hide(value.href),
  SecretQuery: (value) => value instanceof URLSearchParams && hide(String(value)),
  SecretPattern: (value) => value instanceof RegExp && hasSecret(value.source) && [value.source, value.flags],
  SecretKeys: (value) => isPlainObject(value) && Object.keys(value).some(hasSecret) && [Object.entries(value)],
};

/** The memory behind a typed array. These come after the reducer that cuts a view's own bytes out of its block. */
export const SECRET_BYTES_REDUCERS: typeof SECRET_REDUCERS = {
  // devalue revives a view only on a block that it has written itself.
  SecretView: (value) => {
    if (!ArrayBuffer.isView(value) || !hasSecret(Buffer.from(value.buffer).toString('latin1'))) return false;
    const { buffer, byteOffset, byteLength, length = byteLength } = value as Uint8Array;
    return [VIEWS.findIndex((type) => value instanceof type), buffer, byteOffset, length];
  },
  SecretBytes: (value) => {
    const hidden = value instanceof ArrayBuffer && hide(Buffer.from(value).toString('latin1'));
    return hidden && [hidden, value.byteLength];
  },
};

export function secretRevivers(masked: boolean): Record<string, Code> {
  const as =
    (convert: (text: string) => unknown) =>
    (hidden: object): unknown =>
      masked ? reveal(hidden, true) : convert(reveal(hidden, false));
  return {
    Secret: as(String),
    SecretNumber: as(Number),
    SecretBigInt: as(BigInt),
    SecretBuffer: (hidden: object) => Buffer.from(reveal(hidden, masked), 'latin1'),
    // Pad the masked bytes to the original length, because the buffer's views need that length.
    SecretBytes: ([hidden, length]: [object, number]) => {
      const bytes = new Uint8Array(length).fill(MASK.charCodeAt(0));
      bytes.set(Buffer.from(reveal(hidden, masked), 'latin1').subarray(0, length));
      return bytes.buffer;
    },
    SecretView: ([type, block, offset, length]: [number, ArrayBuffer, number, number]) =>
      new VIEWS[type](block, offset, length),
    SecretUrl: as((text) => new URL(text)),
    SecretQuery: as((text) => new URLSearchParams(text)),
    SecretPattern: ([source, flags]: string[]) => (masked ? `/${source}/${flags}` : new RegExp(source, flags)),
    SecretKeys: (payload: [[string, unknown][]?]) =>
      filledIn(payload, () => ({}), Object.fromEntries(payload[0] ?? [])),
  };
}

export function holdsSecret(text: string): boolean {
  return text[0] === 'd' && /\["Secret\w*",\d+\]/.test(text);
}
