// Built on its own, as dist/data-files.cjs, so that only a suite that reads a file pays for loading the parsers.
import { extname } from 'node:path';
import * as z from 'zod/mini';
import { suggest } from '../nearest.js';
import { fileError, quoted } from './file-error.js';
import { readJson, readJsonLines } from './json.js';
import { type DataEntry, type DataFileOptions, FORMATS, MAX_FILE_BYTES, MAX_YAML_BYTES } from './options.js';
import { readTable } from './table.js';
import { readTextFile, shownPath, type TextFile } from './text-file.js';
import { readYaml } from './yaml.js';

type Format = (typeof FORMATS)[number];

const EXTENSIONS: Record<string, Format> = {
  '.csv': 'csv',
  '.txt': 'csv',
  '.tsv': 'tsv',
  '.tab': 'tsv',
  '.json': 'json',
  '.jsonc': 'json',
  '.jsonl': 'jsonl',
  '.ndjson': 'jsonl',
  '.yaml': 'yaml',
  '.yml': 'yaml',
};

const READERS: Record<Format, (source: TextFile, options: DataFileOptions) => DataEntry[]> = {
  csv: (source, options) => readTable(source, ',', options),
  tsv: (source, options) => readTable(source, '\t', options),
  json: readJson,
  jsonl: readJsonLines,
  yaml: readYaml,
};

const TABLES: Format[] = ['csv', 'tsv'];
const distinct = (names: string[]) => new Set(names.filter(Boolean)).size === names.filter(Boolean).length;
const SETTINGS: Record<keyof DataFileOptions, [schema: z.ZodMiniType, expected: string, only?: Format[]]> = {
  format: [z.enum(FORMATS), `one of ${FORMATS.join(', ')}`],
  encoding: [z.string(), 'the name of an encoding'],
  delimiter: [z.string().check(z.regex(/^[^\r\n"]+$/)), 'text with no line end or quotation mark', TABLES],
  quotes: [z.boolean(), 'true or false', TABLES],
  headerLine: [z.int().check(z.gte(1)), 'a line number, from 1', TABLES],
  columns: [z.array(z.string()).check(z.refine(distinct)), 'a list of different names', TABLES],
  footerRows: [z.int().check(z.gte(0)), 'a number of rows', TABLES],
  shortRows: [z.boolean(), 'true or false', TABLES],
  key: [z.string(), 'text', ['json', 'yaml']],
};

/** The options in a CSV, TSV, JSON, JSON Lines or YAML file, of which there is at least one. */
export function readDataFile(path: string, options: DataFileOptions = {}): DataEntry[] {
  const place = { file: shownPath(path) };
  const format = options.format ?? EXTENSIONS[extname(path).toLowerCase()];
  if (format === undefined) {
    const remedy = `Set \`format\` to one of ${FORMATS.join(', ')}. Save a workbook as CSV first.`;
    throw fileError(place, 'Its extension names no format that can be read.', remedy);
  }
  for (const [name, value] of Object.entries({ format, ...options })) {
    if (!Object.hasOwn(SETTINGS, name)) {
      const known = [...Object.keys(SETTINGS), 'id', 'parse', 'secret'];
      throw fileError(place, `There is no setting ${quoted(name)}.`, suggest(name, known));
    }
    if (value === undefined) continue;
    const [schema, expected, only] = SETTINGS[name as keyof DataFileOptions];
    if (!schema.safeParse(value).success)
      throw fileError(place, `\`${name}\` is not valid.`, `It must be ${expected}.`);
    if (only?.includes(format) === false) throw fileError(place, `\`${name}\` is not for ${format}.`, 'Remove it.');
  }
  const source = readTextFile(path, {
    maxBytes: format === 'yaml' ? MAX_YAML_BYTES : MAX_FILE_BYTES,
    encoding: options.encoding,
    encodingHint: (label) => `\`encoding: "${label}"\``,
  });
  if (source.text.startsWith('version https://git-lfs.')) {
    throw fileError(place, 'This is a Git LFS pointer, not the data.', 'Run `git lfs pull`.');
  }
  const entries = READERS[format](source, options);
  if (entries.length > 0) return entries;
  if (source.text.trim() === '') throw fileError(place, 'The file is empty.', 'Add at least one option.');
  const header = TABLES.includes(format) ? ' below the header, or set `columns` if the file has no header' : '';
  throw fileError(place, 'It holds no options.', `Add at least one${header}.`);
}
