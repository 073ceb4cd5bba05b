// Runs the code that release 0.1 stored: all of a project compiled into one file, with a source map beside it.

import { readFileSync, realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { SourceOf } from './walk/source-lines.js';

interface Format1Bundle {
  realKeyOf(key: string): string;
  import(key: string): Promise<Record<string, unknown>>;
  sourceOf: SourceOf;
}

/** `host` is the global object that the bundle reads. `sourceOf` serves the files that the bundle loads from the disk. */
export function openFormat1Bundle(file: string, root: string, host: object, sourceOf: SourceOf): Format1Bundle {
  const bundle = realpathSync(file);
  Object.assign(host, { file: (path: string) => moduleScopeOf(join(root, path)) });
  return {
    realKeyOf: (key) => key,
    import: async (key) => (await import(pathToFileURL(bundle).href)).files[key](),
    sourceOf: (path) => (path === bundle ? JSON.parse(readFileSync(`${bundle}.map`, 'utf8')) : sourceOf(path)),
  };
}

/** What a bundled file gets in place of `__filename`, `__dirname`, `require`, `import()` and `import.meta`. */
function moduleScopeOf(filename: string): object {
  const require = createRequire(filename);
  const url = pathToFileURL(filename).href;
  const resolve = (name: string): string =>
    name.startsWith('.') ? new URL(name, url).href : pathToFileURL(require.resolve(name)).href;
  return {
    filename,
    dirname: dirname(filename),
    require,
    // `load` looks for a package from the bundle's folder. If it finds none, look from the original file's folder.
    import: (name: string, load: (found: string) => Promise<unknown>): Promise<unknown> =>
      /^\.\.?\//.test(name)
        ? load(resolve(name))
        : load(name).catch((error) => {
            if (error?.code !== 'ERR_MODULE_NOT_FOUND') throw error;
            try {
              return load(resolve(name));
            } catch {
              throw error;
            }
          }),
    meta: { url, filename, dirname: dirname(filename), resolve },
  };
}
