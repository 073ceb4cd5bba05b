import { isCombwalkError } from '../../../base/errors.js';
import { type Row, readCells } from '../data/cells.js';
import { quoted, suggestName } from '../data/file-error.js';
import { TextFile } from '../data/text-file.js';
import type { SeedRow } from './cover-model.js';
import { fold, type Model, type Parameter, parameterFinder, parseNumber, type Value, type Warnings } from './model.js';
import { readings } from './spreadsheet.js';
import { suggestParameter } from './terms.js';

const MOST_TITLE_LINES = 50;

type CellTest = (cell: string) => boolean;

/** Reads rows to include, in the form of the output. What the model no longer has is left free, with a warning. */
export function readSeedRows(source: TextFile, model: Model, warnings: Warnings): SeedRow[] {
  const { file } = source;
  const findExact = parameterFinder(model);
  const find = (cell: string) =>
    readings(cell)
      .map(findExact)
      .find((at) => at !== undefined);
  const finders = model.parameters.map((parameter) => valueFinder(parameter, model));
  const isName = (cell: string) => cell !== '' && find(cell) !== undefined;
  const [header, ...rows] = tableIn(source, isName, (cell) => isName(cell) || finders.some((each) => each(cell)));
  if (rows.length === 0)
    warnings.add({ file }, 'There are no rows below a header.', () => 'Check that it is the right file.');

  const columns = (header?.cells ?? []).map((cell) => {
    const at = find(cell);
    if (at === undefined && cell !== '') {
      const problem = `There is no parameter ${quoted(cell)}, so its column is ignored.`;
      warnings.add({ file, line: header.line }, problem, () => suggestParameter(cell, model));
    }
    return at === undefined || model.parameters[at].result ? undefined : at;
  });
  return rows.flatMap(({ cells, line, extent }) => {
    const location = { file, line };
    const values: SeedRow['values'] = model.parameters.map(() => undefined);
    if (extent > header.extent) {
      warnings.add(location, 'This row has more cells than the header.', () => 'Check its separators.');
    }
    for (const [column, cell] of cells.entries()) {
      const at = columns[column];
      if (at === undefined) continue;
      values[at] = finders[at](cell);
      if (values[at] || cell === '') continue;
      const { name, values: known } = model.parameters[at];
      const firstNames = () => known.map(({ names }) => names[0]);
      const remedy = () => suggestName(cell, firstNames());
      warnings.add(location, `${quoted(name)} has no value ${quoted(cell)}, so the cell is left free.`, remedy);
    }
    return values.some(Boolean) ? [{ location, values }] : [];
  });
}

/** Finds the header and the delimiter by trying which line and delimiter give the most names of parameters. */
function tableIn(source: TextFile, isName: CellTest, isKnown: CellTest): Row[] {
  let best = { names: 0, headerLine: 1, delimiter: '\t' };
  for (let headerLine = 1; headerLine <= MOST_TITLE_LINES; headerLine++) {
    const line = new TextFile(source.file, source.lineText(headerLine));
    for (const delimiter of ['\t', ',', ';']) {
      const names = rowsOf(line, delimiter, 1, isKnown)[0]?.cells.filter(isName).length ?? 0;
      if (names > best.names) best = { names, headerLine, delimiter };
    }
  }
  return rowsOf(source, best.delimiter, best.headerLine, isKnown);
}

/**
 * PICT writes quotation marks between tabs as ordinary text, while a spreadsheet quotes a cell that holds a tab or a line
 * break. So tab-separated rows are read with quoting only if a cell that the model does not know leaves a quote open.
 */
function rowsOf(source: TextFile, delimiter: string, headerLine: number, isKnown: CellTest): Row[] {
  const read = (quotes: boolean) => readCells(source, delimiter, { delimiter, headerLine, quotes }).rows;
  const plain = delimiter === '\t' ? read(false) : undefined;
  const isCutShort = (cell: string) => /^"([^"]|"")*$/.test(cell) && !isKnown(cell);
  if (plain && !plain.some(({ cells }) => cells.some(isCutShort))) return plain;
  try {
    return read(true);
  } catch (error) {
    if (!isCombwalkError(error)) throw error;
    return plain ?? read(false);
  }
}

function valueFinder({ values, numeric }: Parameter, { syntax }: Model): (cell: string) => Value | undefined {
  const byText = new Map<string | number, Value>();
  const add = (key: string | number, value: Value) => byText.has(key) || byText.set(key, value);
  // Exact spellings are added first, so that a cell can tell apart values that differ only in prefix or case.
  for (const spell of [(text: string) => text, (text: string) => fold(text, syntax)]) {
    for (const value of values) {
      for (const name of value.names) add(spell(value.negative ? syntax.negativePrefix + name : name), value);
    }
  }
  for (const value of values) {
    for (const name of value.names) add(fold(name, syntax), value);
    // A spreadsheet saves 1.0 as 1, and 007 as 7.
    if (numeric) add(value.key, value);
  }
  return (cell) => {
    for (const text of [...readings(cell), `"${cell}"`]) {
      const bare = text.startsWith(syntax.negativePrefix) ? text.slice(syntax.negativePrefix.length).trim() : text;
      const keys = [text, fold(text, syntax), fold(bare, syntax), parseNumber(bare) ?? text];
      const found = keys.find((key) => byText.has(key));
      if (found !== undefined) return byText.get(found);
    }
    return undefined;
  };
}
