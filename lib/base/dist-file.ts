import { fileURLToPath } from 'node:url';

/** The path of a built file. This module runs from `lib/base/` in tests, and from `dist/` everywhere else. */
export function distFile(name: string): string {
  const dist = import.meta.url.endsWith('.ts') ? '../../dist' : '../dist';
  return fileURLToPath(new URL(`${dist}/${name}`, import.meta.url));
}
