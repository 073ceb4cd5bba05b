// What the nearest package.json and tsconfig say about a file.

import { existsSync } from 'node:fs';
import { dirname, extname, join } from 'node:path';
import { requireDist } from '../../base/dist-file.js';
import type { CompileSettings } from './compiler/compiled-file.js';
import { isOwn } from './file-kinds.js';
import { readSource } from './read-source.js';
import type { readTsconfig, Tsconfig } from './tsconfig.js';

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

/** An instance reads each package.json and tsconfig once, so make a new one when they may have changed. */
export class FolderSettings {
  private readonly packageType = nearest(['package.json'], packageTypeIn);
  private readonly nearestTsconfig = nearest(['tsconfig.json', 'jsconfig.json'], (path) => this.tsconfigAt(path));
  private readonly tsconfigs = new Map<string, Tsconfig>();

  /** The nearest tsconfig, unless that leaves the file to one of its `references`. Throws if one cannot be read. */
  tsconfigOf(file: string): Tsconfig | undefined {
    const first = isOwn(file) ? this.nearestTsconfig(dirname(file)) : undefined;
    if (!first?.references.length) return first;
    const paths = new Set([first.path]);
    for (const path of paths) {
      const tsconfig = this.tsconfigAt(path);
      if (tsconfig.includes(file)) return tsconfig;
      for (const reference of tsconfig.references) paths.add(reference);
    }
    return first;
  }

  private tsconfigAt(path: string): Tsconfig {
    const tsconfig =
      this.tsconfigs.get(path) ?? requireDist<{ readTsconfig: typeof readTsconfig }>('tsconfig.cjs').readTsconfig(path);
    this.tsconfigs.set(path, tsconfig);
    return tsconfig;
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
