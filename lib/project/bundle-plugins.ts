import { existsSync, readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Plugin } from 'esbuild';
import { HOST_SYMBOL } from '../worker/bundle-host.js';
import { keyOfFile } from './find-files.js';

/** How a bundle's code reaches its worker. */
export const HOST = `globalThis[Symbol.for(${JSON.stringify(HOST_SYMBOL)})]`;

const NAMESPACE = 'combwalk';
const RESOLVING = Symbol('resolving');

/**
 * Takes `combwalk` from the worker, and unless the bundle is portable, leaves installed packages where they are.
 * A workspace package is linked from outside `node_modules`, so it is compiled like the user's own files.
 */
export function hostedPackages(root: string, isPortable: boolean): Plugin {
  return {
    name: 'hosted packages',
    setup(build) {
      build.onResolve({ filter: /^combwalk$/ }, () => ({ path: 'api', namespace: NAMESPACE }));
      // As CommonJS, so that imports from it work just as they do once it is bundled for Lambda.
      build.onLoad({ filter: /./, namespace: NAMESPACE }, ({ path }) => ({
        contents: `module.exports = ${HOST}.${path === 'api' ? 'api' : `file("bundle.mjs").require(${JSON.stringify(path)})`};`,
      }));
      if (isPortable) return;

      build.onResolve(
        { filter: /^[^./]/ },
        async ({ path, pluginData, importer, resolveDir, kind, with: attributes }) => {
          if (pluginData === RESOLVING || isBuiltin(path)) return undefined;
          const found = await build.resolve(path, {
            importer,
            resolveDir,
            kind,
            with: attributes,
            pluginData: RESOLVING,
          });
          if (!/[\\/]node_modules[\\/]/.test(found.path) || /\.[cm]?tsx?$/.test(found.path)) return undefined;
          if (kind !== 'require-call' && isEsModule(found.path))
            return { path: pathToFileURL(found.path).href, external: true };
          return { path: `./${keyOfFile(root, found.path)}`, namespace: NAMESPACE };
        },
      );
    },
  };
}

function isEsModule(file: string): boolean {
  if (!file.endsWith('.js')) return file.endsWith('.mjs');
  for (let folder = dirname(file); folder !== dirname(folder); folder = dirname(folder)) {
    const manifest = join(folder, 'package.json');
    if (existsSync(manifest)) return /"type"\s*:\s*"module"/.test(readFileSync(manifest, 'utf8'));
  }
  return false;
}
