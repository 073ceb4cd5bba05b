// The dependencies that are the user's own folders. A package manager links such a folder into `node_modules`, or
// copies it there with its ignored and private files. Either way, its files are shipped by the same rule as the
// project's own.

import { statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { foldersUpFrom } from '../../base/folders-up.js';
import { standingOf } from '../code/may-leave.js';
import { listByGit } from '../loader/git-listing.js';
import { type InstalledPackages, manifestIn, type Package } from './installed-packages.js';

/** pnpm's name for a copy, also for one of a workspace package that is injected. */
const COPIED_BY_PNPM = /[\\/]\.pnpm[\\/][^\\/]*file\+/;

/** The folder or tarball that a dependency's version names, if it is one on this machine. */
export function localPathOf(spec: unknown): string | undefined {
  return /^(?:file:|link:|portal:|(?=\.{0,2}\/))(.*)/.exec(String(spec))?.[1];
}

/** The workspace packages among a package's `dependencies`, and among theirs. */
export function linkedDependencies(folder: string, installed: InstalledPackages): Package[] {
  const found = new Set([installed.at(folder)]);
  for (const { manifest, folder: from } of found) {
    for (const name in { ...manifest.dependencies, ...manifest.optionalDependencies }) {
      const each = name === 'combwalk' ? undefined : installed.find(name, from);
      if (each && !each.isInstalled) found.add(each);
    }
  }
  return [...found].slice(1);
}

/** Returns a function that gives those of a package's files which may be shipped although nothing imports them. */
export function unaskedFilesFinder(folders: string[], installed: InstalledPackages): (each: Package) => string[] {
  const origins = new Map<Package, string>();
  const parents = [...new Set(folders.flatMap(foldersUpFrom))].map((folder) => ({ origin: folder, folder }));
  for (const { origin, folder } of parents) {
    const { dependencies, devDependencies, optionalDependencies } = manifestIn(origin) ?? {};
    for (const [name, spec] of Object.entries({ ...dependencies, ...devDependencies, ...optionalDependencies })) {
      const path = localPathOf(spec);
      const copy = path !== undefined && name !== 'combwalk' && installed.find(name, folder);
      const source = resolve(origin, path ?? '');
      if (!copy || origins.has(copy) || !statSync(source, { throwIfNoEntry: false })?.isDirectory()) continue;
      origins.set(copy, source);
      parents.push({ origin: source, folder: copy.folder });
    }
  }
  return (each) => {
    const origin = origins.get(each);
    if (origin === undefined && !(COPIED_BY_PNPM.test(each.folder) && !each.folder.includes('.tgz'))) return each.files;
    // Where the copy's origin is not known, none of its files counts as tracked.
    const listing = origin ? listByGit(origin) : new Map(each.files.map((name) => [join(each.folder, name), false]));
    const from = origin ?? each.folder;
    return each.files.filter((name) => listing && standingOf(from, join(from, name), listing) === 'goes');
  };
}
