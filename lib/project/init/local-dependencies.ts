// A CI job has only what is committed, so it cannot install a dependency that lies elsewhere on this machine.

import { statSync } from 'node:fs';
import { isAbsolute, join, resolve } from 'node:path';
import { foldersUpFrom } from '../../base/folders-up.js';
import { isInside } from '../../base/paths.js';
import { listByGit } from '../loader/git-listing.js';
import { manifestIn } from '../shipping/installed-packages.js';
import { localPathOf } from '../shipping/local-packages.js';
import { fromRoot, type Layout } from './layout.js';

const REINSTALL =
  'Put its tarball or folder into the repository, install it from there by a relative path, and commit it.';

/** What to tell the user about each dependency that a job could not install. */
export function aboutLocalDependencies(layout: Layout): string[] {
  const folders = foldersUpFrom(layout.project).filter((folder) => isInside(layout.manager.folder, folder));
  return folders.flatMap((folder) => {
    const { dependencies, devDependencies } = manifestIn(folder) ?? {};
    return Object.entries({ ...dependencies, ...devDependencies }).flatMap(([name, spec]) => {
      const obstacle = obstacleTo(String(spec), folder, layout);
      const manifest = fromRoot(layout, join(folder, 'package.json'));
      return obstacle ? `Warning: the jobs cannot install ${name}, which ${manifest} has as ${spec}. ${obstacle}` : [];
    });
  });
}

/** Why a job cannot install a dependency of the package in `folder`, and the remedy. */
function obstacleTo(spec: string, folder: string, layout: Layout): string | undefined {
  const given = localPathOf(spec.replace(/^git\+/, ''));
  if (given === undefined) return undefined;
  const path = resolve(folder, given);
  if (isAbsolute(given) || given.startsWith('~') || !isInside(layout.repository, path))
    return `Only this machine has that path. ${REINSTALL}`;
  const isTarball = statSync(path, { throwIfNoEntry: false })?.isFile();
  const isIgnored = isTarball && listByGit(layout.repository, [fromRoot(layout, path)])?.size === 0;
  return isIgnored ? 'Git ignores that file. Add it with `git add --force`, and commit it.' : undefined;
}
