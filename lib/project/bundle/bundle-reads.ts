// What esbuild read, from its account of a build.

import { dirname, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Metafile, Plugin } from 'esbuild';
import type { Reads } from './bundle-grounds.js';

const isFile = (name: string): boolean => !/^(combwalk:|data:|<|\(disabled\):)/.test(name);

/** A file that is imported with attributes is listed as `name with { … }`. */
const pathOf = (root: string, name: string): string => resolve(root, name.replace(/ with \{.*\}$/, ''));

export function inputsOf(root: string, { inputs }: Metafile): Record<string, string[]> {
  return Object.fromEntries(
    Object.keys(inputs)
      .filter(isFile)
      .map((name) => [
        pathOf(root, name),
        inputs[name].imports.flatMap(({ path }) => (path in inputs && isFile(path) ? pathOf(root, path) : [])),
      ]),
  );
}

/** Notes the names of packages as they were written, which the account lacks once a plugin has resolved them. */
export function noteNames(imports: Reads['imports']): Plugin {
  return {
    name: 'note names',
    setup(build) {
      build.onResolve({ filter: /^[^./]/ }, ({ path, resolveDir }) => {
        if (path !== 'combwalk') imports.push({ folder: resolveDir, name: path });
        return undefined;
      });
    },
  };
}

export function readsOf(root: string, { inputs }: Metafile, compiled: string[], named: Reads['imports']): Reads {
  const reads: Reads = { compiled, hosted: [], imports: [...named] };
  for (const [importer, { imports }] of Object.entries(inputs)) {
    const folder = isFile(importer) ? dirname(pathOf(root, importer)) : root;
    for (const { path, original: name = path } of imports) {
      if (path.startsWith('file:')) reads.hosted.push(fileURLToPath(path));
      else if (path.startsWith('combwalk:./')) reads.hosted.push(resolve(root, path.slice('combwalk:'.length)));
      if (/^[./]/.test(name)) reads.imports.push({ folder, name });
    }
  }
  return reads;
}
