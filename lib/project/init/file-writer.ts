import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { codeOf } from '../../base/errors.js';
import { keyOfFile } from '../../base/file-key.js';
import { writeError } from '../../store/folder-store.js';

/** Writes files without losing what any of them held, and notes for the user what became of each. */
export class FileWriter {
  readonly lines: string[] = [];

  constructor(private readonly cwd: string) {}

  /** Writes a file unless it is there. */
  create(path: string, text: string): void {
    this.lines.push(`${writeNew(path, text) ? 'Wrote' : 'Kept '} ${keyOfFile(this.cwd, path)}`);
  }

  /** Writes over a file, after copying it to a name that ends in `.old`, which no CI service reads. */
  replace(path: string, oldBytes: Uint8Array, text: string): void {
    let copy = `${path}.old`;
    for (let number = 2; !writeNew(copy, oldBytes); number++) copy = `${path}.${number}.old`;
    try {
      writeFileSync(path, text);
    } catch (error) {
      throw writeError(path, error);
    }
    this.lines.push(`Wrote ${keyOfFile(this.cwd, path)}, and kept yours as ${keyOfFile(this.cwd, copy)}`);
  }
}

function writeNew(path: string, content: string | Uint8Array): boolean {
  try {
    if (!existsSync(dirname(path))) mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, content, { flag: 'wx' });
    return true;
  } catch (error) {
    if (codeOf(error) === 'EEXIST') return false;
    throw writeError(path, error);
  }
}
