// What a run's code imports by exact names. A computed import can match any file, also an ignored or private one, so
// such a match counts only if the file is shipped anyway.

import { existsSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { dirname, resolve } from 'node:path';
import { foldersUpFrom } from '../../base/folders-up.js';
import { isCode } from '../loader/file-kinds.js';
import { packageNameOf } from '../loader/specifiers.js';
import type { ImportGraph } from './import-graph.js';
import { type InstalledPackages, type Package, packageFolderOf } from './installed-packages.js';
import type { Links } from './links.js';
import type { ProjectFiles } from './project-files.js';

export interface ImportedCode {
  /** The project's own files, and those inside packages. */
  files: Set<string>;
  /** The packages that the project's own files import. */
  packages: Package[];
  /** The names of imported packages that were not found, or not followed. */
  supplied: Set<string>;
}

/** Follows the imports of the `first` files. It adds the packages that hold them to `own`, and notes the links on the way. */
export function importedCode(
  first: string[],
  graph: ImportGraph,
  own: ProjectFiles,
  installed: InstalledPackages,
  links: Links,
): ImportedCode {
  const [files, packages, supplied] = [new Set<string>(), new Set<Package>(), new Set<string>()];
  const follow = (importer: string): string[] => {
    const isOwn = !packageFolderOf(importer);
    if (isOwn) own.addAround(importer);
    const imports = graph.imports.get(importer) ?? [];
    for (const { specifier, file } of imports) {
      if (specifier.startsWith('.')) {
        const path = isOwn && foldersUpFrom(resolve(dirname(importer), specifier)).find(existsSync);
        if (path) links.follow(path);
      } else if (!isBuiltin(specifier) && specifier !== 'combwalk') {
        const found = file && installed.find(packageNameOf(specifier), dirname(importer));
        if (!file) supplied.add(packageNameOf(specifier));
        else if (found && isOwn) packages.add(found);
      }
    }
    return imports.flatMap(({ file }) => file ?? []);
  };
  const goesAnyway = (file: string): boolean => (packageFolderOf(file) ? true : isCode(file) && own.files.has(file));
  for (let next = new Set(first); next.size > 0; ) {
    for (const importer of next) {
      if (files.has(importer)) continue;
      files.add(importer);
      for (const file of follow(importer)) next.add(file);
    }
    next = new Set([...graph.imports.keys()].filter((file) => !files.has(file) && goesAnyway(file)));
  }
  return { files, packages: [...packages], supplied };
}
