import { readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { dirname } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { OnResolveArgs, OnResolveResult, Plugin, PluginBuild } from 'esbuild';
import { HOST_SYMBOL } from '../../protocol/bundle-host.js';
import { keyOfFile } from '../file-key.js';
import { manifestAbove, packageNameOf } from './installed-packages.js';

/** How a bundle's code reaches its worker. */
export const HOST = `globalThis[Symbol.for(${JSON.stringify(HOST_SYMBOL)})]`;

const NAMESPACE = 'combwalk';
const API = ':api';
const RESOLVING = Symbol('resolving');
const BARE = /^[^./]/;

/** Takes `combwalk` from the worker, and gives the other plugins a way to leave a module to Node's own `require`. */
export const hostedApi: Plugin = {
  name: 'hosted api',
  setup(build) {
    build.onResolve({ filter: /^combwalk$/ }, () => ({ path: API, namespace: NAMESPACE }));
    // As CommonJS, so that imports from it work just as they do once it is bundled for Lambda.
    build.onLoad({ filter: /./, namespace: NAMESPACE }, ({ path }) => ({
      contents: `module.exports = ${HOST}.${path === API ? 'api' : `file("bundle.mjs").require(${JSON.stringify(path)})`};`,
    }));
  },
};

/**
 * Leaves installed packages and native addons where they are. A workspace package is linked from outside
 * `node_modules`, so it is compiled like the user's own files.
 */
export function packagesInPlace(root: string): Plugin {
  return {
    name: 'packages in place',
    setup(build) {
      build.onResolve({ filter: /^[^./]|\.node$/ }, async (args) => {
        if (args.pluginData === RESOLVING || isBuiltin(args.path)) return undefined;
        const file = await fileOf(build, args);
        const isInstalled = /[\\/]node_modules[\\/]/.test(file) && !/\.[cm]?tsx?$/.test(file);
        if (!isInstalled && !file.endsWith('.node')) return undefined;
        return leftToNode(args, file, pathToFileURL(file).href, `./${keyOfFile(root, file)}`);
      });
    },
  };
}

/** Keeps the packages of `bundle.external` out of the code, and notes the folders from which each is imported. */
export function externalPackages(patterns: string[], importers: Map<string, Set<string>>): Plugin {
  const matchers = patterns.map((pattern) => {
    const parts = packageNameOf(pattern).split('*');
    return new RegExp(`^${parts.map((part) => part.replace(/\W/g, '\\$&')).join('.*')}$`);
  });
  return {
    name: 'external packages',
    setup(build) {
      if (matchers.length === 0) return;
      build.onResolve({ filter: BARE }, async (args) => {
        const { path, pluginData, resolveDir } = args;
        const name = packageNameOf(path);
        if (pluginData === RESOLVING || isBuiltin(path) || !matchers.some((each) => each.test(name))) return undefined;
        importers.set(name, (importers.get(name) ?? new Set<string>()).add(resolveDir));
        return leftToNode(args, await fileOf(build, args), path, path);
      });
    },
  };
}

/** Empty if there is none. */
async function fileOf(build: PluginBuild, args: OnResolveArgs): Promise<string> {
  const { path, importer, resolveDir, kind } = args;
  return (await build.resolve(path, { importer, resolveDir, kind, with: args.with, pluginData: RESOLVING })).path;
}

function leftToNode({ kind }: OnResolveArgs, file: string, toImport: string, toRequire: string): OnResolveResult {
  return kind !== 'require-call' && isEsModule(file)
    ? { path: toImport, external: true }
    : { path: toRequire, namespace: NAMESPACE };
}

function isEsModule(file: string): boolean {
  if (!file.endsWith('.js')) return file.endsWith('.mjs');
  const manifest = manifestAbove(dirname(file));
  return manifest !== undefined && /"type"\s*:\s*"module"/.test(readFileSync(manifest, 'utf8'));
}
