// What a bundle rests on: its files, and every place at which one of their imports could have been found instead.
// To list too much only costs a rebuild; to list too little would run old code. So no rule of precedence is repeated here.

import { existsSync, lstatSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { createRequire, isBuiltin } from 'node:module';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import { parse } from 'jsonc-parser';
import { type Fact, FileFacts } from './file-facts.js';

/** What the compiler met. */
export interface Reads {
  compiled: string[];
  /** The files of packages that are loaded from where they are. */
  hosted: string[];
  imports: { folder: string; name: string }[];
}

const TS_CONFIGS = ['tsconfig.json', 'jsconfig.json'];
const MANIFESTS = ['package.json', '.pnp.cjs', '.pnp.js', '.pnp.data.json'];
/** The clock that stamps files lags a little, and some file systems keep only every other second. */
const LAG_MS = 20;
const COARSE_LAG_MS = 2000;

/** The facts under which compiling again gives the same bundle, unless they cannot be told or have changed since `sinceMs`. */
export function groundsOf(reads: Reads, sinceMs: number): Fact[] | undefined {
  // An import with a computed name takes in whatever matches it, in any folder below.
  if (reads.imports.some(({ name }) => name.includes('*'))) return undefined;
  try {
    const grounds = new Grounds();
    for (const file of reads.compiled) grounds.note('content', file);
    for (const file of [...reads.compiled, ...reads.hosted]) grounds.addFound(file);
    for (const { folder, name } of reads.imports) grounds.addImport(folder, name);
    const facts = [...grounds.facts.values()];
    return facts.some((fact) => hasChanged(fact, sinceMs)) ? undefined : facts;
  } catch {
    return undefined;
  }
}

function hasChanged([kind, path, value]: Fact, sinceMs: number): boolean {
  if (value === '') return false;
  const paths = kind === 'content' ? [path] : value.split('\n').flatMap((entry) => entry.split(' -> ')[0]);
  return paths.some((each) => {
    const stats = lstatSync(each, { throwIfNoEntry: false });
    if (!stats || stats.isDirectory()) return false;
    return stats.ctimeMs > sinceMs - (stats.ctimeMs % 1000 === 0 ? COARSE_LAG_MS : LAG_MS);
  });
}

function* upFrom(start: string): Generator<string> {
  for (let folder = start; ; folder = dirname(folder)) {
    yield folder;
    if (folder === dirname(folder)) return;
  }
}

/** Every string in a piece of JSON. */
function textsIn(value: unknown): string[] {
  if (typeof value === 'string') return [value];
  return typeof value === 'object' && value !== null ? Object.values(value).flatMap(textsIn) : [];
}

/** What a map of patterns, such as `paths` or `exports`, may turn a name into. */
function targetsOf(map: unknown, name: string): string[] {
  return Object.entries(map ?? {}).flatMap(([pattern, targets]) => {
    const [before, after] = pattern.split('*');
    if (after === undefined) return pattern === name ? textsIn(targets) : [];
    if (!name.startsWith(before) || !name.endsWith(after)) return [];
    const middle = name.slice(before.length, name.length - after.length);
    return textsIn(targets).map((target) => target.replaceAll('*', () => middle));
  });
}

interface Settings {
  folder: string;
  main?: unknown;
  module?: unknown;
  exports?: unknown;
  imports?: unknown;
  extends?: unknown;
  tsconfig?: unknown;
  compilerOptions?: { baseUrl?: unknown; paths?: unknown };
}

class Grounds {
  readonly facts = new Map<string, Fact>();
  private readonly now = new FileFacts();
  private readonly done = new Set<string>();
  private readonly settings = new Map<string, Settings | undefined>();
  private readonly chains = new Map<string, Settings[]>();

  note(kind: Fact[0], path: string): string {
    const key = `${kind} ${path}`;
    if (!this.facts.has(key)) this.facts.set(key, [kind, path, this.now.valueOf(kind, path)]);
    return (this.facts.get(key) as Fact)[2];
  }

  addFound(file: string): void {
    this.note('namesakes', file);
    if (!this.isNew(`above ${dirname(file)}`)) return;
    for (const folder of upFrom(dirname(file))) {
      for (const name of MANIFESTS) this.note('content', join(folder, name));
      this.tsConfigsIn(folder);
    }
  }

  addImport(from: string, name: string): void {
    if (!this.isNew(`import ${from} ${name}`) || name.startsWith('node:')) return;
    const plain = name.replace(/(?<=.)[?#].*/s, '');
    if (plain !== name) this.addImport(from, plain);
    if (/^\.\.?([\\/]|$)/.test(name) || isAbsolute(name)) return this.addPath(resolve(from, name));

    const [, packageName = name, rest = ''] = /^((?:@[^/]+\/)?[^/]+)(.*)$/s.exec(name) ?? [];
    for (const folder of upFrom(from)) {
      const chain = this.tsConfigsIn(folder);
      const inProject = (text: string): string => text.replace(/^\$\{configDir\}/, () => folder);
      const bases = chain.flatMap(({ folder: own, compilerOptions }) =>
        textsIn(compilerOptions?.baseUrl).map((base) => resolve(own, inProject(base))),
      );
      for (const base of bases) this.addPath(resolve(base, name));
      for (const { folder: own, compilerOptions } of chain)
        for (const target of targetsOf(compilerOptions?.paths, name))
          for (const base of [own, ...bases]) this.addPath(resolve(base, inProject(target)));
      if (isBuiltin(name)) continue;

      const manifest = this.read(join(folder, 'package.json'));
      for (const target of targetsOf(manifest?.imports, name)) this.addImport(folder, target);
      this.addPackage(join(folder, 'node_modules', packageName), rest);
    }
  }

  private addPackage(folder: string, rest: string): void {
    if (this.note('namesakes', folder) === '') return;
    this.addPath(folder + rest);
    const exported = this.read(join(folder, 'package.json'))?.exports;
    const hasPaths = Object.keys(exported ?? {}).some((key) => key.startsWith('.'));
    for (const target of targetsOf(hasPaths ? exported : { '.': exported }, `.${rest}`))
      this.note('namesakes', join(folder, target));
  }

  /** A path may name a file, with or without its extension, or a folder with an index or a main file. */
  private addPath(path: string): void {
    if (!this.isNew(`path ${path}`) || this.note('namesakes', path) === '' || !isFolder(path)) return;
    this.note('namesakes', join(path, 'index'));
    const manifest = this.read(join(path, 'package.json'));
    for (const main of textsIn([manifest?.main, manifest?.module])) this.addPath(resolve(path, main));
  }

  private tsConfigsIn(folder: string): Settings[] {
    if (!this.chains.has(folder)) {
      const files = new Set(TS_CONFIGS.map((name) => join(folder, name)));
      for (const file of files)
        for (const base of textsIn(this.read(file)?.extends))
          for (const each of this.basesOf(file, base)) files.add(each);
      this.chains.set(
        folder,
        [...files].flatMap((file) => this.read(file) ?? []),
      );
    }
    return this.chains.get(folder) as Settings[];
  }

  /** The files that `extends` may mean. */
  private basesOf(file: string, name: string): string[] {
    const from = realpathSync(file);
    const isPath = name.startsWith('.') || isAbsolute(name);
    const stems = [dirname(file), dirname(from)].flatMap((start) =>
      isPath ? resolve(start, name) : [...upFrom(start)].map((folder) => join(folder, 'node_modules', name)),
    );
    const files = stems.flatMap((stem) => {
      this.note('namesakes', stem);
      if (!isFolder(stem)) return [stem, `${stem}.json`];
      const named = textsIn(this.read(join(stem, 'package.json'))?.tsconfig);
      return [`${stem}.json`, ...['tsconfig.json', ...named].map((each) => join(stem, each))];
    });
    if (isPath) return files;
    for (const folder of upFrom(dirname(from)))
      this.read(join(folder, 'node_modules', /^(@[^/]+\/)?[^/]*/.exec(name)?.[0] ?? '', 'package.json'));
    try {
      return [...files, createRequire(from).resolve(name)].filter(
        (each) => each.endsWith('.json') || files.includes(each),
      );
    } catch {
      return files;
    }
  }

  private read(file: string): Settings | undefined {
    if (!this.settings.has(file)) {
      const isThere = this.note('content', file) !== '' && !isFolder(file);
      const data = isThere && parse(readFileSync(file, 'utf8').replace(/^\uFEFF/, ''));
      this.settings.set(file, isThere ? { ...data, folder: dirname(realpathSync(file)) } : undefined);
    }
    return this.settings.get(file);
  }

  private isNew(key: string): boolean {
    return this.done.size < this.done.add(key).size;
  }
}

function isFolder(path: string): boolean {
  return existsSync(path) && statSync(path).isDirectory();
}
