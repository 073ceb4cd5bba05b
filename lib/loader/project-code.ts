import { existsSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import { requireDist } from '../base/dist-file.js';
import { cached, compiler } from './compile-cache.js';
import { type CompiledFile, CompileError, type Exports } from './compiler/compiled-file.js';
import { isCode, isHandled, needsCompiler } from './file-kinds.js';
import { FolderSettings } from './folder-settings.js';
import { readSource } from './read-source.js';
import type * as Resolver from './resolver.js';
import type { Snapshot, SnapshotFile, SnapshotPlace } from './snapshot.js';

const NODE_MAJOR = Number.parseInt(process.versions.node, 10);

export const isPath = (specifier: string): boolean => /^\.\.?([\\/]|$)/.test(specifier) || isAbsolute(specifier);

/** What runs in place of a file's source on this version of Node, if anything does. */
export function rewrittenCodeOf({ code, isNativeFrom = Number.POSITIVE_INFINITY }: CompiledFile): string | undefined {
  return NODE_MAJOR >= isNativeFrom ? undefined : code;
}

/** A project's files, compiled, and the files that their imports mean. They come from a run's snapshot, or else the disk. */
export class ProjectCode {
  readonly settings = new FolderSettings();
  place?: SnapshotPlace;
  links: Snapshot['links'] = {};
  private stored = new Map<string, SnapshotFile>();
  private readonly latest = new Map<string, CompiledFile>();

  useSnapshot(place: SnapshotPlace): void {
    const { files, links }: Snapshot = JSON.parse(readFileSync(place.file, 'utf8'));
    Object.assign(this, { place, links });
    this.stored = new Map(Object.entries(files).map(([key, file]) => [join(place.root, key), file]));
  }

  isStored(path: string): boolean {
    return this.stored.has(path);
  }

  /** Whether a path is code that the loader reads. The parent of `node --eval` or `createRequire` may be no file at all. */
  isLoadable(path: string): boolean {
    return isCode(path) && isHandled(path) && (this.latest.has(path) || this.stored.has(path) || existsSync(path));
  }

  /**
   * The file as it is to be loaded now. The snapshot's copy holds, so that all of a run's workers run the same code,
   * unless a step may have written the file in order to load it.
   */
  load(path: string, isFirstLoad: boolean): CompiledFile {
    const stored = this.stored.get(path);
    const isRewritten = (): boolean =>
      (statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0) > (this.place as SnapshotPlace).sinceMs &&
      readSource(path) !== stored?.source;
    const file = stored && ((stored.isImported && isFirstLoad) || !isRewritten()) ? stored : this.read(path);
    this.latest.set(path, file);
    return file;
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
    const isTarget = (key: string): boolean => join(this.place?.root ?? '', key) === path;
    return [...this.stored].flatMap(([importer, { targets }]) =>
      Object.values(targets).some(isTarget) ? importer : [],
    );
  }

  /** The file that a specifier means whatever Node would find: the snapshot's, or TypeScript's through `paths`. */
  findBeforeNode(specifier: string, importer: string, conditions: readonly string[]): string | undefined {
    if (isPath(specifier)) {
      const exact = resolve(dirname(importer), specifier);
      return this.stored.has(exact) ? exact : this.storedTarget(specifier, importer);
    }
    const hasAlias = needsCompiler(importer) && this.aliasesOf(specifier, importer).length > 0;
    return hasAlias
      ? (this.storedTarget(specifier, importer) ?? this.findAlias(specifier, importer, conditions))
      : undefined;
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

  private storedTarget(specifier: string, importer: string): string | undefined {
    const targets = this.stored.get(importer)?.targets;
    return targets && Object.hasOwn(targets, specifier) ? join(this.place?.root ?? '', targets[specifier]) : undefined;
  }

  private aliasesOf(specifier: string, importer: string): string[] {
    if (isPath(specifier) || isBuiltin(specifier)) return [];
    return this.settings.tsconfigOf(importer)?.aliasesOf(specifier) ?? [];
  }

  private findAlias(specifier: string, importer: string, conditions: readonly string[]): string | undefined {
    const found = this.aliasesOf(specifier, importer).map((path) => findFile(path, importer, conditions));
    return found.find((path) => path !== undefined && !/\.d\.[cm]?ts$/.test(path));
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

function findFile(specifier: string, importer: string, conditions: readonly string[]): string | undefined {
  const exact = isPath(specifier) && resolve(dirname(importer), specifier);
  // Most imports name their file exactly, and need not wait for the library to load.
  if (exact && existsSync(exact) && statSync(exact).isFile()) return realpathSync(exact);
  return requireDist<typeof Resolver>('resolver.cjs').findFile(specifier, dirname(importer), conditions);
}
