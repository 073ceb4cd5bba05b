// In a local run, another test runner loads the project's files from the disk, and not from the run's snapshot. So a run
// can be carried on, or looked into, only while those files are as they were.

import { createHash } from 'node:crypto';
import { readFileSync, statSync } from 'node:fs';
import { globSync } from 'tinyglobby';
import { UsageError } from '../base/errors.js';
import { keyOfFile } from '../base/file-key.js';
import { isInside } from '../base/paths.js';
import { isSourceOfRunner } from './loader/file-kinds.js';
import { listUnstaged, NEVER_LISTED, stagedIn } from './loader/git-listing.js';
import type { Project } from './project.js';

/** A hash of the files that git tracks, and of any other source files. Tests often write other files, so those are left out. */
export function hashOfFilesOnDisk({ root, outputDir }: Project): string {
  const staged = stagedIn(root);
  const others = staged
    ? [...listUnstaged(root)]
    : globSync(['**/*'], {
        cwd: root,
        absolute: true,
        ignore: [...NEVER_LISTED, 'venv', 'coverage'].map((name) => `**/${name}/**`),
      }).map((path) => [path, false] as const);
  const paths = others.flatMap(([path, isTracked]) =>
    isTracked || (isSourceOfRunner(path) && !isInside(outputDir, path)) ? path : [],
  );
  const hash = createHash('sha256').update(staged);
  for (const path of paths.sort()) {
    const bytes = statSync(path, { throwIfNoEntry: false })?.isFile() ? readFileSync(path) : Buffer.of();
    hash.update(`${keyOfFile(root, path)}\0${bytes.length}\0`).update(bytes);
  }
  return hash.digest('hex');
}

export function refuseChangedFiles(project: Project, { id, filesOnDisk }: { id: string; filesOnDisk?: string }): void {
  if (filesOnDisk === undefined || filesOnDisk === hashOfFilesOnDisk(project)) return;
  throw new UsageError(
    `The project's files have changed since run ${id} began. Its test files are run from the disk, so its results would come from two versions of the code.`,
    'Put the files back as they were, or start a new run.',
  );
}
