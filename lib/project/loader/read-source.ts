import { readFileSync } from 'node:fs';

/** A file's text, without a byte order mark. */
export function readSource(path: string): string {
  return readFileSync(path, 'utf8').replace(/^\uFEFF/, '');
}

/** Whether the file is there, with this text. */
export function isOnDisk(path: string, source: string): boolean {
  try {
    return readSource(path) === source;
  } catch {
    return false;
  }
}
