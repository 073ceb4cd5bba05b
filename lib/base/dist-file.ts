import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';

/** The path of a built file. Built files lie side by side, and only tests call this from its source in `lib/base/`. */
export function distFile(name: string): string {
  const dist = import.meta.url.endsWith('.ts') ? '../../dist' : '.';
  return fileURLToPath(new URL(`${dist}/${name}`, import.meta.url));
}

/** Loads a part of combwalk that is built on its own, so that only the processes that need it pay for it. */
export function requireDist<Exports>(name: string): Exports {
  return createRequire(import.meta.url)(distFile(name));
}
