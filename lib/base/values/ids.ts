// An option's id depends on its value alone, tells types apart, and holds no single quote, backslash or control character.

import { isPlainObject } from './plain-data.js';
import { mask } from './secrets.js';
import { serializableClassOf } from './serializable.js';

const MAX_TEXT_LENGTH = 48;
const MAX_PREVIEW_LENGTH = 28;
const MAX_DEPTH = 100;
const MAX_INSTANCE_DEPTH = 3;
/**
 * A part that a value refers to many times could make its text huge. So after this many repeats, such a part is no
 * longer written out again.
 */
const MAX_REPEATS = 1000;

const BARE = /^[\w./:@+*-]+( [\w./:@+*-]+)*$/;
const OTHER_TYPE = /^(true|false|null|undefined|-0|-?\d+n)$/;
const isAscii = (text: string): boolean => /^[ -~]*$/.test(text);

/** A 53-bit hash, from two FNV-like halves. An id shows 40 of the bits, so two options of one step almost never collide. */
function hash(text: string): string {
  let low = 0x811c9dc5;
  let high = 0x2545f491;
  for (let at = 0; at < text.length; at++) {
    const unit = text.charCodeAt(at);
    low = Math.imul(low ^ unit, 0x01000193);
    high = Math.imul(high ^ unit, 0x5bd1e995);
    high ^= high >>> 15;
  }
  return (((high >>> 0) % 2 ** 20) * 2 ** 20 + (low >>> 12)).toString(32).padStart(8, '0');
}

function escapeUnsafe(text: string): string {
  // Unicode classes take milliseconds to compile, which most suites need not pay.
  const unsafe = isAscii(text) ? /['"%\\]/g : /['"%\\\p{Cc}\p{Cf}\p{Cs}\u2018-\u201b\u2028\u2029]/gu;
  return text.replace(unsafe, (character) => {
    const code = character.codePointAt(0) as number;
    return code < 0x100
      ? `%${code.toString(16).toUpperCase().padStart(2, '0')}`
      : `%u${code.toString(16).toUpperCase()}`;
  });
}

/** The start of a text, cut between characters. */
function start(text: string, length: number): string {
  return [...text.slice(0, 2 * length)].slice(0, length).join('');
}

/** The id for the name of an option, which may have been made from its value. */
export function optionNameId(name: string): string {
  return nameId(mask(name));
}

/** The id for a name, quoted only where it has to be. The name is not masked, since every process must agree on it. */
export function nameId(text: string): string {
  const isBare = BARE.test(isAscii(text) ? text : text.replace(/[\p{L}\p{M}\p{N}]/gu, 'x'));
  return isBare ? text : `"${escapeUnsafe(text)}"`;
}

/** Keeps an id that is made of other ids short. */
export function shortId(id: string, maxLength: number): string {
  return id.length <= maxLength ? id : `${start(id, maxLength - 12)}..~${hash(id)}`;
}

export function valueId(value: unknown): string {
  if (typeof value === 'string') {
    const text = mask(value);
    if (text.length > MAX_TEXT_LENGTH) return `"${escapeUnsafe(start(text, MAX_PREVIEW_LENGTH))}.."~${hash(text)}`;
    return OTHER_TYPE.test(text) || String(Number(text)) === text ? `"${text}"` : nameId(text);
  }
  const full = spell(value, [], 0);
  if (typeof value !== 'object' || value === null) return shortId(escapeUnsafe(full), MAX_TEXT_LENGTH);
  const plain = full.replaceAll('"', '');
  const preview = plain.length > MAX_PREVIEW_LENGTH ? `${start(plain, MAX_PREVIEW_LENGTH)}..` : plain;
  return `${escapeUnsafe(preview)}~${hash(full)}`;
}

/** The parts of a value that have been written, numbered. */
interface Met {
  parts: Map<object, number>;
  repeats: number;
}

/** Writes a value out in full, the same in every process. */
function spell(value: unknown, parents: object[], instanceDepth: number, met?: Met): string {
  if (typeof value === 'string') return JSON.stringify(mask(value));
  // A function goes by its name, so that fixing its body renames no walk.
  if (typeof value === 'function') return `${value.name || 'function'}()`;
  if (typeof value === 'bigint') return `${mask(String(value))}n`;
  if (typeof value !== 'object' || value === null) return Object.is(value, -0) ? '-0' : mask(String(value));
  if (parents.includes(value)) return `^${parents.indexOf(value)}`;
  if (instanceDepth > MAX_INSTANCE_DEPTH) return '..';
  if (parents.length > MAX_DEPTH) return `..${depthOf(value)}`;
  met ??= { parts: new Map(), repeats: 0 };
  if (!met.parts.has(value)) met.parts.set(value, met.parts.size);
  else if (++met.repeats > MAX_REPEATS) return `&${met.parts.get(value)}`;

  const known = serializableClassOf(value);
  const type = known?.name ?? value.constructor?.name ?? '';
  const isInstance =
    instanceDepth > 0 || !(known || Array.isArray(value) || isPlainObject(value) || Symbol.iterator in value);
  const path = [...parents, value];
  const inner = (part: unknown): string => spell(part, path, isInstance ? instanceDepth + 1 : 0, met);

  if (known) return `${type}(${inner(known.encode(value))})`;
  if (Array.isArray(value)) {
    const entries = Object.entries(value);
    if (entries.length === value.length) return `[${Array.from(value, inner)}]`;
    return `Array(${value.length}){${entries.map(([key, item]) => `${mask(key)}:${inner(item)}`)}}`;
  }
  if (value instanceof Date) return `Date(${Number.isNaN(value.getTime()) ? 'invalid' : value.toISOString()})`;
  if (value instanceof Error) return `${value.name}(${inner(value.message)})`;
  if (value instanceof RegExp || value instanceof URL || value instanceof URLSearchParams)
    return `${type}(${mask(String(value))})`;
  if (value instanceof Map || value instanceof Set) return `${type}(${Array.from(value as Iterable<unknown>, inner)})`;
  if (value instanceof ArrayBuffer) return `${type}(${spellBytes(Buffer.from(value))})`;
  if (ArrayBuffer.isView(value))
    return `${type}(${spellBytes(Buffer.from(value.buffer, value.byteOffset, value.byteLength))})`;
  const fields = Object.entries(value).map(([key, field]) => `${JSON.stringify(mask(key))}:${inner(field)}`);
  if (isPlainObject(value)) return `{${fields}}`;
  // An instance with no visible fields, such as a boxed value or one with private fields, is described by its `toJSON`
  // or `toString`.
  const said = fields.length === 0 ? describedBy(value) : undefined;
  return said === undefined ? `${type}{${fields}}` : `${type}(${inner(said)})`;
}

function describedBy(instance: { toJSON?: () => unknown }): unknown {
  try {
    if (typeof instance.toJSON === 'function') return instance.toJSON();
    return instance.toString === Object.prototype.toString ? undefined : String(instance);
  } catch {
    return undefined;
  }
}

/** How deep a value nests along its first part. It tells apart values that differ only in that depth. */
function depthOf(value: object): number {
  const chain = new Set([value]);
  for (const part of chain) {
    const next = Object.values(part).find((inner) => typeof inner === 'object' && inner !== null && !chain.has(inner));
    if (next) chain.add(next);
  }
  return chain.size;
}

function spellBytes(bytes: Buffer): string {
  return Buffer.from(mask(bytes.toString('latin1')), 'latin1').toString('hex');
}

/** Suffixes each repeat of an id with its count so far: `1`, `1#2`, `1#3`. */
export function distinctIds(ids: readonly string[]): string[] {
  const counts = new Map<string, number>();
  return ids.map((id) => {
    const count = (counts.get(id) ?? 0) + 1;
    counts.set(id, count);
    return count === 1 ? id : `${id}#${count}`;
  });
}
