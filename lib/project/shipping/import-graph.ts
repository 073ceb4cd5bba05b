// Follows imports into installed packages, which the loader leaves to Node. It shows what a package imports without
// declaring it, which of its files are loaded, and whether anything loads its binaries.

import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import type * as Esbuild from 'esbuild';
import { isExactImport } from '../loader/compiler/compiled-file.js';
import { isCode } from '../loader/file-kinds.js';
import { ProjectCode } from '../loader/project-code.js';

export interface Import {
  /** As it is written in the import. */
  specifier: string;
  /** A real path. It is absent for a built-in or supplied module, and for one that cannot be found. */
  file?: string;
}

/** After this many attempts, the loader's own parser reads every file's imports in place of esbuild. */
const MAX_ATTEMPTS = 4;

/** A statement that imports a module, and that esbuild accepts even if the module cannot be found. */
const tolerantImport = (kind: string, specifier: string): string =>
  kind === 'require'
    ? `try { require(${JSON.stringify(specifier)}) } catch {}`
    : `import(${JSON.stringify(specifier)}).catch(() => {});`;

/** Stands in for a file that esbuild refuses, with the imports that the loader's parser finds in it. */
function importsOnly(path: string): string {
  try {
    const exact = new ProjectCode().fileAt(path).imports.filter(isExactImport);
    return ['module.exports = {};', ...exact.map(({ kind, specifier }) => tolerantImport(kind, specifier))].join('\n');
  } catch {
    // No worker could load the file either.
    return 'module.exports = {};';
  }
}

export class ImportGraph {
  /** The imports of each file that has been reached. */
  readonly imports = new Map<string, Import[]>();

  constructor(
    private readonly root: string,
    private readonly conditions: string[],
    /** Matches the packages that are not followed. */
    private readonly supplied: RegExp,
  ) {}

  /** Adds these files, or packages as they are seen from `folder`, and all that they import. Gives the files that were found. */
  async add(specifiers: string[], folder = this.root): Promise<string[]> {
    const contents = specifiers.map((each) => tolerantImport('import', each)).join('\n');
    const unparsed = new Set<string>();
    for (let attempt = 1; ; attempt++) {
      try {
        return this.note(await this.scan(contents, folder, (path) => attempt === MAX_ATTEMPTS || unparsed.has(path)));
      } catch (error) {
        // Code that esbuild refuses may still run, or may never be loaded, so it is no reason to refuse a shipment.
        const { errors } = error as Esbuild.BuildFailure;
        if (!errors || attempt === MAX_ATTEMPTS) throw error;
        for (const { location } of errors) if (location) unparsed.add(resolve(this.root, location.file));
      }
    }
  }

  private async scan(
    contents: string,
    resolveDir: string,
    isUnparsed: (path: string) => boolean,
  ): Promise<Esbuild.Metafile> {
    const setup = (build: Esbuild.PluginBuild): void => {
      for (const filter of [/^combwalk$/, this.supplied]) build.onResolve({ filter }, () => ({ external: true }));
      build.onLoad({ filter: /./, namespace: 'file' }, ({ path, with: { type } }) => {
        if (type === 'json') return { contents: '{}', loader: 'json' };
        if (!isCode(path) || this.imports.has(path)) return { contents: 'module.exports = {}' };
        return isUnparsed(path) ? { contents: importsOnly(path) } : undefined;
      });
    };
    // Load esbuild with `require`: an `import` would scan its exports, which takes several times as long.
    const esbuild: typeof Esbuild = createRequire(import.meta.url)('esbuild');
    const { metafile } = await esbuild.build({
      stdin: { contents, resolveDir },
      absWorkingDir: this.root,
      bundle: true,
      write: false,
      metafile: true,
      format: 'esm',
      platform: 'node',
      // Naming the conditions turns off `module`, which only bundlers use.
      conditions: [...this.conditions, 'module-sync', 'node-addons'],
      logLevel: 'silent',
      plugins: [{ name: 'imports only', setup }],
    });
    return metafile;
  }

  private note({ inputs }: Esbuild.Metafile): string[] {
    const isFile = (name: string): boolean => name in inputs && !/^(data:|<|\(disabled\):)/.test(name);
    // A file is listed with the query and the attributes with which it was imported.
    const pathOf = (name: string): string => resolve(this.root, name.replace(/ with \{.*\}$|(?<=\.\w+)[?#][^/]*$/, ''));
    for (const name of Object.keys(inputs).filter((each) => isFile(each) && !this.imports.has(pathOf(each)))) {
      const imports = inputs[name].imports.map(({ path, original = path }) => ({
        specifier: original,
        file: isFile(path) ? pathOf(path) : undefined,
      }));
      this.imports.set(pathOf(name), imports);
    }
    return inputs['<stdin>'].imports.flatMap(({ path }) => (isFile(path) ? pathOf(path) : []));
  }
}
