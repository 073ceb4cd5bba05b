import { existsSync, realpathSync, statSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { dirname, isAbsolute, join, resolve, sep } from 'node:path';
import { requireDist } from '../../base/dist-file.js';
import { keyOfFile } from '../../base/file-key.js';
import { isInside } from '../../base/paths.js';
import { cached, compiler } from './compile-cache.js';
import { type CompiledFile, CompileError, type Exports } from './compiler/compiled-file.js';
import { isCode, isHandled, isOwn, isTypeScript, needsCompiler } from './file-kinds.js';
import { FolderSettings } from './folder-settings.js';
import { Journal } from './journal.js';
import { isOnDisk, readSource } from './read-source.js';
import type * as Resolver from './resolver.js';
import { type Snapshot, type SnapshotFile, type SnapshotLocation, SnapshotReader } from './snapshot.js';

const NODE_MAJOR = Number.parseInt(process.versions.node, 10);

export const isPath = (specifier: string): boolean => /^\.\.?([\\/]|$)/.test(specifier) || isAbsolute(specifier);

/** What runs in place of a file's source on this version of Node, if anything does. */
export function rewrittenCodeOf({ code, isNativeFrom = Number.POSITIVE_INFINITY }: CompiledFile): string | undefined {
  return NODE_MAJOR >= isNativeFrom ? undefined : code;
}

/** A project's files, compiled, and the files that their imports mean. They come from a run's snapshot, or else the disk. */
export class ProjectCode {
  readonly settings = new FolderSettings();
  location?: SnapshotLocation;
  links: Snapshot['links'] = {};
  journal?: Journal;
  private snapshot?: SnapshotReader;
  private readonly latest = new Map<string, CompiledFile>();

  useSnapshot(location: SnapshotLocation): void {
    if (location.file !== this.location?.file) this.snapshot = new SnapshotReader(location.file);
    const journal = location.journal && new Journal(location.journal, location.root, location.sinceMs);
    Object.assign(this, { location, journal, links: this.snapshot?.links });
  }

  /** The stored format of the snapshot, if the files come from one. */
  get storedFormat(): number | undefined {
    return this.snapshot?.format;
  }

  isStored(path: string): boolean {
    return this.storedKeyOf(path) !== undefined;
  }

  /** Whether a path is code that the loader reads. The parent of `node --eval` or `createRequire` may be no file at all. */
  isLoadable(path: string): boolean {
    return isCode(path) && isHandled(path) && (this.latest.has(path) || this.isStored(path) || existsSync(path));
  }

  /**
   * The file as it is to be loaded now. The snapshot's copy holds, so that all of a run's workers run the same code,
   * unless the run itself has written the file in order to load it.
   */
  load(path: string, isFirstLoad: boolean): CompiledFile {
    const stored = this.stored(path);
    const isKept = stored && ((stored.isImported && isFirstLoad) || !this.isRewritten(path, stored));
    const file = isKept ? stored : this.read(path);
    // Check only after the file has been read, so that no edit can slip in between the check and the read.
    if (!stored) this.checkUnstored(path);
    this.latest.set(path, file);
    return file;
  }

  /** Notes in the journal if a file of the project that the snapshot lacks, as one with a computed name, has been edited. */
  checkUnstored(path: string): void {
    const { journal } = this;
    if (journal && isOwn(path) && isInside(journal.projectFolder, path) && (journal.authorOf(path) ?? 'run') !== 'run')
      journal.noteMixed(path);
  }

  /** Notes in the journal if a source file, or a stored one that it imports, has been edited. A program is about to read it from the disk. */
  checkOnDisk(first: string): void {
    const { journal, location } = this;
    if (!journal || !location) return;
    if (!this.isStored(first) && isCode(first) && existsSync(first)) this.checkUnstored(first);
    const paths = new Set([first]);
    for (const path of paths) {
      const stored = this.stored(path);
      if (!stored) continue;
      for (const key of Object.values(stored.targets)) paths.add(join(location.root, key));
      if (this.hasChanged(path, stored) && journal.authorOf(path) !== 'run') journal.noteMixed(path);
    }
  }

  /** The file as it was last loaded, or else as it would be. */
  fileAt(path: string): CompiledFile {
    return this.latest.get(path) ?? this.load(path, true);
  }

  exportsOf(path: string): Exports {
    if (isHandled(path)) return this.fileAt(path);
    if (!isCode(path)) return { format: 'commonjs', exports: [], stars: [] };
    const source = readSource(path);
    return cached('exports', source, () => compiler().exportsOfPackageFile(source));
  }

  /** The snapshot's files that import a file. */
  importersOf(path: string): string[] {
    const isTarget = (key: string): boolean => join(this.location?.root ?? '', key) === path;
    const imports = (key: string): boolean => Object.values(this.snapshot?.get(key).targets ?? {}).some(isTarget);
    return (this.snapshot?.keys() ?? []).filter(imports).map((key) => join(this.location?.root ?? '', key));
  }

  /** The file that a specifier means whatever Node would find: the snapshot's, or TypeScript's, by its extension or through `paths`. */
  findBeforeNode(specifier: string, importer: string, conditions: readonly string[]): string | undefined {
    if (isPath(specifier)) {
      const exact = resolve(dirname(importer), specifier);
      return (
        this.storedTarget(specifier, importer) ??
        (isAbsolute(specifier) ? undefined : findTypeScript(specifier, importer, conditions)) ??
        (this.isStored(exact) ? exact : undefined)
      );
    }
    const hasAlias = needsCompiler(importer) && this.aliasesOf(specifier, importer)?.length !== 0;
    const isSubpath = isTypeScript(importer) && specifier.startsWith('#');
    if (!hasAlias && !isSubpath) return undefined;
    return (
      this.storedTarget(specifier, importer) ??
      this.findAlias(specifier, importer, conditions) ??
      (isSubpath ? findTypeScript(specifier, importer, conditions) : undefined)
    );
  }

  /** The file that a specifier means, where Node finds none. */
  findAfterNode(specifier: string, importer: string, conditions: readonly string[]): string | undefined {
    return (
      this.storedTarget(specifier, importer) ??
      findFile(specifier, importer, conditions) ??
      this.findAlias(specifier, importer, conditions)
    );
  }

  /** The file that a specifier means, without asking Node. */
  find(specifier: string, importer: string, conditions: readonly string[]): string | undefined {
    return this.findBeforeNode(specifier, importer, conditions) ?? this.findAfterNode(specifier, importer, conditions);
  }

  isAlias(specifier: string, importer: string): boolean {
    return this.findAlias(specifier, importer, []) !== undefined;
  }

  private storedKeyOf(path: string): string | undefined {
    if (!this.location || !isAbsolute(path)) return undefined;
    const { root } = this.location;
    // Nearly every path lies in the root, and cutting it is far quicker than working out a relative path.
    const isBelow = path.startsWith(root + sep);
    const key = isBelow ? path.slice(root.length + 1).replaceAll(sep, '/') : keyOfFile(root, path);
    return this.snapshot?.has(key) && (isBelow ? !key.startsWith('../') : join(root, key) === path) ? key : undefined;
  }

  private stored(path: string): SnapshotFile | undefined {
    const key = this.storedKeyOf(path);
    return key === undefined ? undefined : this.snapshot?.get(key);
  }

  private hasChanged(path: string, stored: SnapshotFile): boolean {
    const changedMs = statSync(path, { throwIfNoEntry: false })?.ctimeMs ?? 0;
    return Math.floor(changedMs) > (this.location as SnapshotLocation).sinceMs && !isOnDisk(path, stored.source);
  }

  /**
   * Whether the disk's version of a file is to run, and not the snapshot's. If it is unclear who changed the file, the
   * disk's version runs, and the run cannot pass.
   */
  private isRewritten(path: string, stored: SnapshotFile): boolean {
    if (!this.hasChanged(path, stored)) return false;
    const author = this.journal?.authorOf(path) ?? 'run';
    if (author === 'unknown') this.journal?.noteMixed(path);
    return author !== 'outside';
  }

  private storedTarget(specifier: string, importer: string): string | undefined {
    const targets = this.stored(importer)?.targets;
    return targets && Object.hasOwn(targets, specifier)
      ? join(this.location?.root ?? '', targets[specifier])
      : undefined;
  }

  /** Gives nothing if the importer is stored and its tsconfig can no longer be read. */
  private aliasesOf(specifier: string, importer: string): string[] | undefined {
    if (isPath(specifier) || isBuiltin(specifier)) return [];
    try {
      return this.settings.tsconfigOf(importer)?.aliasesOf(specifier) ?? [];
    } catch (error) {
      // A stored file is compiled already and knows its targets. So it runs on a machine that lacks the tsconfig's base.
      if (this.isStored(importer)) return undefined;
      throw error;
    }
  }

  private findAlias(specifier: string, importer: string, conditions: readonly string[]): string | undefined {
    const found = this.aliasesOf(specifier, importer)?.map(
      (path) => findTypeScript(path, importer, conditions) ?? findFile(path, importer, conditions),
    );
    return found?.find((path) => path !== undefined && !/\.d\.[cm]?ts$/.test(path));
  }

  private read(path: string): CompiledFile {
    const source = readSource(path);
    if (!isCode(path))
      return { format: path.endsWith('.json') ? 'json' : 'text', source, exports: [], stars: [], imports: [] };
    const settings = this.settings.compileSettingsOf(path);
    try {
      return {
        ...cached(settings, source, () => ({ ...compiler().compile(source, settings), source: undefined })),
        source,
      };
    } catch (error) {
      // Tested by its code, because the compiler's built file has a copy of the class.
      if ((error as CompileError).code !== 'ERR_COMBWALK_COMPILE') throw error;
      throw Object.assign(new CompileError(`${path}:${(error as Error).message}`), { path });
    }
  }
}

/** The file that a specifier names exactly. Most imports are found so, which is far quicker than asking the library. */
function findExact(specifier: string, importer: string): string | undefined {
  const exact = isPath(specifier) && resolve(dirname(importer), specifier);
  return exact && existsSync(exact) && statSync(exact).isFile() ? realpathSync(exact) : undefined;
}

function findFile(specifier: string, importer: string, conditions: readonly string[]): string | undefined {
  return (
    findExact(specifier, importer) ??
    requireDist<typeof Resolver>('resolver.cjs').findFile(specifier, dirname(importer), conditions)
  );
}

/** The project's TypeScript file that a specifier means in another one, even if a `.js` or `.json` file lies beside it. */
function findTypeScript(specifier: string, importer: string, conditions: readonly string[]): string | undefined {
  // A name that ends in `.ts` has no other meaning, and needs no library.
  if (!isTypeScript(importer) || isTypeScript(specifier)) return undefined;
  const found =
    findExact(`${specifier.replace(/\.js$/, '')}.ts`, importer) ??
    requireDist<typeof Resolver>('resolver.cjs').findFile(specifier, dirname(importer), conditions, true);
  // An `add.ts` that imports `./add.js` does not mean itself.
  return found && found !== importer && isTypeScript(found) && isOwn(found) ? found : undefined;
}
