import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';

/** The name of the global through which a bundle reaches its worker. Stored bundles use it, so it never changes. */
export const HOST_SYMBOL = 'combwalk.host';

/** Gives the bundle its `combwalk`, and each of its files the place that it has under `root`. */
export function hostBundle(root: string, api: object): void {
  const file = (path: string): object => {
    const filename = join(root, path);
    const require = createRequire(filename);
    const url = pathToFileURL(filename).href;
    const resolve = (name: string): string =>
      name.startsWith('.') ? new URL(name, url).href : pathToFileURL(require.resolve(name)).href;
    return {
      filename,
      dirname: dirname(filename),
      require,
      // `load` looks for a package from the bundle's folder, which may not see those of this file.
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
  };
  Object.defineProperty(globalThis, Symbol.for(HOST_SYMBOL), { value: { api, file }, configurable: true });
}
