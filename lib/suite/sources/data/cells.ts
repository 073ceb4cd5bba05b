import { CsvError, type Options, parse } from 'csv-parse/sync';
import { fileError } from './file-error.js';
import type { DataFileOptions } from './options.js';
import type { TextFile } from './text-file.js';

/** A row of a table that is not blank. */
export interface Row {
  cells: string[];
  line: number;
  /** The number of cells up to the last that is not empty. */
  extent: number;
  afterBlank: boolean;
}

const DELIMITERS: Record<string, string> = { ',': 'commas', ';': 'semicolons', '\t': 'tabs', '|': 'bars' };
const SAMPLE_ROWS = 100;

export interface Cells {
  rows: Row[];
  /** The rows whose cells are all empty, but which have quotation marks, as in `""`. They are not in `rows`. */
  quotedEmpty: Row[];
  delimiter: string;
  /** No delimiter was given, and the file lacks its format's usual one. So each line might be a single cell. */
  couldBeOneColumn: boolean;
  /** A setting or a `sep=` line names the delimiter. */
  isDelimiterStated: boolean;
}

/** Cuts a table into rows of cells, from `headerLine` on. `usual` is the delimiter that the file's format suggests. */
export function readCells(source: TextFile, usual: string, options: DataFileOptions): Cells {
  const declared = /^"?sep=(.)"?[,;\t ]*$/i.exec(source.lineText(1))?.[1];
  const firstLine = options.headerLine ?? (declared ? 2 : 1);
  const bytes = Buffer.from(source.text.slice(source.offsetOf(firstLine)));
  const settings: Options = { quote: options.quotes === false ? false : '"' };
  const delimiter = options.delimiter ?? declared ?? findDelimiter(bytes, settings, usual, source.file);

  // The parser builds a costly error, even when relaxed, for each record whose length differs from the first record's.
  // The file may start with a title, so a dummy record of the table's width is put in front.
  const width = split(bytes, { ...settings, delimiter, to: SAMPLE_ROWS }).records.at(-1)?.cells.length ?? 1;
  const pattern = Buffer.from(`-${delimiter.repeat(width - 1)}\n`);
  const { records, error } = split(Buffer.concat([pattern, bytes]), { ...settings, delimiter });

  const rows: Row[] = [];
  const quotedEmpty: Row[] = [];
  let [line, filledUntil] = [firstLine, firstLine];
  for (const { cells, lastLine } of records.slice(1)) {
    let start = firstLine + lastLine - 2;
    line = start + 1;
    for (const cell of cells) if (cell.includes('\n')) start -= cell.split('\n').length - 1;
    const extent = cells.findLastIndex((cell) => cell !== '') + 1;
    if (extent === 0 && source.lineText(start).includes('"'))
      quotedEmpty.push({ cells, line: start, extent, afterBlank: false });
    if (extent === 0) continue;
    rows.push({ cells, line: start, extent, afterBlank: start > filledUntil });
    filledUntil = line;
  }
  if (error) {
    while (source.offsetOf(line) < source.text.length && source.lineText(line).trim() === '') line++;
    // The parser's own message quotes the cell, which may be a secret.
    throw fileError(
      { file: source.file, line },
      error.code === 'CSV_QUOTE_NOT_CLOSED'
        ? 'A quotation mark in this row is never closed.'
        : 'A quoted cell in this row goes on after its closing quotation mark.',
      'Close the cell, and double each mark inside it (""). If the marks are ordinary text, set `quotes: false`.',
    );
  }
  const isDelimiterStated = (options.delimiter ?? declared) !== undefined;
  const couldBeOneColumn = !isDelimiterStated && !bytes.includes(usual);
  return { rows, quotedEmpty, delimiter, couldBeOneColumn, isDelimiterStated };
}

/** The records up to the first error, if there is one. */
function split(
  bytes: Buffer,
  settings: Options,
): { records: { cells: string[]; lastLine: number }[]; error?: CsvError } {
  const records: { cells: string[]; lastLine: number }[] = [];
  try {
    parse(bytes, {
      record_delimiter: '\n',
      relax_column_count: true,
      skip_empty_lines: true,
      trim: true,
      on_record: (cells, { lines }) => void records.push({ cells, lastLine: lines }),
      ...settings,
    });
    return { records };
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    // A quotation mark inside an unquoted cell, as in `5" disk`, can only be text.
    const relax = error.code === 'INVALID_OPENING_QUOTE' && !settings.relax_quotes;
    return relax ? split(bytes, { ...settings, relax_quotes: true }) : { records, error };
  }
}

/** The delimiter that cuts the most rows into the same number of cells. */
function findDelimiter(bytes: Buffer, settings: Options, usual: string, file: string): string {
  const scores = Object.keys(DELIMITERS).map((delimiter) => {
    if (!bytes.includes(delimiter)) return { delimiter, score: 0 };
    const { records } = split(bytes, { ...settings, delimiter, to: SAMPLE_ROWS });
    const counts = new Map<number, number>();
    for (const { cells } of records) counts.set(cells.length, (counts.get(cells.length) ?? 0) + 1);
    const alone = counts.get(1) ?? 0;
    counts.delete(1);
    const score = Math.max(0, ...counts.values());
    // A file of one column is not taken for a table just because a few cells hold this delimiter.
    return {
      delimiter,
      score: records[0]?.cells.length === 1 && score < Math.min(alone + 1, records.length / 2) ? 0 : score,
    };
  });
  const firstLine = bytes.subarray(0, bytes.indexOf('\n'));
  const most = Math.max(...scores.map(({ score }) => score));
  const best = scores.filter(({ score }) => score === most).map(({ delimiter }) => delimiter);
  // Commas are ordinary text in a TSV file, so another delimiter must at least be in its first line.
  if (usual === '\t' && (best.includes(usual) || !firstLine.includes(best[0]))) return usual;
  if (most === 0) return usual;
  if (best.length === 1) return best[0];
  throw fileError(
    { file },
    `Its cells could be separated by ${best.map((delimiter) => DELIMITERS[delimiter]).join(' or by ')}.`,
    `Set ${best.map((delimiter) => `\`delimiter: ${JSON.stringify(delimiter)}\``).join(' or ')}.`,
  );
}
