const MARKS = { 'utf-8': 'efbbbf', 'utf-16le': 'fffe', 'utf-16be': 'feff' };

/** The encoding that a file's byte order mark states, if it starts with one. */
export function markedEncodingOf(bytes: Buffer): string | undefined {
  const start = bytes.toString('hex', 0, 3);
  return Object.entries(MARKS).find(([, mark]) => start.startsWith(mark))?.[0];
}
