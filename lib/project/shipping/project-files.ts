// The project's own files: those that are shipped by default, and those of `bundle.include`.

import { lstatSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { dirname, extname, join, resolve, sep } from 'node:path';
import { globSync } from 'tinyglobby';
import { UsageError } from '../../base/errors.js';
import { folderWith, isInside } from '../../base/paths.js';
import { standingOf } from '../code/may-leave.js';
import { isShared, type Listing, listByGit, listFiles, NEVER_LISTED, topOf } from '../loader/git-listing.js';
import type { Links } from './links.js';

const NEVER_GLOBBED = NEVER_LISTED.map((name) => `**/${name}/**`);
const ONLY_IMPORTED = 'so only its files that are imported or in bundle.include are shipped.';

/** The files of the project's folders that may be shipped without being named in `bundle.include`. */
export class ProjectFiles {
  /** Real paths. */
  readonly files = new Set<string>();
  /** The files that stay behind because they look private. */
  readonly privateFiles = new Set<string>();
  /** The files that stay behind only because git does not track them. */
  readonly untrackedFiles = new Set<string>();
  readonly notices: string[] = [];
  /** The project's package, and the workspace packages and other folders that it imports from. */
  readonly folders: string[] = [];
  private readonly excluded: Set<string>;
  private readonly repository?: string;

  constructor(
    private readonly root: string,
    private readonly outputDir: string,
    include: string[],
    private readonly links: Links,
    /** Whether a file is shipped although git does not track it. */
    private readonly isWanted: (path: string) => boolean,
  ) {
    const excludes = excludesOf(include);
    const options = { cwd: root, dot: true, absolute: true, ignore: NEVER_GLOBBED };
    const matches = excludes.length > 0 ? globSync(excludes, options) : [];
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

  /** The ignored files that lie in a subfolder beside shipped files of their type. Code that lists the folder would miss them. */
  ignoredSiblings(): string[] {
    const kindOf = (path: string): string => join(dirname(path), extname(path));
    const kinds = new Set([...this.files].map(kindOf));
    return [...new Set([...this.files].map(dirname))]
      .filter((folder) => !this.folders.includes(folder))
      .flatMap((folder) => readdirSync(folder, { withFileTypes: true }).map((entry) => ({ folder, entry })))
      .flatMap(({ folder, entry }) => (entry.isFile() ? join(folder, entry.name) : []))
      .filter(
        (path) =>
          kinds.has(kindOf(path)) && ![this.files, this.privateFiles, this.excluded].some((all) => all.has(path)),
      );
  }

  private addFolder(folder: string): void {
    if (this.folders.some((each) => isInside(each, folder))) return;
    if (isShared(folder)) return void this.notices.push(`${folder} is no project's folder, ${ONLY_IMPORTED}`);
    this.folders.push(folder);
    this.addFilesOf(folder);
  }

  private addFilesOf(folder: string): void {
    const listing = listFolder(folder);
    if (!listing)
      return void this.notices.push(
        `Git is not installed, or cannot say what it ignores in ${folder}, ${ONLY_IMPORTED}`,
      );
    for (const path of listing.keys()) {
      const isNeverListed = path
        .slice(folder.length)
        .split(sep)
        .some((part) => NEVER_LISTED.includes(part));
      if (!isNeverListed && !isInside(this.outputDir, path)) this.add(path, listing);
    }
  }

  private add(path: string, listing: Listing): void {
    try {
      const stats = lstatSync(path);
      // Git lists a submodule, or another repository inside this one, as a folder.
      if (stats.isDirectory()) this.addFilesOf(path);
      else if (stats.isSymbolicLink()) this.addTarget(this.links.follow(path));
      else if (stats.isFile() && !this.excluded.has(path)) {
        const standing = standingOf(this.root, path, listing);
        if (standing === 'goes' || (standing === 'untracked' && this.isWanted(path))) this.files.add(path);
        else if (standing === 'untracked') this.untrackedFiles.add(path);
        else if (standing === 'private') this.privateFiles.add(path);
      }
    } catch {
      // The file has been deleted or cannot be read, or the link leads nowhere. A local run could not use it either.
    }
  }

  /** A link may lead anywhere on this machine, so it is followed only inside the project's repository. */
  private addTarget(target: string): void {
    if (!this.repository || isShared(this.repository) || !isInside(this.repository, target)) return;
    if (isInside(target, this.root) || this.folders.some((each) => isInside(each, target))) return;
    if (statSync(target).isDirectory()) this.addFolder(target);
    else this.add(target, listFiles([target]));
  }
}

/** Gives nothing if git is needed to say what it ignores in the folder, and cannot be run. */
function listFolder(folder: string): Listing | undefined {
  const listed = listByGit(folder);
  if (listed) return listed;
  const names = globSync(['**'], { cwd: folder, dot: true, followSymbolicLinks: false, ignore: NEVER_GLOBBED });
  if (topOf(folder) || names.some((name) => name.endsWith('/.gitignore'))) return undefined;
  return new Map(names.map((name) => [resolve(folder, name), false]));
}

const excludesOf = (patterns: string[]): string[] =>
  patterns.filter((pattern) => pattern.startsWith('!')).map((pattern) => pattern.slice(1));

/** The files that `bundle.include` names, whether or not they are private or ignored. */
export function includedFiles(root: string, patterns: string[]): string[] {
  return patterns.flatMap((pattern) => {
    if (pattern.startsWith('!')) return [];
    // Try the pattern as a file's name first, since a name may hold brackets, which a glob would misread.
    if (statSync(resolve(root, pattern), { throwIfNoEntry: false })?.isFile()) return resolve(root, pattern);
    const never = NEVER_LISTED.filter((name) => !pattern.includes(name));
    const found = globSync([pattern], {
      cwd: root,
      dot: true,
      absolute: true,
      ignore: [...excludesOf(patterns), ...never.map((name) => `${/^(\.\.\/)*/.exec(pattern)?.[0]}**/${name}/**`)],
    });
    if (found.length > 0) return found.map((path) => resolve(path));
    throw new UsageError(
      `The config's bundle.include has ${pattern}, which matches no file.`,
      `Write the pattern relative to ${root}.`,
    );
  });
}
