// Finds files as Node does, but also with no extension, as a folder, or by `.js` for `.ts`. It is built on its own.

import * as fs from 'node:fs';
import type { Resolver } from 'enhanced-resolve';
// Import this file directly, because the package's main file patches `node:fs`.
import ResolverFactory from 'enhanced-resolve/lib/ResolverFactory.js';
import { EXTENSIONS } from './file-kinds.js';

const resolvers = new Map<string, Resolver>();

/** The real path of the file, or nothing if there is none. `request` has no query. */
export function findFile(request: string, folder: string, conditions: readonly string[]): string | undefined {
  const key = conditions.join();
  if (!resolvers.has(key)) {
    const resolver = ResolverFactory.createResolver({
      fileSystem: { ...fs } as never,
      useSyncFileSystemCalls: true,
      conditionNames: [...conditions],
      // For `require`, try the extensions that Node itself knows first.
      extensions: conditions.includes('require') ? ['.js', '.json', '.node', ...EXTENSIONS] : EXTENSIONS,
      extensionAlias: {
        '.js': ['.js', '.ts', '.tsx'],
        '.jsx': ['.jsx', '.tsx'],
        '.mjs': ['.mjs', '.mts'],
        '.cjs': ['.cjs', '.cts'],
      },
      extensionAliasForExports: true,
      mainFields: ['main', 'module'],
    });
    resolvers.set(key, resolver);
  }
  try {
    // The library reads `#` as the start of a fragment, unless a NUL comes before it.
    const found = resolvers.get(key)?.resolveSync({}, folder, request.replace(/(?<=.)#/g, '\0#'));
    return found ? found.replaceAll('\0#', '#') : undefined;
  } catch {
    return undefined;
  }
}
