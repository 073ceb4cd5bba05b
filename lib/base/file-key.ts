import { relative, sep } from 'node:path';

/** A file's path from the project's root, with `/` on every system. Plans and bundles name files by it. */
export function keyOfFile(root: string, path: string): string {
  return relative(root, path).split(sep).join('/');
}
