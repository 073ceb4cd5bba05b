import { join } from 'node:path';
import { keyOfFile } from '../../base/file-key.js';
import { foldersUpFrom } from '../../base/folders-up.js';
import { repositoryAbove, textOf } from '../origin.js';
import { type NodeVersion, nodeVersionOf } from './node-version.js';
import { type PackageManager, packageManagerOf } from './package-manager.js';

/** What a workflow needs to know about a project and its repository. */
export interface Layout {
  repository: string;
  project: string;
  manager: PackageManager;
  node: NodeVersion;
  /** The branch that `origin` has as its default, if this clone knows it. */
  defaultBranch?: string;
}

export function layoutOf(project: string): Layout {
  const { top = project, common } = repositoryAbove(project) ?? {};
  const above = foldersUpFrom(project);
  const folders = above.slice(0, above.indexOf(top) + 1);
  const remoteHead = common ? textOf(join(common, 'refs/remotes/origin/HEAD')) : '';
  return {
    repository: top,
    project,
    manager: packageManagerOf(folders),
    node: nodeVersionOf(folders),
    defaultBranch: /^ref: refs\/remotes\/origin\/(.+)/.exec(remoteHead)?.[1],
  };
}

/** A path from the repository's root, which is `.`. */
export function fromRoot({ repository }: Layout, path: string): string {
  return keyOfFile(repository, path) || '.';
}
