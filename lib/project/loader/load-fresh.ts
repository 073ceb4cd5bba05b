import { realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import { isOwn } from './file-kinds.js';
import { FRESH } from './import-hooks.js';
import { installLoader } from './install.js';
import { LoaderState } from './loader-state.js';
import { hookRequire } from './require-hooks.js';

let loads = 0;

/**
 * Imports a file, and the project's files that it imports, as they are now, whatever has been loaded before. The process
 * may be another program's, so the loader touches none of that program's own imports.
 */
export async function loadFresh(path: string): Promise<Record<string, unknown>> {
  const { state } = installLoader(false);
  const { cache } = createRequire(import.meta.url);
  const before = new Set(Object.keys(cache));
  const unhook = state.isEverywhere ? undefined : hookRequire(new LoaderState(false), false);
  try {
    return await import(`${pathToFileURL(realpathSync(path)).href}?${FRESH}=${Date.now()}${++loads}`);
  } finally {
    unhook?.();
    for (const each of Object.keys(cache)) if (!before.has(each) && isOwn(each)) delete cache[each];
  }
}
