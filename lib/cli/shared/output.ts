import { once } from 'node:events';

import { chunksOf } from '../../report/chunks.js';

/** Prints any number of lines in bounded memory. */
export async function printLines(lines: Iterable<string>, stream: NodeJS.WriteStream = process.stdout): Promise<void> {
  for (const chunk of chunksOf(lines, '\n')) if (!stream.write(chunk)) await once(stream, 'drain');
}

/** Lines with their columns aligned; `right` has those that hold numbers. */
export function table(rows: string[][], right: number[] = []): string[] {
  const widths = rows[0].map((_, column) => rows.reduce((most, row) => Math.max(most, row[column].length), 0));
  return rows.map((row) =>
    row
      .map((cell, column) => (right.includes(column) ? cell.padStart(widths[column]) : cell.padEnd(widths[column])))
      .join('  ')
      .trimEnd(),
  );
}
