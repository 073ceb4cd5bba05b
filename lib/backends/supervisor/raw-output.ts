import type { Readable } from 'node:stream';
import type { LogLine } from '../../results/details.js';

/** A line that has no end yet is passed on after this time, or at this length. */
const UNFINISHED_MS = 10;
const MAX_UNFINISHED = 64 * 1024;

/** What a process wrote straight to a standard stream, and when. Its text is not masked. */
export interface RawOutput {
  line: LogLine;
  atMs: number;
}

/** Passes on a stream's text in whole lines, so that no secret is cut in two. */
export function readRawOutput(from: Readable, stream: LogLine['stream'], pass: (output: RawOutput) => void): void {
  let held = '';
  let timer: NodeJS.Timeout | undefined;
  const flush = (length = held.length): void => {
    const output = { line: { stream, text: held.slice(0, length).replace(/\r?\n$/, '') }, atMs: Date.now() };
    held = held.slice(length);
    // The message in which the worker declares a secret may be waiting in another pipe, and has to be read first.
    if (length > 0) setImmediate(pass, output);
  };
  from.setEncoding('utf8').on('data', (text: string) => {
    clearTimeout(timer);
    held += text;
    flush(held.length > MAX_UNFINISHED ? held.length : held.lastIndexOf('\n') + 1);
    if (held !== '') timer = setTimeout(flush, UNFINISHED_MS);
  });
}
