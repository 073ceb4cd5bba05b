// Writes a generated value as its id, from which `readValue` makes the same value again. The id is the value's JavaScript
// literal, such as `{n:[1,2]}`, with `%XX` in strings for whatever a shell or the reader of a walk's id would trip on.
//
// Every walk spells its values before it uses them, so that a crash cannot lose them. The codec would take several times as
// long as generating does, and so gets only the values that a literal cannot express.

import { uneval } from 'devalue';
import { holdsSecret, tryEncode } from '../codec.js';
import { hasSecrets, MASK, mask } from '../secrets.js';
import { serializableClassOf } from '../serializable.js';
import { show } from '../show.js';
import { builtInOf, FROZEN } from './built-ins.js';
import { quoted } from './value-ids.js';

/** The printed replay command holds the id, and Linux refuses an argument of more than 128 kB. */
const MAX_ID_BYTES = 100_000;
const MAX_DEPTH = 200;
/** A line of an error's stack, as `show` prints it. The last one ends with the brace before the error's fields. */
const STACK_FRAME = /\n\s+(?:at |\.{3} \d+ lines matching).*?( \{|,)?$/gm;
const NAME = /^[A-Za-z_$][\w$]*$/;

export interface Spelt {
  text: string;
  /** If this is false, the text only describes the value. */
  isExact: boolean;
  /** The value has only lists, plain objects and primitives, so `copyOfTree` gives what its id would. */
  isTree: boolean;
}

export function spellValue(value: unknown): Spelt {
  const speller = new Speller();
  const description = speller.spell(value, 0);
  const encoded = speller.needsCodec && !speller.isLost ? tryEncode(value) : undefined;
  const text = encoded === undefined || holdsSecret(encoded) ? description : encodedId(encoded, value);
  const fits = text.length * 3 <= MAX_ID_BYTES || Buffer.byteLength(text) <= MAX_ID_BYTES;
  const isExact = fits && !speller.isLost && (!speller.needsCodec || text !== description);
  return { text: isExact ? text : description, isExact, isTree: speller.isTree };
}

/** It is several times as quick as reading the value's id. */
export function copyOfTree(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(copyOfTree);
  const copy = Object.getPrototypeOf(value) ? { ...value } : Object.assign(Object.create(null), value);
  for (const key of Object.keys(copy)) if (typeof copy[key] === 'object') copy[key] = copyOfTree(copy[key]);
  return copy;
}

/** The codec's text says nothing to a reader, so the id has a literal beside it. */
function encodedId(encoded: string, value: unknown): string {
  let literal: string;
  try {
    literal = uneval(value);
  } catch {
    // An instance of a class has no literal.
    literal = show(value)
      .replace(STACK_FRAME, '$1')
      .replace(/\s*\n\s*/g, ' ');
  }
  return `encoded(${quoted(encoded)},${quoted(mask(literal))})`;
}

function areJsonNumbers(items: unknown[]): boolean {
  for (let at = 0; at < items.length; at++) if (!Number.isFinite(items[at]) || Object.is(items[at], -0)) return false;
  return true;
}

class Speller {
  /** The value has a part that only the codec can store, or a part that nothing may. */
  needsCodec = false;
  isLost = false;
  isTree = true;
  /** The objects met so far. A flat value needs no set, and many values are flat. */
  private root?: object;
  private seen?: Set<object>;

  spell(value: unknown, depth: number): string {
    switch (typeof value) {
      case 'string':
        return quoted(this.masked(value));
      case 'number':
        return Object.is(value, -0) ? '-0' : this.masked(String(value));
      case 'bigint':
        return `${this.masked(String(value))}n`;
      case 'object':
        return value === null ? 'null' : this.spellObject(value, depth);
      case 'function':
      case 'symbol':
        this.isLost = true;
        return typeof value;
      default:
        return String(value);
    }
  }

  private masked(text: string): string {
    const shown = hasSecrets() ? mask(text) : text;
    if (shown !== text) this.isLost = true;
    return shown;
  }

  private spellObject(value: object, depth: number): string {
    if (depth > MAX_DEPTH || this.hasMet(value)) return this.leaveToCodec('…');
    const prototype = Object.getPrototypeOf(value);
    const isPlain = prototype === Array.prototype || prototype === Object.prototype || prototype === null;
    const builtIn = isPlain ? undefined : builtInOf(value);
    this.isTree &&= isPlain && Object.isExtensible(value);
    if (builtIn) {
      const holdsSecretBytes = hasSecrets() && ArrayBuffer.isView(value) && this.hasSecretBytes(value);
      return `${builtIn.name}(${holdsSecretBytes ? MASK : this.spell(builtIn.argumentOf(value as never), depth + 1)})`;
    }
    if (!isPlain) return this.spellInstance(value, depth);
    const text = Array.isArray(value) ? this.spellItems(value, depth) : this.spellFields(value, depth, !prototype);
    if (Object.isExtensible(value)) return text;
    if (!Object.isFrozen(value)) this.isLost = true;
    return `${FROZEN.name}(${text})`;
  }

  private hasMet(value: object): boolean {
    if (!this.root) {
      this.root = value;
      return false;
    }
    this.seen ??= new Set<object>().add(this.root);
    return this.seen.size === this.seen.add(value).size;
  }

  private spellInstance(value: object, depth: number): string {
    const name = NAME.test(value.constructor?.name ?? '') ? value.constructor.name : 'Object';
    // The codec refuses any other class, and takes long to do so.
    if (serializableClassOf(value) || value instanceof Error || name in globalThis) return this.leaveToCodec(name);
    this.isLost = true;
    return `${name}(${this.spellFields(value, depth, false)})`;
  }

  private spellItems(items: unknown[], depth: number): string {
    if (!hasSecrets() && areJsonNumbers(items)) return JSON.stringify(items);
    let text = '[';
    for (let at = 0; at < items.length; at++) {
      const item = items[at];
      if (item === undefined && !(at in items)) return this.leaveToCodec('Array');
      text += at === 0 ? this.spell(item, depth + 1) : `,${this.spell(item, depth + 1)}`;
    }
    return `${text}]`;
  }

  private spellFields(fields: object, depth: number, hasNoPrototype: boolean): string {
    if (Object.getOwnPropertySymbols(fields).length > 0) this.isLost = true;
    let text = hasNoPrototype ? '__proto__:null' : '';
    for (const key of Object.keys(fields)) {
      const shown = this.masked(key);
      // In a literal, `__proto__:` would set the prototype, and not a field.
      const name = key === '__proto__' ? '["__proto__"]' : NAME.test(shown) ? shown : quoted(shown);
      text += `${text && ','}${name}:${this.spell(fields[key as keyof object], depth + 1)}`;
    }
    return `{${text}}`;
  }

  private hasSecretBytes({ buffer, byteOffset, byteLength }: ArrayBufferView): boolean {
    const text = Buffer.from(buffer, byteOffset, byteLength).toString('latin1');
    return this.masked(text) !== text;
  }

  private leaveToCodec(description: string): string {
    this.needsCodec = true;
    this.isTree = false;
    return description;
  }
}
