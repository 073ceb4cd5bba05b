import { printParseErrorCode, visit } from 'jsonc-parser';
import { fileError, quoted } from './file-error.js';
import { optionsIn, type ParsedDocument, tooDeep, unrounded } from './option-list.js';
import { type DataEntry, type DataFileOptions, MAX_DEPTH } from './options.js';
import type { TextFile } from './text-file.js';

const REMEDIES: Record<string, string> = {
  InvalidSymbol:
    'Put text and keys in straight double quotation marks ("). JSON has true, false and null, but no NaN or Infinity.',
  InvalidEscapeCharacter: 'Write a backslash as two (\\\\).',
  EndOfFileExpected: 'If the file has one value on each line, set `format: "jsonl"`.',
};

export function readJson(source: TextFile, { key }: DataFileOptions): DataEntry[] {
  const document = parseJson(source, 0, source.text);
  return document ? optionsIn(source, document, key) : [];
}

export function readJsonLines(source: TextFile, options: DataFileOptions): DataEntry[] {
  // A line that holds only `[` is not valid JSON Lines, so such a file can only be a JSON list.
  if (/^\s*\[ *\n/.test(source.text)) return readJson(source, options);
  const entries = source.text.split('\n').flatMap((text, at) => {
    const document = parseJson(source, source.offsetOf(at + 1), text.trimEnd().replace(/,$/, ''));
    return document ? [{ value: document.value, line: at + 1 }] : [];
  });
  if (entries.length === 1 && Array.isArray(entries[0].value) && options.format === undefined) {
    throw fileError(
      { file: source.file, line: entries[0].line },
      'Its only line is a JSON array, which could be one option or a list of them.',
      'Set `format: "json"` for a list of options, or `format: "jsonl"` for one.',
    );
  }
  return entries;
}

/**
 * Parses `text`, which begins at the offset `start` of the file. Gives nothing if the text has only comments. The library's
 * `parse` would round long integers and accept a repeated key, and its `parseTree` needs fifty times a file's size in memory.
 */
function parseJson(source: TextFile, start: number, text: string): ParsedDocument | undefined {
  const top: unknown[] = [];
  const open: object[] = [top];
  /** Where the items start, for the lists that are near enough to the top to be the list of options. */
  const offsets = new Map<unknown, number[]>([[top, []]]);
  let key = '';
  const add = (value: unknown, offset: number): void => {
    const parent = open[open.length - 1];
    offsets.get(parent)?.push(start + offset);
    if (Array.isArray(parent)) parent.push(value);
    // Plain assignment would take `__proto__` for the prototype.
    else if (key !== '__proto__') (parent as Record<string, unknown>)[key] = value;
    else Object.defineProperty(parent, key, { value, enumerable: true, writable: true, configurable: true });
  };
  const begin = (value: object, offset: number): void => {
    add(value, offset);
    if (Array.isArray(value) && open.length <= 2) offsets.set(value, []);
    if (open.push(value) - 1 > MAX_DEPTH) throw tooDeep(source, start + offset);
  };
  visit(
    text,
    {
      onObjectBegin: (offset) => begin({}, offset),
      onArrayBegin: (offset) => begin([], offset),
      onObjectEnd: () => open.pop(),
      onArrayEnd: () => open.pop(),
      onObjectProperty(name, offset) {
        if (Object.hasOwn(open[open.length - 1], name))
          throw source.error(start + offset, `The key ${quoted(name)} is given twice.`, 'Remove or rename one.');
        key = name;
      },
      onLiteralValue: (value, offset, length) => add(unrounded(value, text.slice(offset, offset + length)), offset),
      onError(code, offset) {
        const name = printParseErrorCode(code);
        const words = name.replace(/\B[A-Z]/g, ' $&').toLowerCase();
        const remedy =
          offset >= text.trimEnd().length ? 'It stops in the middle of a value. Complete it.' : REMEDIES[name];
        throw source.error(start + offset, `This is not valid JSON: ${words}.`, remedy ?? 'Correct it there.');
      },
    },
    { allowTrailingComma: true, allowEmptyContent: true },
  );
  if (top.length === 0) return undefined;
  const [value] = top;
  const itemOffsets = (name?: string) => offsets.get(name === undefined ? value : Object(value)[name]) ?? [];
  return { value, offset: start, itemOffsets };
}
