import { markedEncodingOf } from '../../../base/byte-order-mark.js';
import { UsageError } from '../../../base/errors.js';
import { fileError, quoted } from './file-error.js';

/** Shows how the user names an encoding, as in `--encoding shift_jis`. Traces and baseline files have no such setting. */
export type EncodingHint = (label: string) => string;
export const ENCODING_SETTING: EncodingHint = (label) => `\`encoding: "${label}"\``;

/** A file's text, in the encoding of its byte order mark, or else in `encoding`, or else in UTF-8. */
export function decode(bytes: Buffer, file: string, encoding?: string, hint?: EncodingHint): string {
  const label = markedEncodingOf(bytes) ?? encoding ?? 'utf-8';
  const remedy = hint
    ? `Save the file as UTF-8 text, or name its encoding, as in ${hint('windows-1252')} or ${hint('utf-16le')}.`
    : 'Save the file with the encoding UTF-8.';
  const invalidAt = (text: string, mark: string): UsageError => {
    const lines = text.slice(0, text.indexOf(mark)).split(/\r\n?|\n/);
    const location = { file, line: lines.length, column: lines[lines.length - 1].length + 1 };
    return fileError(location, `This is not text in the encoding ${label}.`, remedy);
  };
  let text: string;
  try {
    text = decodeAs(label, bytes, true);
  } catch (cause) {
    if (cause instanceof RangeError) throw new UsageError(`There is no encoding ${quoted(label)}.`, remedy, { cause });
    throw invalidAt(decodeAs(label, bytes, false), '\ufffd');
  }
  // UTF-16 without a byte order mark is often valid UTF-8, with a NUL beside each letter.
  if (encoding === undefined && text.includes('\0')) throw invalidAt(text, '\0');
  return text;
}

function decodeAs(label: string, bytes: Buffer, fatal: boolean): string {
  const decoder = new TextDecoder(label, { fatal });
  // Unless it streams, Node 20 reads Windows-1252 as Latin-1, which loses the euro sign and curly quotes.
  return decoder.decode(bytes, { stream: true }) + decoder.decode();
}
