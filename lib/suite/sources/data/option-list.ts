// What JSON and YAML share: finding the list of options in a parsed file.

import { fileError, quoted, suggestName } from './file-error.js';
import { type DataEntry, MAX_DEPTH } from './options.js';
import type { TextFile } from './text-file.js';

export interface ParsedDocument {
  value: unknown;
  offset: number;
  /** Where the items start: those of the list under `key`, or with no key those of the document itself. */
  itemOffsets(key?: string): (number | undefined)[];
}

/** The items of the list that the document is, or that it holds under `key` or under its only key. */
export function optionsIn(source: TextFile, document: ParsedDocument, key: string | undefined): DataEntry[] {
  const location = { file: source.file };
  const fields = fieldsOf(document.value);
  if (!fields && key !== undefined)
    throw fileError(location, `It is not an object, so it has no key ${quoted(key)}.`, 'Remove `key`.');
  const lists = [...(fields ?? [])].flatMap(([name, value]) => (Array.isArray(value) ? [name] : []));
  const chosen = key ?? (fields?.size === 1 ? lists[0] : undefined);
  if (chosen !== undefined && !lists.includes(chosen))
    throw fileError(location, `It has no list under the key ${quoted(chosen)}.`, suggestName(chosen, lists));
  if (chosen === undefined && lists.length > 0) {
    const remedy = `Say which list to read, as in \`key: ${quoted(lists[0])}\`.`;
    throw fileError(location, 'It holds an object, not a list of options.', remedy);
  }
  const list = chosen === undefined ? document.value : fields?.get(chosen);
  if (!Array.isArray(list))
    throw fileError(location, 'It holds one value, not a list of options.', 'Make it a list, with an item for each.');
  const offsets = document.itemOffsets(chosen);
  return list.map((value, at) => ({ value, line: source.locationOf(offsets[at] ?? document.offset).line }));
}

/** Whether the value is a list, or an object that holds nothing but a list. */
export function holdsOnlyList(value: unknown): boolean {
  const values = [...(fieldsOf(value)?.values() ?? [value])];
  return values.length === 1 && Array.isArray(values[0]);
}

/** An object's fields, without the `$schema` that is there for editors. */
function fieldsOf(value: unknown): Map<string, unknown> | undefined {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return undefined;
  return new Map(Object.entries(value).filter(([name]) => name !== '$schema'));
}

export function tooDeep(source: TextFile, offset: number): Error {
  return source.error(offset, `It is nested more than ${MAX_DEPTH} deep, the limit.`, 'Flatten the data.');
}

/** The parser's value for a literal, unless that is a rounded integer, such as a long id. Then it is a BigInt. */
export function unrounded(value: unknown, literal: string): unknown {
  return Number.isInteger(value) && !Number.isSafeInteger(value) && /^-?\d+$/.test(literal) ? BigInt(literal) : value;
}
