import { fileURLToPath } from 'node:url';

/** The path of a built file. It holds from `lib/` and from `dist/`, which are siblings. */
export function distFile(name: string): string {
  return fileURLToPath(new URL(`../dist/${name}`, import.meta.url));
}
