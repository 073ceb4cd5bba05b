import type { Row } from './cells.js';
import { fileError, quoted } from './file-error.js';

const MOST_ROWS_ABOVE_HEADER = 50;
/** The most lines to skip as a title and a subtitle. More could be a table of their own, so they need `headerLine`. */
const MOST_TITLE_ROWS = 2;

/** A cell as a number, with a decimal point or comma; `NaN` if it is none. */
export function numberIn(cell: string): number {
  return /^[-+]?\d+([.,]\d+)?$/.test(cell) ? Number(cell.replace(',', '.')) : Number.NaN;
}

/**
 * The index of the row that names the columns. The rows above it must be narrower than it, and be comments, a title that
 * a blank line sets apart, or one line of one cell. In any other file the first row is the header, and a wider row is an error.
 */
export function findHeader(rows: Row[], file: string, couldBeOneColumn: boolean): number {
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
  if (rows[0].cells.slice(0, rows[0].extent).every((cell) => !Number.isNaN(numberIn(cell)))) {
    throw fileError(
      { file, line: rows[0].line },
      'This line should name the columns, but holds only numbers.',
      `Name them with \`columns: […]\`, or set \`headerLine: ${rows[0].line}\` if these are their names.`,
    );
  }
  return 0;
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
