import { chunksOf } from '../../report/chunks.js';
import { printWith } from '../../report/print.js';
import { oneLine } from '../../report/text.js';

/** The first few names on one line, and how many more there are. */
export function firstNames(names: string[], most = 3): string {
  return oneLine(names.slice(0, most).join(', ')) + (names.length > most ? ` and ${names.length - most} more` : '');
}

/** Prints any number of lines in bounded memory. */
export function printLines(lines: Iterable<string>, stream: NodeJS.WriteStream = process.stdout): Promise<void> {
  return printWith(stream.write.bind(stream), chunksOf(lines, '\n'));
}

/** Lines with their columns aligned. The columns listed in `right` are aligned to the right. */
export function table(rows: string[][], right: number[] = []): string[] {
  const widths = rows[0].map((_, column) => rows.reduce((most, row) => Math.max(most, row[column].length), 0));
  return rows.map((row) =>
    row
      .map((cell, column) => (right.includes(column) ? cell.padStart(widths[column]) : cell.padEnd(widths[column])))
      .join('  ')
      .trimEnd(),
  );
}

export function shortCommit(commit: string | undefined): string | undefined {
  return commit?.slice(0, 8);
}
