// Several projects may share a store, as they do on one AWS stack. A project's identity is the same in each of its
// checkouts and on every machine, and differs from that of any other project.

import { existsSync } from 'node:fs';
import { join, relative, sep } from 'node:path';
import { foldersUpFrom } from '../base/folders-up.js';
import { repositoryAbove, textOf } from './origin.js';
import type { Project } from './project.js';

/** The config's `project`, or else the package's path in its repository: `github.com/acme/shop//packages/cart`. */
export function identityOf({ root, config }: Pick<Project, 'root' | 'config'>): string {
  if (config.project !== undefined) return config.project;
  const repository = repositoryAbove(root);
  const isTop = (folder: string): boolean => folder === repository?.top || existsSync(join(folder, 'package.json'));
  const own = foldersUpFrom(root).find(isTop) ?? root;
  const remote = repository && hostAndPathOf(originUrlIn(textOf(join(repository.common, 'config'))));
  if (!repository || !remote) return own;
  const packagePath = relative(repository.top, own).replaceAll(sep, '/');
  return packagePath ? `${remote}//${packagePath}` : remote;
}

function originUrlIn(gitConfig: string): string {
  const section = gitConfig.split(/^\s*(?=\[)/m).find((each) => /^\[remote "origin"\]/.test(each));
  return /^\s*url\s*=\s*"?([^"\r\n]*?)"?\s*$/im.exec(section ?? '')?.[1] ?? '';
}

/**
 * A remote's host and path. The scheme, the port and the login are left out: they differ between clones, and the login
 * may hold a token.
 */
function hostAndPathOf(url: string): string | undefined {
  const form = url.includes('://')
    ? /^[^/]+\/\/(?:[^/]*@)?([^/@]+?)(?::\d*)?\/([^?#]+)/
    : /^(?:[^/]*@)?([^/:@]{2,}):(.+)/;
  const [, host, path] = form.exec(url) ?? [];
  return host && `${host.toLowerCase()}/${path.replace(/^\/+|(\.git)?\/*$/g, '')}`;
}
