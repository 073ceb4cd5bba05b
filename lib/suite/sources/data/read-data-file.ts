// Built on its own, as dist/data-files.cjs, so that only a suite that reads a file pays for loading the parsers.
import { extname } from 'node:path';
import { BOOLEAN, CHECKED_ELSEWHERE, oneOf, type Rules } from '../../../base/settings.js';
import * as is from '../../../base/value-tests.js';
import { ENCODING_SETTING } from './decode.js';
import { checkFileSettings, fileError, shownPath } from './file-error.js';
import { readJson, readJsonLines } from './json.js';
import { type DataEntry, type DataFileOptions, FORMATS, MAX_FILE_BYTES, MAX_YAML_BYTES } from './options.js';
import { readTable } from './table.js';
import { readTextFile, type TextFile } from './text-file.js';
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

const READERS: Record<Format, (source: TextFile, options: DataFileOptions, textColumns: string[]) => DataEntry[]> = {
  csv: (source, options) => readTable(source, ',', options),
  tsv: (source, options) => readTable(source, '\t', options),
  json: readJson,
  jsonl: readJsonLines,
  yaml: readYaml,
};

const TABLES: Format[] = ['csv', 'tsv'];
const TABLE_SETTINGS: (keyof DataFileOptions)[] = [
  'delimiter',
  'quotes',
  'headerLine',
  'columns',
  'footerRows',
  'repeatedHeader',
  'shortRows',
];
const areDistinct = (names: string[]) => new Set(names.filter(Boolean)).size === names.filter(Boolean).length;
const RULES: Rules<keyof DataFileOptions | 'id' | 'parse' | 'secret'> = {
  format: oneOf(FORMATS),
  encoding: [is.string, 'the name of an encoding'],
  delimiter: [is.matching(/^[^\r\n"]+$/), 'text with no line end or quotation mark'],
  quotes: BOOLEAN,
  headerLine: [is.wholeFrom(1), 'a line number, from 1'],
  columns: [(value) => is.arrayOf(is.string)(value) && areDistinct(value as string[]), 'a list of different names'],
  footerRows: [is.wholeFrom(0), 'a number of rows'],
  repeatedHeader: [(value) => value === 'skip' || value === 'keep', "'skip' or 'keep'"],
  shortRows: BOOLEAN,
  key: [is.string, 'text'],
  id: CHECKED_ELSEWHERE,
  parse: CHECKED_ELSEWHERE,
  secret: CHECKED_ELSEWHERE,
};

/** The options in a CSV, TSV, JSON, JSON Lines or YAML file, of which there is at least one. `textColumns` are wanted as text. */
export function readDataFile(path: string, options: DataFileOptions = {}, textColumns: string[] = []): DataEntry[] {
  const location = { file: shownPath(path) };
  const format = options.format ?? EXTENSIONS[extname(path).toLowerCase()];
  if (format === undefined) {
    const remedy = `Set \`format\` to one of ${FORMATS.join(', ')}. Save a workbook as CSV first.`;
    throw fileError(location, 'Its extension names no format that can be read.', remedy);
  }
  checkFileSettings(location.file, options, RULES);
  const foreign = (TABLES.includes(format) ? [] : TABLE_SETTINGS).concat(
    ['json', 'yaml'].includes(format) ? [] : ['key'],
  );
  const misplaced = foreign.find((name) => options[name] !== undefined);
  if (misplaced) throw fileError(location, `\`${misplaced}\` is not for ${format}.`, 'Remove it.');
  const maxBytes = format === 'yaml' ? MAX_YAML_BYTES : MAX_FILE_BYTES;
  const source = readTextFile(path, { maxBytes, encoding: options.encoding, encodingHint: ENCODING_SETTING });
  if (source.text.startsWith('version https://git-lfs.')) {
    throw fileError(location, 'This is a Git LFS pointer, not the data.', 'Run `git lfs pull`.');
  }
  const entries = READERS[format](source, options, textColumns);
  if (entries.length > 0) return entries;
  if (source.text.trim() === '') throw fileError(location, 'The file is empty.', 'Add at least one option.');
  const header = TABLES.includes(format) ? ' below the header, or set `columns` if the file has no header' : '';
  throw fileError(location, 'It holds no options.', `Add at least one${header}.`);
}
