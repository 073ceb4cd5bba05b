// Follows imports from the suite files without running any, to find the code that a run has to keep.

import { existsSync, realpathSync, statSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { dirname, extname, join } from 'node:path';
import { escapePath, globSync } from 'tinyglobby';
import { keyOfFile } from '../../base/file-key.js';
import { FORMAT } from '../../base/versions.js';
import { type CompiledFile, type Import, isExactImport } from '../loader/compiler/compiled-file.js';
import { isCode, isHandled, isOwn, needsCompiler } from '../loader/file-kinds.js';
import { listFiles } from '../loader/git-listing.js';
import { isPath, ProjectCode } from '../loader/project-code.js';
import { packSnapshot, type Snapshot } from '../loader/snapshot.js';
import { conditionsFor, packageNameOf, splitSpecifier } from '../loader/specifiers.js';
import { standingOf } from './may-leave.js';

export interface TracedCode {
  /** The bytes of the snapshot. */
  snapshot: Uint8Array;
  /** The path of each of the project's own files that is imported, with those of the own files that it imports. */
  inputs: Record<string, string[]>;
  /** The packages that those files import, each with the folders from which they do. Some may not be installed. */
  packages: Map<string, Set<string>>;
  /** The files that only a string or a template names, and that may not leave this machine. They are not in the snapshot. */
  withheld: string[];
}

export interface TraceSettings {
  /** The export conditions that the workers' flags add. */
  conditions?: readonly string[];
  /** The paths of further files for the snapshot. Their imports are not followed. */
  alsoCompile?: readonly string[];
}

/** `entries` are keys from the root. A file that cannot be compiled or found is left out: the worker that loads it says why. */
export function traceCode(root: string, entries: readonly string[], settings: TraceSettings = {}): TracedCode {
  const tracer = new Tracer(realpathSync(root), settings.conditions ?? []);
  const paths = entries.map((key) => realpathSync(join(root, key)));
  tracer.follow(paths, true);
  tracer.follow([...tracer.loadedLater], false);
  const withheld = tracer.followNamed();
  for (const path of settings.alsoCompile ?? []) tracer.add(path, false);

  const byKey = ([a]: [string, unknown], [b]: [string, unknown]): number => (a < b ? -1 : 1);
  const links = entries.map((key, at): [string, string] => [key, keyOfFile(tracer.root, paths[at])]);
  const snapshot: Snapshot = {
    format: FORMAT,
    links: Object.fromEntries(links.filter(([key, real]) => key !== real).sort(byKey)),
    files: Object.fromEntries([...tracer.files].sort(byKey)),
  };
  return { snapshot: packSnapshot(snapshot), inputs: tracer.inputs, packages: tracer.packages, withheld };
}

type Link = Import & { paths: string[] };

class Tracer {
  readonly files = new Map<string, Snapshot['files'][string]>();
  readonly inputs: TracedCode['inputs'] = {};
  readonly packages: TracedCode['packages'] = new Map();
  /** The files that a step may import, as by `import()`. */
  readonly loadedLater = new Set<string>();
  /** The files that a string or a template names, as for a thread, and that have not been looked at yet. */
  private readonly named = new Set<string>();
  private readonly found = new Map<string, string | undefined>();
  private readonly code = new ProjectCode();

  constructor(
    readonly root: string,
    private readonly conditions: readonly string[],
  ) {}

  follow(first: string[], isImported: boolean): void {
    const paths = new Set(first);
    for (const path of paths) {
      if (Object.hasOwn(this.inputs, path)) continue;
      const links = this.add(path, isImported);
      const isPackaged = !isOwn(path);
      if (!isPackaged) this.inputs[path] = links.flatMap((link) => link.paths.filter(isOwn));
      for (const link of links) {
        const isAtOnce = link.kind === 'static' || (link.kind === 'require' && !link.isLazy);
        for (const target of link.paths.filter((each) => isOwn(each) || needsCompiler(each))) {
          if (!isExactImport(link) && isOwn(target)) this.named.add(target);
          else (isAtOnce || !isImported ? paths : this.loadedLater).add(target);
        }
        if (!isPackaged) this.notePackage(link, path);
      }
    }
  }

  /** Follows the named files that may leave this machine, and gives the others. Git is asked only if there are any. */
  followNamed(): string[] {
    const withheld = new Set<string>();
    const isNew = (path: string): boolean => !Object.hasOwn(this.inputs, path);
    while (this.named.size > 0) {
      const paths = [...this.named].filter((path) => isNew(path) && !withheld.has(path));
      this.named.clear();
      const listing = listFiles(paths);
      for (const path of paths) if (standingOf(this.root, path, listing) !== 'goes') withheld.add(path);
      this.follow(
        paths.filter((path) => !withheld.has(path)),
        false,
      );
    }
    return [...withheld].filter(isNew);
  }

  /** Puts a file into the snapshot, and returns its imports with the files that they lead to. */
  add(path: string, isImported: boolean): Link[] {
    const key = keyOfFile(this.root, path);
    const file = isHandled(path) && !this.files.has(key) ? this.tryToCompile(path) : undefined;
    if (!file) return [];
    const links = file.imports.map((each) => ({ ...each, paths: this.pathsOf(each, path) }));
    const targets = links
      .filter((link) => isExactImport(link) && link.paths.some(isOwn))
      .map((link) => [nameOf(link), keyOfFile(this.root, link.paths[0])]);
    this.files.set(key, { ...file, targets: Object.fromEntries(targets), isImported });
    return links;
  }

  private tryToCompile(path: string): CompiledFile | undefined {
    try {
      return this.code.fileAt(path);
    } catch {
      return undefined;
    }
  }

  private pathsOf(link: Import, importer: string): string[] {
    const name = nameOf(link);
    if (isProvided(name)) return [];
    if (link.kind === 'pattern') {
      if (!/^\.\.?\//.test(name)) return [];
      const pattern = name
        .split('*')
        .map((part) => escapePath(part))
        .join('*')
        .replace(/\.js$/, '.{js,ts,tsx}');
      const found = globSync([pattern], { cwd: dirname(importer), absolute: true, expandDirectories: false });
      return found
        .map((path) => realpathSync(path))
        .filter(isHandled)
        .sort();
    }
    if (link.kind === 'mentioned') {
      const path = join(dirname(importer), name);
      return existsSync(path) && statSync(path).isFile() ? [realpathSync(path)].filter(isOwn) : [];
    }
    const found = this.find(name, importer, link.kind === 'require' ? 'require' : 'import');
    return found && (link.kind !== 'named' || isCode(found)) ? [found] : [];
  }

  /** The files of one folder mostly import the same few names, so each is looked for once. */
  private find(name: string, importer: string, kind: 'import' | 'require'): string | undefined {
    const tsconfig = this.code.settings.tsconfigOf(importer)?.path;
    const key = [name, dirname(importer), extname(importer), tsconfig, kind].join('\0');
    if (!this.found.has(key)) this.found.set(key, this.code.find(name, importer, conditionsFor(kind, this.conditions)));
    return this.found.get(key);
  }

  private notePackage(link: Link, importer: string): void {
    const specifier = nameOf(link);
    const [target] = link.paths;
    const isBare = !isPath(specifier) && !isProvided(specifier) && !specifier.startsWith('#');
    // An alias or a `#name` may lead into a package too.
    const inPackage = target && /.*[\\/]node_modules[\\/](.*)/.exec(target)?.[1].replaceAll('\\', '/');
    const isAlias = target && isOwn(target) && this.code.isAlias(specifier, importer);
    const name = packageNameOf((isBare && !isAlias ? specifier : inPackage) || '');
    if (name === '' || name.includes('*') || link.kind === 'mentioned' || (link.kind === 'named' && !target)) return;
    this.packages.set(name, (this.packages.get(name) ?? new Set<string>()).add(dirname(importer)));
  }
}

/** The specifier without the query that an ES import may have. */
const nameOf = ({ specifier, kind }: Import): string => (kind === 'require' ? specifier : splitSpecifier(specifier)[0]);

const isProvided = (specifier: string): boolean =>
  specifier === 'combwalk' || isBuiltin(specifier) || /^[a-z][a-z\d+.-]+:/.test(specifier);
