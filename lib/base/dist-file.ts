import { fileURLToPath } from 'node:url';

/** The path of a built file. Tests call this from its source in `lib/base/`, and everything else from `dist/` itself. */
export function distFile(name: string): string {
  const dist = import.meta.url.endsWith('.ts') ? '../../dist' : '../dist';
  return fileURLToPath(new URL(`${dist}/${name}`, import.meta.url));
}
