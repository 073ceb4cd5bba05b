import { requireDist } from '../../../base/dist-file.js';
import type { Built, Namer } from '../../api/types.js';
import { fileSource } from '../../resolve/sources.js';
import { besideSuite } from './beside-suite.js';
import { shownPath } from './file-error.js';
import type { DataFileOptions } from './options.js';
import type { readDataFile } from './read-data-file.js';
import { type ColumnParsers, type ParsedColumns, type Shaping, shapeOptions } from './shaping.js';

type TableRow = Record<string, string>;
type TablePath = `${string}.${'csv' | 'tsv' | 'tab' | 'txt'}`;
// biome-ignore lint/suspicious/noExplicitAny: as with JSON.parse, only the caller knows what the file holds
type Unchecked = any;

/** How `fromFile` reads a file, and names its options. */
export interface FileSettings<Value> extends DataFileOptions {
  /** Names each option: a column, a template such as `'{name}-{role}'`, or a function. */
  id?: Namer<Built<Value>>;
  /** Masks these columns, or with `true` every string, in ids, traces, logs and reports. */
  secret?: boolean | readonly string[];
}

/**
 * Options from a CSV, TSV, JSON, JSON Lines or YAML file, relative to the suite's file. It is read once, while planning.
 * The rows of a table are objects whose cells are text, unless `parse` says otherwise.
 *
 * @example .params(fromFile('users.csv', { id: 'name', parse: { name: String, age: Number }, secret: ['password'] }))
 */
export function fromFile<Parsers extends ColumnParsers>(
  path: string | URL,
  settings: { parse: Parsers } & FileSettings<ParsedColumns<NoInfer<Parsers>>>,
): Iterable<ParsedColumns<Parsers>>;
export function fromFile<Value, Path extends string | URL = string>(
  path: Path,
  settings: { parse: (row: Path extends TablePath ? TableRow : Unchecked) => Value } & FileSettings<NoInfer<Value>>,
): Iterable<Value>;
export function fromFile<Row = TableRow>(
  path: TablePath,
  settings?: FileSettings<NoInfer<Row>>,
): Iterable<NoInfer<Row>>;
export function fromFile<Value = Unchecked>(
  path: string | URL,
  settings?: FileSettings<NoInfer<Value>>,
): Iterable<NoInfer<Value>>;
export function fromFile(path: string | URL, settings: Shaping & DataFileOptions = {}): Iterable<unknown> {
  return fileSource((suiteFolder) => {
    const { id, parse, secret, ...options } = settings;
    const fullPath = besideSuite(suiteFolder, path);
    // Only the planner reads files, so no other process pays for the parsers.
    const reader = requireDist<{ readDataFile: typeof readDataFile }>('data-files.cjs');
    const file = shownPath(fullPath);
    const textColumns = Object.entries(parse ?? {}).flatMap(([name, parser]) => (parser === String ? name : []));
    const entries = reader
      .readDataFile(fullPath, options, textColumns)
      .map(({ value, line }) => ({ value, location: { file, line } }));
    return shapeOptions(entries, { id, parse, secret });
  });
}
