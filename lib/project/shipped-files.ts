import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { globSync } from 'tinyglobby';
import { UsageError } from '../errors.js';
import type { BundleFiles } from '../store/bundles.js';
import type { Config } from '../suite/config-type.js';

/** The files that a portable bundle holds beside its code, at the places that they have in the project. */
export function shippedFiles(
  root: string,
  { include = [], external = [] }: NonNullable<Config['bundle']>,
): BundleFiles {
  const files: BundleFiles = {};
  for (const pattern of [...include, ...external.map((name) => `node_modules/${name}/**`)]) {
    const names = globSync([pattern], { cwd: root, dot: true });
    if (names.length === 0)
      throw new UsageError(`The config's bundle names ${pattern}, which matches no file.`, `Give it from ${root}.`);
    for (const name of names) files[name] = readFileSync(join(root, name));
  }
  return files;
}
