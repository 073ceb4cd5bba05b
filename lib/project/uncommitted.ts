// Only a run of committed code may be a branch's baseline: an edit on someone's machine must not excuse a bug for everyone.

import { keyOfFile } from '../base/file-key.js';
import { isInside, realPathIfThere } from '../base/paths.js';
import { listUncommitted } from './loader/git-listing.js';
import { commitNamedByCi, repositoryAbove } from './origin.js';
import type { Project } from './project.js';

/** Why a run that has loaded these files is not known to be of committed code, or nothing if it is. */
export function whyUncommitted({ root, outputDir, configFile }: Project, loaded: string[]): string | undefined {
  const top = repositoryAbove(realPathIfThere(root))?.top;
  const listing = top === undefined ? undefined : listUncommitted(top);
  // A CI job has checked out the commit that it names, even if its container has no git, or no copy of the repository.
  if (top === undefined || !listing)
    return commitNamedByCi(process.env) ? undefined : 'git could not tell whether any file had changed';
  const [changed] = [...listing].find(([, isTracked]) => isTracked) ?? [];
  if (changed) return `${keyOfFile(top, changed)} had changed`;
  // Ignored files, such as a build's output, count as committed, since they are made from the commit. So does the suite
  // that `--with` writes.
  const [untracked, written] = [[...listing.keys()], realPathIfThere(outputDir)];
  const isUntracked = (path: string): boolean =>
    !isInside(written, path) && (!isInside(top, path) || untracked.some((each) => isInside(each, path)));
  const stray = [...loaded, ...(configFile ? [configFile] : [])].map(realPathIfThere).find(isUntracked);
  return stray && `${keyOfFile(top, stray)} was untracked`;
}
