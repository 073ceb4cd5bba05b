// A report shows what each call was given and what it returned. Printing every value of every walk would take longer than
// the walk, and a value that is printed later may have changed. So a small copy is kept, and only a failed walk prints it.

import { EventEmitter } from 'node:events';
import { inspect, types } from 'node:util';
import { isPlainObject } from '../../../base/values/plain-data.js';

const MAX_DEPTH = 3;
const MAX_ITEMS = 8;

/** A value that prints as this text. */
const printedAs = (text: string): object => ({ [inspect.custom]: () => text });
const MORE = printedAs('…');

export function glimpseOf(value: unknown, depth = 0): unknown {
  if (typeof value !== 'object' || value === null) return value;
  try {
    return copyOf(value, depth);
  } catch {
    // A getter may throw.
    return MORE;
  }
}

function copyOf(value: object, depth: number): unknown {
  if (depth >= MAX_DEPTH) return MORE;
  const inner = (each: unknown): unknown => glimpseOf(each, depth + 1);
  if (Array.isArray(value))
    return [...value.slice(0, MAX_ITEMS).map(inner), ...(value.length > MAX_ITEMS ? [MORE] : [])];
  if (!isPlainObject(value)) {
    const { rows, rowCount, name, message } = value as Error & { rows?: unknown[]; rowCount?: number };
    if (value instanceof Error) return printedAs(`${name}: ${message}`);
    if (value instanceof EventEmitter) return printedAs(value.constructor.name);
    // Of the result of an SQL statement, only its rows, or the number that it has changed, say anything.
    if (Array.isArray(rows)) return rows.length > 0 ? glimpseOf(rows, depth) : rowCount ? { rowCount } : undefined;
    if (types.isDate(value)) return new Date(value.getTime());
    if (Object.prototype.toString.call(value) !== '[object Object]') return value;
  }
  const keys = Object.keys(value);
  const copy: Record<string, unknown> = Object.fromEntries(
    keys.slice(0, MAX_ITEMS).map((key) => [key, inner((value as never)[key])]),
  );
  return keys.length > MAX_ITEMS ? { ...copy, '…': MORE } : copy;
}
