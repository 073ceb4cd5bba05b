// What a run's code uses beyond its imports: the files and the declared packages that its strings name.

import { existsSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, resolve } from 'node:path';
import { isCode } from '../../loader/file-kinds.js';
import { packageNameOf } from '../../loader/specifiers.js';
import type { ImportGraph } from './import-graph.js';
import { type InstalledPackages, type Package, packageFolderOf } from './installed-packages.js';
import { isInside } from './links.js';
import type { ProjectFiles } from './project-files.js';
import { hasComputedImport, type Literal, literalsIn } from './source-text.js';

export interface Named {
  /** Declared packages that are named in a string, as a transport, a driver or a plugin is. */
  packages: Set<Package>;
  /** Declared packages that nothing names, but that an import of a computed name could mean. */
  possible: Set<Package>;
  /** The files and folders that are named by a relative path, each with a file that names it. */
  paths: Map<string, string>;
}

/** These name every dependency, used or not. */
const MANIFEST = /^(package|package-lock|npm-shrinkwrap|pnpm-lock|[jt]sconfig.*)\.(json|yaml)$/;
const MAX_SETTINGS_BYTES = 256 * 1024;
/** A shorter start of a name, such as `a${…}`, would match packages by chance. */
const SHORTEST_PREFIX = 3;

const withoutCodeExtension = (path: string): string => path.replace(/\.([cm]?[jt]s|[jt]sx)$/, '');

/** Reads the project's files in the graph, and adds to the graph what they name, until nothing more is named. */
export async function followNames(
  root: string,
  graph: ImportGraph,
  own: ProjectFiles,
  installed: InstalledPackages,
): Promise<Named> {
  const named: Named = { packages: new Set(), possible: new Set(), paths: new Map() };
  const read = new Set<string>();
  for (;;) {
    const files = [...graph.imports.keys()].filter((file) => !read.has(file) && !packageFolderOf(file));
    if (files.length === 0) return named;
    for (const file of files) own.addAround(file);
    const byName = indexByName(own.files);
    const found = new Set<string>();
    const specifiersFrom = new Map<string, Set<string>>();
    for (const file of files) {
      read.add(file);
      const text = textOf(file);
      const imported = new Set(graph.imports.get(file)?.map(({ specifier }) => specifier));
      const literals = (isCode(file) ? literalsIn(text) : wordsIn(text)).filter((each) => !imported.has(each.text));
      for (const literal of literals) {
        for (const path of pathsNamedBy(literal.text, [dirname(file), root])) {
          // A plain word such as 'build' is seldom meant as the folder of that name.
          if (isCode(file) && !literal.isPrefix && /[./]/.test(literal.text) && existsSync(path))
            named.paths.set(realpathSync(path), file);
          for (const each of byName.get(withoutCodeExtension(path)) ?? []) found.add(each);
        }
        for (const each of byName.get(basename(literal.text)) ?? []) found.add(each);
      }
      for (const folder of new Set([dirname(file), root])) {
        const declared = installed.declaredFor(folder);
        for (const specifier of literals.flatMap((literal) => packagesNamedBy(literal, declared))) {
          const each = installed.find(packageNameOf(specifier), folder);
          if (!each) continue;
          named.packages.add(each);
          specifiersFrom.set(folder, (specifiersFrom.get(folder) ?? new Set<string>()).add(specifier));
        }
        if (isCode(file) && hasComputedImport(text))
          for (const each of declared.flatMap((name) => installed.find(name, folder) ?? [])) named.possible.add(each);
      }
    }
    await graph.add([...found].filter((file) => !graph.imports.has(file)));
    for (const [folder, specifiers] of specifiersFrom) await graph.add([...specifiers], folder);
  }
}

function textOf(file: string): string {
  const isSettings = /\.(json|ya?ml|toml)$/.test(file) && !MANIFEST.test(basename(file));
  return isCode(file) || (isSettings && statSync(file).size <= MAX_SETTINGS_BYTES) ? readFileSync(file, 'utf8') : '';
}

function wordsIn(settings: string): Literal[] {
  return [...new Set(settings.match(/[\w@./-]+/g))].map((text) => ({ text, isPrefix: false }));
}

/** Code and settings, by every name that may mean them: the file's name, its path, and the path of each folder above. */
function indexByName(files: Set<string>): Map<string, string[]> {
  const index = new Map<string, string[]>();
  const add = (name: string, file: string): void => void (index.get(name)?.push(file) ?? index.set(name, [file]));
  for (const file of files) {
    if (!isCode(file) && !/\.(json|ya?ml|toml)$/.test(file)) continue;
    add(basename(file), file);
    add(withoutCodeExtension(file), file);
    if (isCode(file)) for (let at = dirname(file); at !== dirname(at); at = dirname(at)) add(at, file);
  }
  return index;
}

/** A path such as `..` would name the whole project, so a folder that holds one of the `bases` does not count. */
function pathsNamedBy(text: string, bases: string[]): string[] {
  // A path is often appended to `__dirname`, and may end in a glob.
  const path = text.replace(/\/?\*.*/, '');
  if (path.includes('\0')) return [];
  const paths = isAbsolute(path) ? [join(bases[0], path)] : bases.map((base) => resolve(base, path));
  return paths.map((each) => resolve(each)).filter((each) => !bases.some((base) => isInside(each, base)));
}

function packagesNamedBy({ text, isPrefix }: Literal, declared: string[]): string[] {
  const [, command] = /(?:\bnpx |node_modules\/(?:\.bin\/)?)([\w@./-]+)/.exec(text) ?? [];
  const specifier = command === undefined ? text : packageNameOf(command);
  if (declared.includes(packageNameOf(specifier))) return [specifier];
  return isPrefix && text.length >= SHORTEST_PREFIX ? declared.filter((name) => name.startsWith(text)) : [];
}
