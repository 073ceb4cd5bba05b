import type { Readable } from 'node:stream';
import { stripVTControlCharacters } from 'node:util';
import type { Launch, NodeEvent } from './messages.js';

/** Text without a line end counts as printed once nothing has followed it for this long. */
const QUIET_MS = 30;
/** A longer line is sent in parts, so that output without line ends cannot fill the memory. */
const MAX_LINE_LENGTH = 1024 * 1024;
/** A carriage return at the very end may be the first half of a line end. */
const LINE_END = /\r?\n|\r(?!$)/;

/** Tells of a server's lines, without their colours, and of the first match of `pattern`. Resolves when the stream has closed. */
export function readOutput(
  stream: Readable,
  pattern: Launch['pattern'],
  tell: (event: NodeEvent) => void,
): Promise<void> {
  let awaited = typeof pattern === 'object' ? new RegExp(pattern.source, pattern.flags) : pattern;
  let rest = '';
  let quiet: NodeJS.Timeout | undefined;

  const matches = (text: string): boolean =>
    awaited !== undefined && (typeof awaited === 'string' ? text.includes(awaited) : text.search(awaited) >= 0);
  const read = (line: string): string => {
    const plain = stripVTControlCharacters(line).replace(/\r$/, '');
    if (matches(plain) || matches(line)) {
      awaited = undefined;
      tell({ type: 'matched' });
    }
    return plain;
  };

  stream.setEncoding('utf8').on('data', (text: string) => {
    const lines = (rest + text).split(LINE_END);
    rest = (lines.at(-1) as string).length > MAX_LINE_LENGTH ? '' : (lines.pop() as string);
    if (lines.length > 0) tell({ type: 'lines', lines: lines.map(read) });
    clearTimeout(quiet);
    if (rest) quiet = setTimeout(() => tell({ type: 'unfinished', text: read(rest) }), QUIET_MS);
  });
  return new Promise((resolve) => {
    // The stream closes after an error too.
    stream.on('error', () => {});
    stream.once('close', () => {
      clearTimeout(quiet);
      if (rest) tell({ type: 'lines', lines: [read(rest)] });
      resolve();
    });
  });
}
