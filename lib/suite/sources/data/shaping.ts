import { type Code, definedAs } from '../../../base/definition/definition.js';
import { messageOf } from '../../../base/errors.js';
import type { Rules } from '../../../base/settings.js';
import * as is from '../../../base/value-tests.js';
import { isPlainObject } from '../../../base/values/plain-data.js';
import { mask, secret } from '../../../base/values/secrets.js';
import { option } from '../../api/options.js';
import { nameWith } from '../../resolve/namer.js';
import { checkFileSettings, type FileLocation, fileError, quoted, suggestName, visible } from './file-error.js';

/** A function for each column that is to be typed. `String` keeps one as text. */
// biome-ignore lint/suspicious/noExplicitAny: a cell is text in a table, and any JSON value elsewhere
export type ColumnParsers = Record<string, (cell: any) => unknown>;
export type ParsedColumns<Parsers extends ColumnParsers> = { [Name in keyof Parsers]: ReturnType<Parsers[Name]> };

/** The settings that turn a file's values into options. */
export interface Shaping {
  id?: string | Code;
  parse?: Code | ColumnParsers;
  secret?: boolean | readonly string[];
}

type Row = Record<string, unknown>;

const RULES: Rules<keyof Shaping> = {
  id: [(value) => is.string(value) || is.callable(value), 'a column, a template or a function'],
  parse: [
    (value) => is.callable(value) || (isPlainObject(value) && Object.values(value).every(is.callable)),
    'a function, or an object of them',
  ],
  secret: [(value) => is.boolean(value) || is.arrayOf(is.string)(value), 'true, or a list of columns'],
};
const TRUTHS = new Map(['false', 'true', 'no', 'yes', '0', '1'].map((word, at) => [word, at % 2 === 1]));

/** Masks, parses and names each value. `location` has a line where the value has one. */
export function shapeOptions(entries: { value: unknown; location: FileLocation }[], shaping: Shaping): unknown[] {
  checkFileSettings(entries[0].location.file, shaping, RULES);
  const { id, parse, secret: hidden = false } = shaping;
  const parsers = typeof parse === 'object' ? Object.entries(parse) : [];
  const secretNames = typeof hidden === 'boolean' ? [] : hidden;
  const renameColumns = columnRenamer(entries, [...parsers.map(([name]) => name), ...secretNames]);
  const hide = (value: unknown): void => {
    if (hidden === true) secret(value);
    for (const name of secretNames) secret((value as Row | undefined)?.[name]);
  };
  // An `id` without braces would give every option the same id, so it is read as the name of a column.
  const namer = typeof id === 'string' && !id.includes('{') ? `{${id}}` : id;

  return entries.map(({ value: given, location }, index) => {
    const attempt = <Result>(what: string | (() => string), remedy: string, work: () => Result): Result => {
      try {
        return work();
      } catch (error) {
        const lead = typeof what === 'string' ? what : what();
        throw fileError(location, `${lead}: ${mask(messageOf(error)).split('\n').map(visible).join('\n')}`, remedy);
      }
    };
    const remedy = 'Correct the file, or `parse`.';
    let value = renameColumns(given);
    // Secrets are registered before parsing, so that no error shows them, and again after it, since it may change them.
    hide(value);
    if (typeof parse === 'function') value = attempt('`parse` failed', remedy, () => parseWith(parse, value));
    for (const [name, parser] of parsers) {
      const row = value as Row;
      const what = () => `The ${quoted(name)} value ${quoted(mask(String(row[name])))} could not be parsed`;
      if (!isPlainObject(row)) throw fileError(location, 'This option is not an object, so it has no columns.', remedy);
      if (row[name] !== undefined)
        value = { ...row, [name]: attempt(what, remedy, () => parseWith(parser, row[name])) };
    }
    const bare = definedAs('option', value)?.value ?? value;
    if (parse) hide(bare);
    if (namer === undefined) return value;
    const name = attempt('`id` failed', 'Correct the file, or `id`.', () => nameWith(namer, bare, index));
    return name === undefined ? value : option(value, { id: name });
  });
}

/** The built-in conversions never throw: they read an empty cell as 0, "false" as true, and "1,5" as NaN. */
function parseWith(parser: Code, cell: unknown): unknown {
  if (parser === Boolean && typeof cell === 'string') {
    const truth = TRUTHS.get(cell.toLowerCase());
    if (truth === undefined) throw new Error('it is none of true, false, yes, no, 1 and 0.');
    return truth;
  }
  if ((parser === Number || parser === BigInt) && String(cell ?? '').trim() === '') throw new Error('it is empty.');
  const value = parser(cell);
  if (value instanceof Promise) {
    value.catch(() => {});
    throw new Error('it returned a promise, but must be synchronous.');
  }
  if (value === undefined && typeof cell === 'object') throw new Error('it returned nothing.');
  if (Number.isNaN(value) && String(cell) !== 'NaN') throw new Error('it is not a number such as 1234.5.');
  if (value instanceof Date && Number.isNaN(value.getTime())) throw new Error('it is not a date.');
  return value;
}

/** Checks that the columns which the suite names exist, and gives them the suite's spelling where only case differs. */
function columnRenamer(
  entries: { value: unknown; location: FileLocation }[],
  names: string[],
): (value: unknown) => unknown {
  if (names.length === 0) return (value) => value;
  const columns = new Set(entries.flatMap(({ value }) => (isPlainObject(value) ? Object.keys(value) : [])));
  const { file } = entries[0].location;
  const spellings = new Map<string, string>();
  for (const name of names.filter((each) => !columns.has(each))) {
    const alike = [...columns].filter(
      (column) => column.toLowerCase() === name.toLowerCase() && !names.includes(column),
    );
    if (alike.length !== 1) throw fileError({ file }, `It has no column ${quoted(name)}.`, suggestName(name, columns));
    spellings.set(alike[0], name);
  }
  return (value) =>
    spellings.size > 0 && isPlainObject(value)
      ? Object.fromEntries(Object.entries(value).map(([column, cell]) => [spellings.get(column) ?? column, cell]))
      : value;
}
