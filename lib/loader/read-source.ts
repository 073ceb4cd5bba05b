import { readFileSync } from 'node:fs';

/** A file's text, without a byte order mark. */
export function readSource(path: string): string {
  return readFileSync(path, 'utf8').replace(/^\uFEFF/, '');
}
