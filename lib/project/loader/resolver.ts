// Finds files as Node does, but also with no extension, as a folder, or by `.js` for `.ts`. It is built on its own.

import * as fs from 'node:fs';
import type { Resolver } from 'enhanced-resolve';
// Import this file directly, because the package's main file patches `node:fs`.
import ResolverFactory from 'enhanced-resolve/lib/ResolverFactory.js';
import { EXTENSIONS } from './file-kinds.js';

const resolvers = new Map<string, Resolver>();

const AS_NODE = {
  '.js': ['.js', '.ts', '.tsx'],
  '.jsx': ['.jsx', '.tsx'],
  '.mjs': ['.mjs', '.mts'],
  '.cjs': ['.cjs', '.cts'],
};
const AS_TYPESCRIPT = {
  '.js': ['.ts', '.tsx', '.js'],
  '.jsx': ['.tsx', '.ts', '.jsx'],
  '.mjs': ['.mts', '.mjs'],
  '.cjs': ['.cts', '.cjs'],
};

/**
 * The real path of the file, or nothing if there is none. `request` has no query. With `prefersTypeScript`, a TypeScript
 * file comes before the JavaScript or JSON of the same name, as it does for tsc.
 */
export function findFile(
  request: string,
  folder: string,
  conditions: readonly string[],
  prefersTypeScript = false,
): string | undefined {
  const key = [prefersTypeScript, ...conditions].join();
  if (!resolvers.has(key)) {
    const resolver = ResolverFactory.createResolver({
      fileSystem: { ...fs } as never,
      useSyncFileSystemCalls: true,
      conditionNames: [...conditions],
      extensions: [
        ...(prefersTypeScript ? ['.ts', '.tsx'] : []),
        // For `require`, the extensions that Node itself knows come before the rest.
        ...(conditions.includes('require') ? ['.js', '.json', '.node'] : []),
        ...EXTENSIONS,
      ],
      extensionAlias: prefersTypeScript ? AS_TYPESCRIPT : AS_NODE,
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
