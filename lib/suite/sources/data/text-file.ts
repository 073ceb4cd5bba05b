import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { plural } from '../../../base/counts.js';
import { codeOf, messageOf } from '../../../base/errors.js';
import { lastAtOrBefore } from '../../../search/space/ranges.js';
import { decode, type EncodingHint } from './decode.js';
import { type FileLocation, fileError, shownPath } from './file-error.js';
import { MAX_LINES } from './options.js';

/** Text whose lines end in `\n` and have the numbers that an editor shows. */
export class TextFile {
  readonly text: string;
  private readonly lineStarts = [0];

  constructor(
    readonly file: string,
    text: string,
  ) {
    // Where files were joined, a later line may start with a byte order mark. DOS tools end a file with Ctrl-Z.
    const lines = text.replace(/\r\r\n|\r\n?/g, '\n').replace(/^\ufeff+/gm, '');
    this.text = lines.endsWith('\x1a') ? lines.slice(0, -1) : lines;
    for (let at = this.text.indexOf('\n'); at >= 0; at = this.text.indexOf('\n', at + 1)) {
      if (this.lineStarts.push(at + 1) > MAX_LINES + 1) {
        throw fileError({ file }, `It has more than ${plural(MAX_LINES, 'line')}, the limit.`, 'Split the file.');
      }
    }
  }

  locationOf(offset: number): Required<FileLocation> {
    const at = lastAtOrBefore(this.lineStarts, offset);
    return { file: this.file, line: at + 1, column: offset - this.lineStarts[at] + 1 };
  }

  /** Where a line starts; the end of the text if there is no such line. */
  offsetOf(line: number): number {
    return this.lineStarts[line - 1] ?? this.text.length;
  }

  lineText(line: number): string {
    return this.text.slice(this.offsetOf(line), this.offsetOf(line + 1)).replace('\n', '');
  }

  error(offset: number, problem: string, remedy: string): Error {
    return fileError(this.locationOf(offset), problem, remedy);
  }
}

export interface TextOptions {
  maxBytes: number;
  encoding?: string;
  encodingHint?: EncodingHint;
}

/** Reads any file that a user types or saves: data, a PICT model or its seed rows. */
export function readTextFile(path: string, { maxBytes, encoding, encodingHint }: TextOptions): TextFile {
  const file = shownPath(path);
  let bytes: Buffer | undefined;
  try {
    bytes = readAtMost(path, maxBytes);
  } catch (cause) {
    const problems: Record<string, string> = { ENOENT: 'There is no such file.', EISDIR: 'This is a folder.' };
    const problem = problems[codeOf(cause) ?? ''] ?? `It cannot be read (${messageOf(cause)}).`;
    throw fileError({ file }, problem, 'Give the path of a file that you may read.', { cause });
  }
  if (!bytes) throw fileError({ file }, `It is larger than ${maxBytes / 2 ** 20} MB, the limit.`, 'Split the file.');
  return new TextFile(file, decode(bytes, file, encoding, encodingHint));
}

/** Reads in pieces, because a pipe has no size and may never end. */
function readAtMost(path: string, maxBytes: number): Buffer | undefined {
  const descriptor = openSync(path, 'r');
  try {
    if (fstatSync(descriptor).size > maxBytes) return undefined;
    const buffer = Buffer.allocUnsafe(2 ** 16);
    const pieces: Buffer[] = [];
    for (let total = 0; total <= maxBytes; ) {
      const length = readSync(descriptor, buffer);
      if (length === 0) return Buffer.concat(pieces);
      pieces.push(Buffer.from(buffer.subarray(0, length)));
      total += length;
    }
    return undefined;
  } finally {
    closeSync(descriptor);
  }
}
