// Reads a tsconfig. It is built on its own, so that only a thread that needs one loads these libraries.

import { createPathsMatcher, parseTsconfig, type TsConfigJsonResolved } from 'get-tsconfig';
import { parse as parseJsonc } from 'jsonc-parser';
import { readSource } from './read-source.js';

export interface Tsconfig {
  options: NonNullable<TsConfigJsonResolved['compilerOptions']>;
  /** The paths that `paths` and `baseUrl` offer for a specifier. */
  aliasesOf(specifier: string): string[];
}

export function readTsconfig(path: string): Tsconfig {
  try {
    return tsconfigOf(path, parseTsconfig(path));
  } catch {
    // A base that is not installed does not take the file's own options away.
    return tsconfigOf(path, parseJsonc(readSource(path)) ?? {});
  }
}

function tsconfigOf(path: string, config: TsConfigJsonResolved): Tsconfig {
  const options = config.compilerOptions ?? {};
  // The matcher wants a base for paths that do not start with a dot, where TypeScript takes the tsconfig's folder.
  const lacksBase = !options.baseUrl && Object.getOwnPropertySymbols(options).length === 0 && options.paths;
  const matcher = createPathsMatcher({
    path,
    config: lacksBase ? { compilerOptions: { ...options, baseUrl: '.' } } : config,
  });
  return { options, aliasesOf: (specifier) => matcher?.(specifier) ?? [] };
}
