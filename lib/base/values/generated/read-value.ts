// Makes a value from the id that `spellValue` wrote, or that a person has edited. It runs no code of the id's.

import { decode } from '../codec.js';
import { builtInNamed } from './built-ins.js';

const WORD = /[^\s,:()[\]{}"]*/y;
const CONSTANTS = new Map<string, unknown>([
  ['true', true],
  ['false', false],
  ['null', null],
  ['undefined', undefined],
  ['NaN', Number.NaN],
]);

/** Throws if the text is no value's id. */
export function readValue(id: string): unknown {
  const reader = new Reader(id);
  const value = reader.value();
  reader.expect(undefined);
  return value;
}

class Reader {
  private at = 0;

  constructor(private readonly text: string) {}

  value(): unknown {
    if (this.takes('"')) return this.restOfString();
    if (this.takes('[')) return this.restOfList();
    if (this.takes('{')) return this.restOfObject();
    const word = this.word();
    if (this.takes('(')) return this.restOfCall(word);
    const number = Number(word);
    if (!Number.isNaN(number)) return number;
    if (CONSTANTS.has(word)) return CONSTANTS.get(word);
    return /^-?\d+n$/.test(word) ? BigInt(word.slice(0, -1)) : this.fail(word.length);
  }

  expect(character: string | undefined): void {
    if (!this.takes(character)) this.fail();
  }

  private takes(character: string | undefined): boolean {
    while (this.text[this.at] === ' ') this.at++;
    if (this.text[this.at] !== character) return false;
    this.at++;
    return true;
  }

  private word(): string {
    const start = this.at;
    WORD.lastIndex = start;
    WORD.test(this.text);
    this.at = WORD.lastIndex;
    return this.at > start ? this.text.slice(start, this.at) : this.fail();
  }

  private restOfString(): string {
    const end = this.text.indexOf('"', this.at);
    if (end < 0) this.fail(1);
    const text = this.text.slice(this.at, end);
    this.at = end + 1;
    return text.includes('%') ? unescape(text) : text;
  }

  private restOfList(): unknown[] {
    const items: unknown[] = [];
    if (this.takes(']')) return items;
    do items.push(this.value());
    while (this.takes(','));
    this.expect(']');
    return items;
  }

  private restOfObject(): object {
    let fields: Record<string, unknown> = {};
    if (this.takes('}')) return fields;
    do {
      const isComputed = this.takes('[');
      const key = this.takes('"') ? this.restOfString() : this.word();
      if (isComputed) this.expect(']');
      this.expect(':');
      const value = this.value();
      if (key !== '__proto__') fields[key] = value;
      else if (!isComputed && value === null) fields = Object.assign(Object.create(null), fields);
      else Object.defineProperty(fields, key, { value, enumerable: true, writable: true, configurable: true });
    } while (this.takes(','));
    this.expect('}');
    return fields;
  }

  private restOfCall(name: string): unknown {
    const make = name === 'encoded' ? decode : (builtInNamed(name)?.make ?? this.fail(name.length + 1));
    const argument = this.value();
    // The second argument of `encoded` is only for readers.
    if (make === decode && this.takes(',')) this.value();
    this.expect(')');
    return make(argument as never);
  }

  private fail(back = 0): never {
    const rest = this.text.slice(this.at - back, this.at - back + 40);
    throw new SyntaxError(rest ? `it makes no sense from ${rest} on` : 'it ends too soon');
  }
}
