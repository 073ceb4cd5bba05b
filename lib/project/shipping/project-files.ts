// The project's own files: those that go unasked, and those of `bundle.include`.

import { type SpawnSyncReturns, spawnSync } from 'node:child_process';
import { existsSync, lstatSync, mkdtempSync, realpathSync, rmSync, statSync } from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { globSync } from 'tinyglobby';
import { UsageError } from '../../base/errors.js';
import { keyOfFile } from '../../base/file-key.js';
import { foldersUpFrom } from '../../base/folders-up.js';
import { isInside, type Links } from './links.js';
import { isPrivate } from './private-files.js';

/** Stored runs would change the shipment with every run, and installed packages are chosen one by one. */
const NEVER = ['.git', '.combwalk', 'node_modules'];

const folderWith = (name: string, from: string): string | undefined =>
  foldersUpFrom(from).find((folder) => existsSync(join(folder, name)));

/** The files of the project's folders that are neither private nor ignored by git. */
export class ProjectFiles {
  /** Real paths. */
  readonly files = new Set<string>();
  /** The files that stay behind because they look private. */
  readonly privateFiles = new Set<string>();
  readonly notices: string[] = [];
  private readonly folders: string[] = [];
  private readonly excluded: Set<string>;
  private readonly repository?: string;

  constructor(
    private readonly root: string,
    private readonly outputDir: string,
    include: string[],
    private readonly links: Links,
  ) {
    const excludes = excludesOf(include);
    const ignore = NEVER.map((name) => `**/${name}/**`);
    const matches = excludes.length > 0 ? globSync(excludes, { cwd: root, dot: true, absolute: true, ignore }) : [];
    this.excluded = new Set(matches.map((path) => realpathSync(path)));
    this.repository = folderWith('.git', root);
    const enclosing = folderWith('package.json', root);
    this.addFolder(enclosing && !isShared(enclosing) ? enclosing : root);
  }

  /** Adds the package that holds an imported file. Of a monorepo's root package, only the file's folder is added. */
  addAround(file: string): void {
    const folder = [folderWith('package.json', dirname(file)), dirname(file)].find(
      (each) => each !== undefined && !isInside(each, this.root),
    );
    if (folder) this.addFolder(folder);
  }

  private addFolder(folder: string): void {
    if (this.folders.some((each) => isInside(each, folder))) return;
    if (isShared(folder)) return void this.notices.push(`${folder} is no project's folder, ${ONLY_IMPORTED}`);
    this.folders.push(folder);
    this.addFilesOf(folder);
  }

  private addFilesOf(folder: string): void {
    for (const name of this.namesIn(folder)) {
      const path = resolve(folder, name);
      if (!name.split('/').some((part) => NEVER.includes(part)) && !isInside(this.outputDir, path)) this.add(path);
    }
  }

  private add(path: string): void {
    try {
      const stats = lstatSync(path);
      // Git lists a submodule, or another repository inside this one, as a folder.
      if (stats.isDirectory()) this.addFilesOf(path);
      else if (stats.isSymbolicLink()) this.addTarget(this.links.follow(path));
      else if (!stats.isFile() || this.excluded.has(path)) return;
      else if (isPrivate(keyOfFile(this.root, path), path, stats.size)) this.privateFiles.add(path);
      else this.files.add(path);
    } catch {
      // The file has been deleted or cannot be read, or the link leads nowhere. A local run could not use it either.
    }
  }

  /** A link may lead anywhere on this machine, so it is followed only inside the project's repository. */
  private addTarget(target: string): void {
    if (!this.repository || isShared(this.repository) || !isInside(this.repository, target)) return;
    if (isInside(target, this.root) || this.folders.some((each) => isInside(each, target))) return;
    if (statSync(target).isDirectory()) this.addFolder(target);
    else if (this.namesIn(dirname(target)).includes(keyOfFile(dirname(target), target))) this.add(target);
  }

  private namesIn(folder: string): string[] {
    const listed = notIgnoredByGit(folder);
    if (listed) return listed;
    const ignore = NEVER.map((name) => `**/${name}/**`);
    const names = globSync(['**'], { cwd: folder, dot: true, followSymbolicLinks: false, ignore });
    if (!folderWith('.gitignore', folder) && !names.some((name) => name.endsWith('/.gitignore'))) return names;
    this.notices.push(`Git is not installed, or cannot say what it ignores in ${folder}, ${ONLY_IMPORTED}`);
    return [];
  }
}

const ONLY_IMPORTED = 'so only its files that are imported or in bundle.include are shipped.';

/** A stray package.json must not make a project of the home folder. */
function isShared(folder: string): boolean {
  return [homedir(), tmpdir()].some((each) => isInside(folder, existsSync(each) ? realpathSync(each) : each));
}

function notIgnoredByGit(folder: string): string[] | undefined {
  // A git hook sets variables that would point git at another repository or folder.
  const env = { ...process.env, GIT_DIR: undefined, GIT_WORK_TREE: undefined, GIT_INDEX_FILE: undefined };
  const git = (...args: string[]): SpawnSyncReturns<string> =>
    spawnSync('git', args, { cwd: folder, env, encoding: 'utf8', maxBuffer: 2 ** 30, windowsHide: true });
  const list = [
    'ls-files',
    '-z',
    '--cached',
    '--others',
    '--exclude-standard',
    ...NEVER.map((name) => `--exclude=${name}`),
  ];
  let listed = git(...list);
  if (listed.status !== 0 && !listed.error) {
    // A copy of a project has no repository, but its .gitignore files still say what is not to be passed on.
    const empty = mkdtempSync(join(tmpdir(), 'combwalk-git-'));
    const top =
      folderWith('.git', folder) ??
      foldersUpFrom(folder).findLast((each) => !isShared(each) && existsSync(join(each, '.gitignore')));
    git('init', '--quiet', '--bare', '--template=', empty);
    listed = git(`--git-dir=${empty}`, `--work-tree=${top ?? folder}`, ...list);
    rmSync(empty, { recursive: true, force: true });
  }
  return listed.status === 0 ? listed.stdout.split('\0').filter((name) => name !== '' && name !== './') : undefined;
}

const excludesOf = (patterns: string[]): string[] =>
  patterns.filter((pattern) => pattern.startsWith('!')).map((pattern) => pattern.slice(1));

/** The files that `bundle.include` names, whether or not they are private or ignored. */
export function includedFiles(root: string, patterns: string[]): string[] {
  return patterns.flatMap((pattern) => {
    if (pattern.startsWith('!')) return [];
    // A file's own name may have brackets in it.
    if (statSync(resolve(root, pattern), { throwIfNoEntry: false })?.isFile()) return resolve(root, pattern);
    const never = NEVER.filter((name) => !pattern.includes(name));
    const found = globSync([pattern], {
      cwd: root,
      dot: true,
      absolute: true,
      ignore: [...excludesOf(patterns), ...never.map((name) => `${/^(\.\.\/)*/.exec(pattern)?.[0]}**/${name}/**`)],
    });
    if (found.length > 0) return found.map((path) => resolve(path));
    throw new UsageError(`The config's bundle.include has ${pattern}, which matches no file.`, `Give it from ${root}.`);
  });
}
