// Finds packages as Node does, through the links of pnpm and of workspaces.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { globSync } from 'tinyglobby';
import { asPattern } from '../../base/as-pattern.js';
import { findPackage } from '../../base/find-package.js';
import { foldersUpFrom } from '../../base/folders-up.js';
import { packageNameOf } from '../loader/specifiers.js';
import type { Links } from './links.js';

type Versions = Record<string, string>;
type Limit = string[] | string;

export interface Manifest {
  version?: string;
  packageManager?: string;
  dependencies?: Versions;
  devDependencies?: Versions;
  optionalDependencies?: Versions;
  peerDependencies?: Versions;
  peerDependenciesMeta?: Record<string, { optional?: boolean }>;
  os?: Limit;
  cpu?: Limit;
  libc?: Limit;
}

/**
 * Files of a package that are never shipped. A compiler's leftovers are large and never loaded, and nested dependencies
 * are handled as packages of their own.
 */
const NOT_SHIPPED = [
  'node_modules/**',
  '.git/**',
  '**/obj.target/**',
  '**/*.o',
  'build/Release/{obj,.deps}/**',
  'build/Release/*.a',
];

/** Matches the packages that patterns such as `@prisma/*` name, and the paths inside those packages. */
export function packageMatcher(patterns: string[]): RegExp {
  const names = patterns.map((pattern) => packageNameOf(pattern).split('*').map(asPattern).join('.*'));
  return new RegExp(names.length > 0 ? `^(${names.join('|')})(/|$)` : '^$');
}

/** The folder of the installed package that holds a file. The project's own files, and a workspace's, have none. */
export function packageFolderOf(file: string): string | undefined {
  return /^.*[\\/]node_modules[\\/](@[^\\/]+[\\/])?[^\\/]+(?=[\\/])/.exec(file)?.[0];
}

export function manifestIn(folder: string): Manifest | undefined {
  try {
    return Object(JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8').replace(/^\uFEFF/, '')));
  } catch {
    return undefined;
  }
}

/** Whether a package says that it works without this dependency. */
export function isOptionalFor({ optionalDependencies, peerDependenciesMeta }: Manifest, name: string): boolean {
  return optionalDependencies?.[name] !== undefined || peerDependenciesMeta?.[name]?.optional === true;
}

/** For `closureOf`: follows only the dependencies that a package cannot do without. */
export const isRequiredBy = ({ manifest }: Package, name: string): boolean => !isOptionalFor(manifest, name);

export class Package {
  readonly name: string;
  readonly manifest: Manifest;
  private listed?: string[];

  constructor(
    /** Its real path, which also decides where it lies in a shipment. */
    readonly folder: string,
    /** The folder that holds its files. Only for a build that was fetched does it differ from `folder`. */
    readonly source = folder,
  ) {
    this.name = folder
      .split(/[\\/]node_modules[\\/]/)
      .at(-1)
      ?.replaceAll('\\', '/') as string;
    this.manifest = manifestIn(source) ?? {};
  }

  /** False for a workspace package, whose files and imports are chosen as the project's own are. */
  get isInstalled(): boolean {
    return packageFolderOf(join(this.folder, 'package.json')) !== undefined;
  }

  /** Whether the package says that it is only for some systems or processors, as a native build does. */
  get isPlatformBuild(): boolean {
    return Boolean(this.manifest.os ?? this.manifest.cpu);
  }

  /** The package's files, as paths from its folder, with slashes. */
  get files(): string[] {
    this.listed ??= globSync(['**'], { cwd: this.source, dot: true, ignore: NOT_SHIPPED }).sort();
    return this.listed;
  }
}

/** The packages on this machine. Each has one object, however it was found. */
export class InstalledPackages {
  private readonly byFolder = new Map<string, Package>();
  private readonly dependencies = new Map<Package, Map<string, Package>>();
  private readonly declared = new Map<string, string[]>();

  constructor(
    private readonly links: Links,
    /** Matches the packages that are never shipped, and so count as not installed. */
    private readonly supplied: RegExp,
  ) {}

  at(folder: string): Package {
    if (!this.byFolder.has(folder)) this.byFolder.set(folder, new Package(folder));
    return this.byFolder.get(folder) as Package;
  }

  find(name: string, from: string): Package | undefined {
    const path = this.supplied.test(name) ? undefined : findPackage(name, from);
    return path === undefined ? undefined : this.at(this.links.follow(path));
  }

  /**
   * A package's installed dependencies, without workspace packages. Optional peers count, since a library often lists
   * the drivers that it can load that way.
   */
  dependenciesOf(parent: Package): Map<string, Package> {
    if (!this.dependencies.has(parent)) {
      const { dependencies, optionalDependencies, peerDependencies, peerDependenciesMeta } = parent.manifest;
      const found = new Map<string, Package>();
      for (const name in { ...dependencies, ...optionalDependencies, ...peerDependencies, ...peerDependenciesMeta }) {
        const child = name === 'combwalk' ? undefined : this.find(name, parent.folder);
        if (child?.isInstalled) found.set(name, child);
      }
      this.dependencies.set(parent, found);
    }
    return this.dependencies.get(parent) as Map<string, Package>;
  }

  /** These packages and all that they depend on, through the dependencies that `follows` accepts. */
  closureOf(
    roots: Iterable<Package>,
    follows = (_parent: Package, _name: string, _child: Package) => true,
  ): Set<Package> {
    const found = new Set(roots);
    for (const parent of found)
      for (const [name, child] of this.dependenciesOf(parent)) if (follows(parent, name, child)) found.add(child);
    return found;
  }

  /** The names of all the dependencies in the package.json files of a folder and of the folders above it. */
  declaredFor(folder: string): string[] {
    if (!this.declared.has(folder)) {
      const [, above] = foldersUpFrom(folder);
      const { dependencies, devDependencies, optionalDependencies, peerDependencies } = manifestIn(folder) ?? {};
      const own = Object.keys({ ...dependencies, ...devDependencies, ...optionalDependencies, ...peerDependencies });
      const names = [...own.filter((name) => name !== 'combwalk'), ...(above ? this.declaredFor(above) : [])];
      this.declared.set(folder, [...new Set(names)]);
    }
    return this.declared.get(folder) as string[];
  }
}
