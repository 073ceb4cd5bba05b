import type { Cell, ModelTable } from './cover-file.js';
import { asText, inQuotes } from './spreadsheet.js';

const OPEN_RESULT = '?';

/** Each writes a table as lines. */
export const WRITERS = {
  tsv: (table) => grid(table).map((row) => row.map((cell) => (cell.includes('\t') ? inQuotes(cell) : cell)).join('\t')),
  // Semicolons and tabs are quoted too, since a spreadsheet may split on them and find a formula after one.
  csv: (table) =>
    grid(table).map(
      (row) =>
        row
          .map(asText)
          .map((cell) => (/[",;\t]/.test(cell) ? inQuotes(cell) : cell))
          .join(',') || '""',
    ),
  json: ({ model, rows }) => {
    const pairs = rows.map((row) =>
      row.map((cell, at) => ({ key: model.parameters[at].name, value: cell?.name ?? OPEN_RESULT })),
    );
    return JSON.stringify(pairs, null, 2).split('\n');
  },
  jsonl: (table) => {
    const [names, ...rows] = grid(table);
    return rows.map((row) => JSON.stringify(Object.fromEntries(row.map((cell, at) => [names[at], cell]))));
  },
} satisfies Record<string, (table: ModelTable) => string[]>;

function grid({ model, rows }: ModelTable): string[][] {
  const text = (cell: Cell | undefined) =>
    cell ? (cell.value.negative ? model.syntax.negativePrefix : '') + cell.name : OPEN_RESULT;
  return [model.parameters.map(({ name }) => name), ...rows.map((row) => row.map(text))];
}
