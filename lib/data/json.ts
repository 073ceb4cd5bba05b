import { findNodeAtLocation, type Node, type ParseError, parseTree, printParseErrorCode } from 'jsonc-parser';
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

/** Parses `text`, which begins at the offset `start` of the file. Gives nothing if the text has only comments. */
function parseJson(source: TextFile, start: number, text: string): ParsedDocument | undefined {
  const errors: ParseError[] = [];
  let root: Node | undefined;
  try {
    root = parseTree(text, errors, { allowTrailingComma: true, allowEmptyContent: true });
  } catch (error) {
    // The parser is recursive, so very deep nesting overflows the stack.
    throw error instanceof RangeError ? tooDeep(source, start) : error;
  }
  if (errors.length > 0) {
    const [{ error, offset }] = errors;
    const name = printParseErrorCode(error);
    const words = name.replace(/\B[A-Z]/g, ' $&').toLowerCase();
    const remedy = offset >= text.trimEnd().length ? 'It stops in the middle of a value. Complete it.' : REMEDIES[name];
    throw source.error(start + offset, `This is not valid JSON: ${words}.`, remedy ?? 'Correct it there.');
  }

  // The library's `getNodeValue` would round long integers, and let a repeated key replace the first in silence.
  const valueAt = ({ type, value, offset, length, children = [] }: Node, depth: number): unknown => {
    if (type !== 'array' && type !== 'object') return unrounded(value, text.slice(offset, offset + length));
    if (depth > MAX_DEPTH) throw tooDeep(source, start + offset);
    if (type === 'array') return children.map((item) => valueAt(item, depth + 1));
    const fields = new Map<string, unknown>();
    for (const [key, field] of children.map((property) => property.children as Node[])) {
      if (fields.has(key.value))
        throw source.error(start + key.offset, `The key ${quoted(key.value)} is given twice.`, 'Remove or rename one.');
      fields.set(key.value, valueAt(field, depth + 1));
    }
    return Object.fromEntries(fields);
  };
  const itemOffsets = (key?: string): number[] =>
    (root && findNodeAtLocation(root, key === undefined ? [] : [key]))?.children?.map(({ offset }) => start + offset) ??
    [];
  return root && { value: valueAt(root, 1), offset: start + root.offset, itemOffsets };
}
