// Asks git which files it tracks, and which it ignores.

import type * as ChildProcess from 'node:child_process';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import type * as Os from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { keyOfFile } from '../../base/file-key.js';
import { foldersUpFrom } from '../../base/folders-up.js';
import { groupBy } from '../../base/group-by.js';
import { folderWith, isInside, realPathIfThere } from '../../base/paths.js';

/** Stored runs would change the shipment with every run, and installed packages are chosen one by one. */
export const NEVER_LISTED = ['.git', '.combwalk', 'node_modules'];
/** With more names than this, git lists their folders or else their repository, since a command line has a limited length. */
const MAX_NAMES_ASKED = 100;

/**
 * `watch-writes.ts` keeps each real function under this key. Git is started through the real one, so that the journal
 * does not take it for the run's work.
 */
export const UNWATCHED = Symbol.for('combwalk.unwatched');

/** The paths of files that git does not ignore, each with whether git tracks it. Outside a repository none is tracked. */
export type Listing = Map<string, boolean>;

// Node's modules are loaded on use, since every worker has this file and few ever ask git.
const os = (): typeof Os => createRequire(import.meta.url)('node:os');
const childProcess = (): typeof ChildProcess => createRequire(import.meta.url)('node:child_process');

/** Whether a folder is, or holds, the home or temporary folder. A stray file there must not make all of it a project. */
export function isShared(folder: string): boolean {
  return [os().homedir(), os().tmpdir()].some((each) => isInside(folder, realPathIfThere(each)));
}

/**
 * The top of the repository. In a copy of a project that has no repository, .gitignore files mark the top, since they
 * still say what must not be shipped.
 */
export function topOf(folder: string): string | undefined {
  const hasRules = (each: string): boolean => existsSync(join(each, '.gitignore')) && !isShared(each);
  return folderWith('.git', folder) ?? foldersUpFrom(folder).findLast(hasRules);
}

/** Lists a folder, or only these names in it. Gives nothing if git cannot be run. */
export function listByGit(folder: string, names: string[] = []): Listing | undefined {
  const list = ['ls-files', '--cached', ...listingFlags(), '--', ...names];
  let listed = askGit(folder, list);
  if (listed === undefined) {
    // An empty repository lets git apply the .gitignore files of a folder that has no repository.
    const empty = mkdtempSync(join(os().tmpdir(), 'combwalk-git-'));
    askGit(folder, ['init', '--quiet', '--bare', '--template=', empty]);
    listed = askGit(folder, [`--git-dir=${empty}`, `--work-tree=${topOf(folder) ?? folder}`, ...list]);
    rmSync(empty, { recursive: true, force: true });
  }
  return listed === undefined ? undefined : listingOf(folder, listed);
}

/** Lists at least these files, wherever they lie. A file about which git cannot be asked counts as ignored. */
export function listFiles(paths: readonly string[]): Listing {
  const byTop = groupBy(paths, (path) => topOf(dirname(path)));
  return new Map(
    [...byTop].flatMap(([top, files]): [string, boolean][] => {
      if (top === undefined) return files.map((path) => [path, false]);
      const asked = [files, [...new Set(files.map(dirname))]].find(({ length }) => length <= MAX_NAMES_ASKED) ?? [];
      const names = asked.map((path) => keyOfFile(top, path) || '.');
      return [...(listByGit(top, names) ?? [])];
    }),
  );
}

/** Lists the files of a repository that are untracked, or that differ from what git has of them. */
export function listUnstaged(folder: string): Listing {
  return listingOf(folder, askGit(folder, ['ls-files', '--modified', ...listingFlags()]) ?? '');
}

/** Git's own list of a folder's files, with a hash of each. It is empty outside a repository. */
export function stagedIn(folder: string): string {
  return askGit(folder, ['ls-files', '--stage', '-z']) ?? '';
}

/** The files of a repository that differ from its commit, each with whether git tracks it. An untracked folder is one entry. */
export function listUncommitted(top: string): Listing | undefined {
  const flags = ['--porcelain', '-z', '--no-renames', '--untracked-files=normal', '--ignore-submodules=untracked'];
  const printed = askGit(top, ['--no-optional-locks', 'status', ...flags]);
  // A status has a tag of two characters, where a listing has one.
  return printed === undefined ? undefined : listingOf(top, printed.replace(/(?<=^|\0)[^\0]/g, ''));
}

function listingFlags(): string[] {
  return ['-z', '-t', '--others', '--exclude-standard', ...NEVER_LISTED.map((name) => `--exclude=${name}`)];
}

/** Each entry is a tag, a space and a name. The tag of an untracked file is `?`. */
function listingOf(folder: string, printed: string): Listing {
  const entries = printed.split('\0').filter((entry) => entry !== '' && entry.slice(2) !== './');
  return new Map(entries.map((entry) => [resolve(folder, entry.slice(2)), entry[0] !== '?']));
}

/** What git prints, or nothing if it fails or is not installed. */
function askGit(cwd: string, args: string[]): string | undefined {
  // A git hook sets variables that would point git at another repository or folder.
  const env = { ...process.env, GIT_DIR: undefined, GIT_WORK_TREE: undefined, GIT_INDEX_FILE: undefined };
  const options = { cwd, env, encoding: 'utf8', maxBuffer: 2 ** 30, windowsHide: true } as const;
  const { spawnSync } = childProcess();
  const spawn: typeof spawnSync = Reflect.get(spawnSync, UNWATCHED) ?? spawnSync;
  const { status, stdout } = spawn('git', ['--literal-pathspecs', ...args], options);
  return status === 0 ? stdout : undefined;
}
