import type { Cells, Row } from './cells.js';
import { fileError, quoted } from './file-error.js';

const MOST_ROWS_ABOVE_HEADER = 50;
/** The most lines to skip as a title and a subtitle. More could be a table of their own, so they need `headerLine`. */
const MOST_TITLE_ROWS = 2;

export const NUMBER = /^[-+]?[.,]?\d[\d., ]*(e[-+]?\d+)?$/i;
const DATE = /^\d{1,4}([-/])\d{1,2}\1\d{1,4}([T ]\d.*)?$/;

function kindOf(cell: string): 'date' | 'number' | undefined {
  return DATE.test(cell) ? 'date' : NUMBER.test(cell) ? 'number' : undefined;
}

/** A cell as a number, with a decimal point or comma; `NaN` if it is none. */
export function numberIn(cell: string): number {
  return /^[-+]?\d+([.,]\d+)?$/.test(cell) ? Number(cell.replace(',', '.')) : Number.NaN;
}

/** The index of the row that names the columns. A row that could as well be an option is refused. */
export function findHeader(table: Cells, file: string): number {
  const { rows } = table;
  const at = skipTitle(table, file);
  const { cells, extent, line } = rows[at];
  const refuse = (problem: string) =>
    fileError(
      { file, line },
      `This line should name the columns, but ${problem}.`,
      `Name them with \`columns: […]\`${at > 0 ? ' and delete the lines above' : ''}, or set \`headerLine: ${line}\` if these are their names.`,
    );
  if (cells.slice(0, extent).every((cell) => !Number.isNaN(numberIn(cell)))) throw refuse('holds only numbers');
  for (const [column, kind] of cells.map(kindOf).entries())
    if (kind && rows.some((row) => row.line > line && kindOf(row.cells[column] ?? '') === kind))
      throw refuse(`has a ${kind} in column ${column + 1}, as the rows below it do`);
  return at;
}

/**
 * The index of the first row that is no title. The rows above it must be narrower than it, and be comments, a title that
 * a blank line sets apart, or one line of one cell. In any other file the first row is the header, and a wider row is an error.
 */
function skipTitle({ rows, delimiter, couldBeOneColumn, isDelimiterStated }: Cells, file: string): number {
  const either = (at: number, remedy = '') =>
    fileError(
      { file, line: rows[0].line },
      `This line could be a title or the header.`,
      `Set \`headerLine: ${rows[at].line}\` if it is a title, or \`headerLine: ${rows[0].line}\`${remedy} if not.`,
    );
  let widest = rows[0].extent;
  for (let at = 1; at < Math.min(rows.length - 1, MOST_ROWS_ABOVE_HEADER); at++) {
    const row = rows[at];
    if (row.extent > widest && looksLikeHeader(row)) {
      if (rows.slice(0, at).every(({ cells }) => cells[0].startsWith('#'))) return at;
      if (row.afterBlank && at <= MOST_TITLE_ROWS) return at;
      if (row.afterBlank) throw either(at);
      if (widest === 1 && at === 1) {
        if (couldBeOneColumn && rows[0].cells.length === 1) throw either(at, ' and `delimiter: ","`');
        // The commas of `Smith, John` may be text, below the header of a single column.
        const mayBeText = delimiter === ',' && !isDelimiterStated && rows[0].cells.length === 1;
        if (mayBeText && !standsAboveValues(rows.slice(at))) throw either(at, ' and `delimiter: "\\t"`');
        return at;
      }
    }
    widest = Math.max(widest, row.extent);
  }
  // By here, the first row is as wide as the table. If it starts like a comment or a code fence, it may still not be
  // the header.
  const isMarked = ({ cells }: Row): boolean =>
    /^(# |```)/.test(cells[0]) || (widest === 1 && cells[0].startsWith('#'));
  const firstUnmarked = rows.findIndex((row) => !isMarked(row));
  if (firstUnmarked > 0) throw either(firstUnmarked);
  // In a table of one column, a blank line below the first row is a sign that the row is a title.
  if (rows.length > 2 && rows[1].afterBlank && !rows[2].afterBlank && widest === 1) throw either(1);
  // A title that holds the delimiter can be as wide as the table. Then only the blank line below it sets it apart.
  const next = rows.findIndex(({ afterBlank }, at) => at > 0 && afterBlank);
  const startsTable = widest > 1 && next > 0 && next < MOST_ROWS_ABOVE_HEADER && rows[next + 1]?.afterBlank === false;
  if (startsTable && holdsOnlyNames(rows[next])) {
    const namesOtherValues = standsAboveValues(rows.slice(next)) && !standsAboveValues(rows.slice(0, next));
    if (next <= MOST_TITLE_ROWS || namesOtherValues) throw either(next);
  }
  return 0;
}

/** Whether the first row has text above a column of numbers or dates, as a header has and an option seldom does. */
function standsAboveValues([first, ...rest]: Row[]): boolean {
  return first.cells.some((name, column) => {
    const below = rest.map(({ cells }) => cells[column] ?? '').filter((cell) => cell !== '');
    return name !== '' && !kindOf(name) && below.length > 0 && below.every(kindOf);
  });
}

export function holdsOnlyNames({ cells, extent }: Row): boolean {
  return extent > 1 && cells.slice(0, extent).every((cell) => cell !== '' && !kindOf(cell));
}

function looksLikeHeader({ cells, extent }: Row): boolean {
  const names = cells.slice(cells.findIndex(Boolean), extent);
  return names.every((name) => name !== '') && Number.isNaN(numberIn(names[0]));
}

/** The names of the columns, with `''` for one that has none. */
export function columnNames({ cells, extent, line }: Row, file: string): string[] {
  const names = cells.slice(0, extent).map((cell) => cell.replaceAll('\u200b', '').trim().normalize());
  const seen = new Set<string>();
  for (const name of names) {
    if (name !== '' && seen.has(name)) {
      throw fileError(
        { file, line },
        `Two columns are named ${quoted(name)}.`,
        'Rename one. If this line is not the header, set `headerLine`, or `columns` if the file has none.',
      );
    }
    seen.add(name);
  }
  return names;
}
