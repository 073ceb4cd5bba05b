import { plural } from '../../../base/counts.js';
import { type Cells, type Row, readCells } from './cells.js';
import { fileError } from './file-error.js';
import { columnNames, findHeader, holdsOnlyNames, NUMBER, numberIn } from './header.js';
import { type DataEntry, type DataFileOptions, MAX_CELLS } from './options.js';
import type { TextFile } from './text-file.js';

/** The rows of a CSV or TSV file, as objects of text cells. */
export function readTable(source: TextFile, usual: string, options: DataFileOptions): DataEntry[] {
  const { file } = source;
  const table = readCells(source, usual, options);
  const { rows, delimiter } = table;
  if (rows.length === 0) return [];
  let at = 0;
  if (options.headerLine === undefined) {
    at = options.columns ? -1 : findHeader(table, file);
  }
  const header: Row | undefined = rows[at];
  const names = options.columns ?? columnNames(rows[at], file);
  const body = bodyOf(source, table, at, names.length, options);
  if (body.length * names.length > MAX_CELLS) {
    throw fileError({ file }, `It has more than ${plural(MAX_CELLS, 'cell')}, the limit.`, 'Split the file.');
  }
  if (options.footerRows === undefined) refuseTotals(body, file);

  const named = [...names.entries()].filter(([, name]) => name !== '');
  const nameless = [...names.keys()].filter((column) => names[column] === '');
  const width = options.columns?.length ?? rows[at].cells.length;
  const entries = body.map(({ cells, extent, line }) => {
    const owner = header && !options.columns ? `the header on line ${header.line}` : '`columns`';
    const sizes = () => `This row has ${plural(cells.length, 'cell')}, but ${owner} has ${width}.`;
    if (extent > names.length && extent <= width) {
      throw fileError(
        { file, line },
        `This row has a value in column ${extent}, and ${owner} has ${plural(width, 'cell')} but names only ${named.length}.`,
        'Name every column. If the header takes two rows, set `headerLine` to the line that has the names.',
      );
    }
    if (extent > names.length) {
      throw fileError(
        { file, line },
        sizes(),
        `Put quotation marks around a cell that holds ${JSON.stringify(delimiter)}, or set \`headerLine\` or \`delimiter\`.`,
      );
    }
    if (cells.length < names.length && !options.shortRows) {
      throw fileError(
        { file, line },
        sizes(),
        'Add the missing cells. Set `shortRows: true` if they are empty ones at its end, or `footerRows` if it is a note.',
      );
    }
    const stray = nameless.find((column) => cells[column]);
    if (stray !== undefined) {
      throw fileError(
        { file, line: header?.line },
        `Column ${stray + 1} has no name, but has a value on line ${line}.`,
        'Name it, in the file or with `columns` and `headerLine`. If the header is another line, set `headerLine`.',
      );
    }
    return { value: Object.fromEntries(named.map(([column, name]) => [name, cells[column] ?? ''])), line };
  });
  if (header && options.headerLine === undefined) refuseUnits(header, body, file);
  return entries;
}

/** The rows that are options. `at` is the index of the header, or -1 if the file has none. */
function bodyOf(
  source: TextFile,
  { rows, quotedEmpty }: Cells,
  at: number,
  width: number,
  options: DataFileOptions,
): Row[] {
  const header: Row | undefined = rows[at];
  const end = Math.max(0, rows.length - (options.footerRows ?? 0));
  let body = rows.slice(at + 1, end);
  if (header && options.repeatedHeader !== 'keep') {
    // Files that were joined may each have begun with a byte order mark, which `trim` removes.
    const isRepeat = ({ cells, extent }: Row): boolean =>
      extent === header.extent && cells.every((cell, column) => cell.trim() === (header.cells[column] ?? '').trim());
    const repeat = body.find(isRepeat);
    if (repeat && !options.repeatedHeader) {
      throw fileError(
        { file: source.file, line: repeat.line },
        `This row repeats the header on line ${header.line}.`,
        "Set `repeatedHeader: 'skip'` to leave such rows out, or `repeatedHeader: 'keep'` if they are options.",
      );
    }
    if (repeat) body = body.filter((row) => !isRepeat(row));
  }
  // A program that quotes every cell, the header's too, writes a blank row of a wider table as `"",""`.
  if (quotedEmpty.length === 0 || (width > 1 && source.lineText((header ?? rows[0]).line).startsWith('"'))) return body;
  const [after, before] = [header?.line ?? 0, rows[end]?.line ?? Number.POSITIVE_INFINITY];
  const empty = quotedEmpty.filter(({ cells, line }) => cells.length >= width && line > after && line < before);
  return [...body, ...empty].sort((a, b) => a.line - b.line);
}

/** A last row that is labelled as a total, and adds up, could be an option or a footer. Only the user knows which. */
function refuseTotals(body: Row[], file: string): void {
  const last = body.at(-1);
  if (body.length < 3 || !last?.cells.some((cell) => /^((grand |sub)?totals?|sum|summe|gesamt):?$/i.test(cell))) return;
  const addsUp = last.cells.some((cell, column) => {
    if (Number.isNaN(numberIn(cell))) return false;
    const sum = body.slice(0, -1).reduce((total, { cells }) => total + (numberIn(cells[column] ?? '') || 0), 0);
    return Math.abs(sum - numberIn(cell)) < 0.01;
  });
  if (addsUp) {
    throw fileError(
      { file, line: last.line },
      'This row looks like the totals of the rows above it.',
      'Set `footerRows: 1` to leave it out, or `footerRows: 0` to keep it.',
    );
  }
}

const UNIT = /^(\[.+\]|\(.+\)|\p{Sc}|%|°[CF]?|[kmµn]?[gmsl]|cm|min|h|[KMGT]i?B|EUR|USD|GBP)$/u;
const NO_UNIT = /^([-–—]+|n\/?a|none|units?|text)$/i;

/** A first row that has text above columns of numbers could be their units, or a test of bad input. Only the user knows which. */
function refuseUnits(header: Row, [first, ...rest]: Row[], file: string): void {
  if (rest.length === 0) return;
  const columns = first.cells.map((cell, column) => {
    const below = rest.map(({ cells }) => cells[column] ?? '').filter((each) => each !== '');
    return { cell, isAboveNumbers: below.length > 0 && below.every((each) => NUMBER.test(each)) };
  });
  const filled = columns.filter(({ cell }) => cell !== '');
  const labels = filled.filter(({ isAboveNumbers }) => isAboveNumbers);
  if (labels.length === 0 || labels.some(({ cell }) => NUMBER.test(cell))) return;
  // A row such as `ann,abc` has one bad number beside ordinary values, and is read like any other row.
  const hasOrdinaryValue = filled.some(
    ({ cell, isAboveNumbers }) => !isAboveNumbers && !NO_UNIT.test(cell) && !UNIT.test(cell),
  );
  if (hasOrdinaryValue && labels.length === 1 && !UNIT.test(labels[0].cell)) return;
  const asHeader = holdsOnlyNames(first) ? ` If it is the header, set only \`headerLine: ${first.line}\`.` : '';
  throw fileError(
    { file, line: first.line },
    'This row has text above columns of numbers, so it could be their units or an option.',
    `Set \`headerLine: ${first.line}\` and \`columns\` to leave it out, or \`headerLine: ${header.line}\` to keep it.${asHeader}`,
  );
}
