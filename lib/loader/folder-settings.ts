// What the nearest package.json and tsconfig say about a file.

import { existsSync, readFileSync } from 'node:fs';
import { dirname, extname, join } from 'node:path';
import { createPathsMatcher, parseTsconfig, type TsConfigJsonResolved } from 'get-tsconfig';
import { parse as parseJsonc } from 'jsonc-parser';
import type { CompileSettings } from './compiler/compiled-file.js';
import { isOwn } from './file-kinds.js';

interface Tsconfig {
  options: NonNullable<TsConfigJsonResolved['compilerOptions']>;
  /** The paths that `paths` and `baseUrl` offer for a specifier. */
  aliasesOf(specifier: string): string[];
}

const OUTPUT_OPTIONS = [
  'experimentalDecorators',
  'emitDecoratorMetadata',
  'strictNullChecks',
  'useDefineForClassFields',
  'verbatimModuleSyntax',
  'jsx',
  'jsxFactory',
  'jsxFragmentFactory',
  'jsxImportSource',
] satisfies (keyof CompileSettings['compilerOptions'])[];

const readJsonc = (file: string) => parseJsonc(readFileSync(file, 'utf8').replace(/^\uFEFF/, '')) ?? {};

/** Returns a function that reads the first of these files in or above a folder, and remembers the answer. */
function nearest<Value>(names: string[], read: (file: string) => Value): (folder: string) => Value | undefined {
  const known = new Map<string, Value | undefined>();
  return function find(folder): Value | undefined {
    if (!known.has(folder)) {
      const file = names.map((name) => join(folder, name)).find((each) => existsSync(each));
      known.set(folder, file ? read(file) : folder === dirname(folder) ? undefined : find(dirname(folder)));
    }
    return known.get(folder);
  };
}

function readTsconfig(path: string): Tsconfig {
  try {
    return tsconfigOf(path, parseTsconfig(path));
  } catch {
    // A base that is not installed does not take the file's own options away.
    return tsconfigOf(path, readJsonc(path));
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

/** It reads each package.json and tsconfig once, so make a new one when they may have changed. */
export class FolderSettings {
  private readonly packageType = nearest(['package.json'], (file) => readJsonc(file).type);
  private readonly tsconfig = nearest(['tsconfig.json', 'jsconfig.json'], readTsconfig);

  tsconfigOf(file: string): Tsconfig | undefined {
    return isOwn(file) ? this.tsconfig(dirname(file)) : undefined;
  }

  compileSettingsOf(file: string): CompileSettings {
    const extension = extname(file).slice(1);
    const type = { m: 'module', c: 'commonjs' }[extension[0]] ?? this.packageType(dirname(file));
    const given = this.tsconfigOf(file)?.options ?? {};
    // TypeScript defines class fields from the target ES2022 on, and assigns them below it.
    const options = { useDefineForClassFields: !/^es([356]|201\d|202[01])$/i.test(given.target ?? ''), ...given };
    return {
      extension,
      declared: type === 'module' || type === 'commonjs' ? type : undefined,
      compilerOptions: Object.fromEntries(OUTPUT_OPTIONS.map((name) => [name, options[name]])),
    };
  }
}
