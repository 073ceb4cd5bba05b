/** A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first. A signed number is harmless. */
export function asText(cell: string): string {
  return /^[=+\-@\t\r]/.test(cell) && !/^[-+]\d+(\.\d+)?$/.test(cell) ? `'${cell}` : cell;
}

export function inQuotes(cell: string): string {
  return `"${cell.replaceAll('"', '""')}"`;
}

/** The texts that a cell may stand for: itself, and itself with `inQuotes` and then `asText` undone. */
export function readings(cell: string): string[] {
  const bare = /^".*"$/s.test(cell) ? cell.slice(1, -1).replaceAll('""', '"') : cell;
  return [cell, bare, bare.replace(/^'/, '')];
}
