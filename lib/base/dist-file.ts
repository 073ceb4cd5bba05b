import { fileURLToPath } from 'node:url';

/** The path of a built file. Built files lie side by side, and only tests call this from its source in `lib/base/`. */
export function distFile(name: string): string {
  const dist = import.meta.url.endsWith('.ts') ? '../../dist' : '.';
  return fileURLToPath(new URL(`${dist}/${name}`, import.meta.url));
}
