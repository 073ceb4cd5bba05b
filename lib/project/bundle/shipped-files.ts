import { readFileSync, statSync } from 'node:fs';
import { dirname, isAbsolute, relative, resolve, sep } from 'node:path';
import { globSync } from 'tinyglobby';
import { formatCount } from '../../base/counts.js';
import { UsageError } from '../../base/errors.js';
import type { TargetMachine } from '../../base/platform.js';
import { FORMAT } from '../../base/versions.js';
import type { Config } from '../../config/config-type.js';
import { type BundleFiles, PORTABLE_MARK } from '../../store/shipment.js';
import { keyOfFile } from '../file-key.js';
import { findPackage, layOut, manifestAbove, packageNameOf } from './installed-packages.js';
import { addonsOf, filesOfPackages, misfitOf, wrongPlatform } from './native-packages.js';

/** Unpacked. A function has 512 MB of temporary storage by default, and holds the zip in memory. */
const MAX_BUNDLE_BYTES = 200 * 2 ** 20;
/** A zip file counts its entries in 16 bits. */
const MAX_BUNDLE_FILES = 50_000;

export type Portable = NonNullable<Config['bundle']> & { targets?: TargetMachine[] };

export interface Compiled {
  files: BundleFiles;
  /** The paths of the files that went into it. */
  inputs: string[];
  /** The folders from which each external package is imported. */
  importers: Map<string, Set<string>>;
}

/**
 * All the files of a portable bundle. Data files keep their places relative to the code, so a project that reaches
 * above its root, as in a monorepo, lies in a folder of the bundle.
 */
export function shippedFiles(root: string, portable: Portable, compiled: Compiled): BundleFiles {
  const { include = [], external = [], targets = [] } = portable;
  const data = includedFiles(root, include);
  const top = [...data, ...compiled.inputs].reduce(folderAbove, root);
  const own = data.map((path): [string, string] => [keyOfFile(top, path), path]);
  const addons = addonsOf(own);
  for (const target of targets) {
    const misfit = misfitOf(addons, target);
    if (misfit) throw wrongPlatform(misfit, target);
  }
  const paths = new Map([...own, ...filesOfPackages(layOut(foldersOf(root, external, compiled)), targets)]);

  const inside = keyOfFile(top, root);
  const files: BundleFiles = {
    ...compiled.files,
    [PORTABLE_MARK]: Buffer.from(JSON.stringify({ format: FORMAT, root: inside })),
    // Workers run in the root, so it has to exist even if no file lies there.
    ...(inside && { [`${inside}/.combwalk-root`]: Buffer.alloc(0) }),
  };
  const taken = Object.keys(files).find((name) => paths.has(name));
  if (taken) throw new UsageError(`bundle.include has ${taken}, a name that the bundle itself uses.`, 'Leave it out.');
  refuseTooLarge([
    ...Object.entries(files).map(([name, { length }]) => ({ name, length })),
    ...Array.from(paths, ([name, path]) => ({ name, length: statSync(path).size })),
  ]);
  for (const [name, path] of paths) files[name] = readFileSync(path);
  return files;
}

function includedFiles(root: string, patterns: string[]): string[] {
  const ignore = patterns.filter((pattern) => pattern.startsWith('!')).map((pattern) => pattern.slice(1));
  const paths = patterns.flatMap((pattern) => {
    if (pattern.startsWith('!')) return [];
    // A file's own name may have brackets in it.
    if (statSync(resolve(root, pattern), { throwIfNoEntry: false })?.isFile()) return resolve(root, pattern);
    // Stored runs would change the bundle with every run.
    const never = ['.git', '.combwalk', 'node_modules'].filter((name) => !pattern.includes(name));
    const found = globSync([pattern], {
      cwd: root,
      dot: true,
      absolute: true,
      ignore: [...ignore, ...never.map((name) => `${/^(\.\.\/)*/.exec(pattern)?.[0]}**/${name}/**`)],
    });
    if (found.length > 0) return found.map((path) => resolve(path));
    throw new UsageError(`The config's bundle.include has ${pattern}, which matches no file.`, `Give it from ${root}.`);
  });
  // It says whether a .js file is an ES module.
  const folders = new Set(paths.filter((path) => path.endsWith('.js')).map(dirname));
  return [...paths, ...[...folders].flatMap((folder) => manifestAbove(folder) ?? [])];
}

function folderAbove(folder: string, path: string): string {
  const way = relative(folder, path);
  return way.startsWith(`..${sep}`) && !isAbsolute(way) ? folderAbove(dirname(folder), path) : folder;
}

/** One that is imported and not installed is left out, as a driver that some library can do without. */
function foldersOf(root: string, external: string[], { importers, inputs }: Compiled): Map<string, string> {
  const names = [...external.filter((name) => !name.includes('*')).map(packageNameOf), ...importers.keys()];
  const folders = new Map<string, string>();
  for (const name of names) {
    // One that is loaded by a computed name may belong to any file, such as one of a workspace package.
    const from = importers.get(name) ?? (findPackage(name, root) ? [root] : new Set(inputs.map(dirname)));
    const [folder, other] = new Set([...from].flatMap((at) => findPackage(name, at) ?? []));
    if (other)
      throw new UsageError(
        `The suites use two copies of the external package ${name}: ${keyOfFile(root, folder)} and ${keyOfFile(root, other)}.`,
        'Depend on one version of it, or list in bundle.external the package that needs the other.',
      );
    if (folder) folders.set(name, folder);
    else if (!importers.has(name))
      throw new UsageError(
        `The config's bundle.external has ${name}, which is not installed.`,
        'Install it, or correct its name.',
      );
  }
  return folders;
}

function refuseTooLarge(files: { name: string; length: number }[]): void {
  const bytes = files.reduce((sum, { length }) => sum + length, 0);
  if (bytes <= MAX_BUNDLE_BYTES && files.length <= MAX_BUNDLE_FILES) return;
  const parts = new Map<string, number>();
  for (const { name, length } of files) {
    const part = /^node_modules\/(@[^/]+\/)?[^/]+|^[^/]+(\/[^/]+)?/.exec(name)?.[0] ?? name;
    parts.set(part, (parts.get(part) ?? 0) + (bytes > MAX_BUNDLE_BYTES ? length : 1));
  }
  const largest = [...parts].sort((a, b) => b[1] - a[1]).slice(0, 3);
  const size = (length: number, count: number): string =>
    `${Math.ceil(length / 2 ** 20)} MB in ${formatCount(count)} files`;
  throw new UsageError(
    `The bundle has ${size(bytes, files.length)}, and may have ${size(MAX_BUNDLE_BYTES, MAX_BUNDLE_FILES)}. Its largest parts are ${largest.map(([name]) => name).join(', ')}.`,
    'Narrow bundle.include and bundle.external, and let a fixture fetch large files.',
  );
}
