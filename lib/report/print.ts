import { codeOf } from '../base/errors.js';

export type Pieces = AsyncIterable<string> | Iterable<string>;
export type Write = (text: string, done: (error?: Error | null) => void) => unknown;

/** Whether a write failed because its reader has seen enough, as `head` does. That changes no verdict. */
export function isReaderGone(error: unknown): boolean {
  return codeOf(error) === 'EPIPE' || codeOf(error) === 'ECONNRESET';
}

/** Writes each piece once the one before has been taken, and stops without an error if the reader goes away. */
export async function printWith(write: Write, pieces: Pieces): Promise<void> {
  for await (const piece of pieces) {
    const error = await new Promise((resolve) => write(piece, resolve));
    if (isReaderGone(error)) return;
    if (error) throw error;
  }
}
