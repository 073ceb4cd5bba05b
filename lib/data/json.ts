import { printParseErrorCode, visit } from 'jsonc-parser';
import { fileError } from './file-error.js';
import type { DataEntry, DataFileOptions } from './options.js';
import type { TextFile } from './text-file.js';
import { exactInteger, pastedMarks, Tree } from './tree.js';

const REMEDIES: Record<string, string> = {
  InvalidSymbol: 'Put text and keys in double quotation marks. JSON has true, false and null, but no NaN or Infinity.',
  InvalidEscapeCharacter: 'Write a backslash as two (\\\\).',
  EndOfFileExpected: 'If the file has one value on each line, set `format: "jsonl"`.',
};

export function readJson(source: TextFile, { key }: DataFileOptions): DataEntry[] {
  const tree = new Tree(source);
  const values = parseSpan(source, tree, 0, source.text);
  return values.length === 0 ? [] : tree.entries(values[0], key);
}

export function readJsonLines(source: TextFile, options: DataFileOptions): DataEntry[] {
  // A list that opens on a line of its own is no JSON Lines, whatever the file is called.
  if (/^\s*\[ *\n/.test(source.text)) return readJson(source, options);
  const tree = new Tree(source);
  const entries = source.text.split('\n').flatMap((text, at) => {
    const values = parseSpan(source, tree, source.offsetOf(at + 1), text.trimEnd().replace(/,$/, ''), 2);
    return values.map((value) => ({ value, line: at + 1 }));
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

/** The value in `text`, which starts at `start` in the file, or none if it has only comments. */
function parseSpan(source: TextFile, tree: Tree, start: number, text: string, listDepth = 0): unknown[] {
  const top: unknown[] = [];
  const open: object[] = [];
  let key = '';
  let keyOffset = 0;
  const add = (value: unknown, offset: number): void => {
    const parent = open.at(-1);
    if (parent === undefined) top.push(value);
    else if (Array.isArray(parent)) tree.push(parent, value, start + offset, listDepth + open.length);
    else tree.set(parent, key, value, start + keyOffset);
  };
  const begin = (value: object, offset: number): void => {
    add(value, offset);
    tree.checkDepth(open.push(value), start + offset);
  };
  visit(
    text,
    {
      onObjectBegin: (offset) => begin({}, offset),
      onArrayBegin: (offset) => begin([], offset),
      onObjectEnd: () => open.pop(),
      onArrayEnd: () => open.pop(),
      onObjectProperty: (name, offset) => {
        key = name;
        keyOffset = offset;
      },
      onLiteralValue: (value, offset, length) => {
        const digits = Number.isInteger(value) ? text.slice(offset, offset + length) : '';
        add(/^-?\d+$/.test(digits) ? exactInteger(digits) : value, offset);
      },
      onError: (code, offset) => {
        const name = printParseErrorCode(code);
        const words = name.replace(/\B[A-Z]/g, ' $&').toLowerCase();
        const cutShort =
          offset >= text.trimEnd().length ? 'It stops in the middle of a value. Complete it.' : undefined;
        const remedy = cutShort ?? pastedMarks(source, start + offset) ?? REMEDIES[name] ?? 'Correct it there.';
        throw source.error(start + offset, `This is not valid JSON: ${words}.`, remedy);
      },
    },
    { allowTrailingComma: true, allowEmptyContent: true },
  );
  return top;
}
