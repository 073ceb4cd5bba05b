// What the nearest package.json and tsconfig say about a file.

import { existsSync } from 'node:fs';
import { dirname, extname, join } from 'node:path';
import { requireDist } from '../base/dist-file.js';
import type { CompileSettings } from './compiler/compiled-file.js';
import { isOwn } from './file-kinds.js';
import { readSource } from './read-source.js';
import type * as TsconfigReader from './tsconfig.js';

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

function packageTypeIn(file: string): unknown {
  try {
    return JSON.parse(readSource(file)).type;
  } catch {
    // Node reports a damaged package.json, if it needs the file.
    return undefined;
  }
}

function readTsconfig(file: string): TsconfigReader.Tsconfig {
  return requireDist<typeof TsconfigReader>('tsconfig.cjs').readTsconfig(file);
}

/** An instance reads each package.json and tsconfig once, so make a new one when they may have changed. */
export class FolderSettings {
  private readonly packageType = nearest(['package.json'], packageTypeIn);
  private readonly tsconfig = nearest(['tsconfig.json', 'jsconfig.json'], readTsconfig);

  tsconfigOf(file: string): TsconfigReader.Tsconfig | undefined {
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
