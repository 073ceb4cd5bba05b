import { isUtf8 } from 'node:buffer';
import { UsageError } from '../base/errors.js';
import { fileError, quoted } from './file-error.js';

/** Words the flag or setting with which the user can name an encoding, such as `--encoding shift_jis`. */
export type EncodingHint = (label: string) => string;
const SETTING_HINT: EncodingHint = (label) => `\`encoding: "${label}"\``;

const BYTE_ORDER_MARKS: [hex: string, encoding: string][] = [
  ['efbbbf', 'utf-8'],
  ['fffe0000', 'utf-32le'],
  ['0000feff', 'utf-32be'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
];

const NOT_TEXT: [hex: string, kind: string][] = [
  ['504b0304', 'a workbook or a zip archive'],
  ['d0cf11e0', 'an Excel workbook'],
  ['1f8b', 'a gzip archive'],
  ['255044462d', 'a PDF document'],
];

// Almost any bytes decode as Windows-1252. These do not occur in Western text, and do in other encodings: bytes with no
// meaning, long runs of accents (Cyrillic, CJK), UTF-8 sequences, and capitals or signs inside a word (Mac Roman, DOS).
const NOT_WESTERN =
  /[\x81\x8d\x8f\x90\x9d]|[\x80-\x9f\xa1-\xff]{4}|[\xc2\xc3][\x80-\xbf]|\xe2[\x80-\xbf]{2}|[a-z][\x82\x83\x87-\x8a\x8e\x9f]|\x83[@-~]\x83/;

/** The text of a file in whatever encoding editors and spreadsheets save. It never guesses where it could misread. */
export function decode(bytes: Buffer, file: string, encoding: string | undefined, hint = SETTING_HINT): string {
  const start = bytes.toString('hex', 0, 8);
  const kind = NOT_TEXT.find(([hex]) => start.startsWith(hex))?.[1];
  if (kind) throw fileError({ file }, `This is ${kind}, not text.`, 'Unpack it, or save it as text such as CSV UTF-8.');

  const marked = BYTE_ORDER_MARKS.find(([hex]) => start.startsWith(hex))?.[1];
  const known = marked ?? encoding ?? unmarkedUtf16(bytes) ?? (isUtf8(bytes) ? 'utf-8' : undefined);
  const remedy = `Save the file as UTF-8, or name its encoding, as in ${hint('windows-1252')} or ${hint('shift_jis')}.`;
  if (known === undefined) {
    const text = bytes.toString('latin1');
    const odd = text.search(NOT_WESTERN);
    if (odd < 0) return decodeAs('windows-1252', bytes, false);
    const problem = 'This line is neither UTF-8 nor plainly Windows-1252, so its encoding is unknown.';
    throw fileError({ file, line: lineAt(text, odd) }, problem, remedy);
  }
  if (known.startsWith('utf-32'))
    throw fileError({ file }, 'The encoding UTF-32 is not supported.', 'Save it as UTF-8.');
  try {
    return decodeAs(known, bytes, true);
  } catch (cause) {
    if (cause instanceof RangeError) throw new UsageError(`There is no encoding ${quoted(known)}.`, remedy, { cause });
    const text = decodeAs(known, bytes, false);
    const line = lineAt(text, text.indexOf('\ufffd'));
    throw fileError({ file, line }, `This line is not valid in the encoding ${known}.`, remedy, { cause });
  }
}

function decodeAs(encoding: string, bytes: Buffer, fatal: boolean): string {
  const decoder = new TextDecoder(encoding, { fatal });
  // Unless it streams, Node 20 reads Windows-1252 as Latin-1, which loses the euro sign and curly quotes.
  return decoder.decode(bytes, { stream: true }) + decoder.decode();
}

/** Delimiters and line ends are ASCII, so UTF-16 has many zero bytes, nearly all on one side of their pairs. */
function unmarkedUtf16(bytes: Buffer): string | undefined {
  if (bytes.length % 2 !== 0) return undefined;
  const sample = bytes.subarray(0, 4096);
  const zeros = [0, 0];
  for (const [at, byte] of sample.entries()) if (byte === 0) zeros[at % 2]++;
  if (Math.max(...zeros) < Math.max(2, sample.length / 10) || Math.min(...zeros) > Math.max(...zeros) / 4) return;
  return zeros[1] > zeros[0] ? 'utf-16le' : 'utf-16be';
}

function lineAt(text: string, offset: number): number {
  let line = 1;
  for (const _ of text.slice(0, offset).matchAll(/\r\n?|\n/g)) line++;
  return line;
}
