// Finds packages as Node does, through the links of pnpm and of workspaces, and lays them out again with none.

import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { UsageError } from '../../base/errors.js';

type Versions = Record<string, string>;
type Limit = string[] | string;

export interface Manifest {
  version?: string;
  dependencies?: Versions;
  optionalDependencies?: Versions;
  peerDependencies?: Versions;
  os?: Limit;
  cpu?: Limit;
  libc?: Limit;
}

export interface PlacedPackage {
  name: string;
  folder: string;
  manifest: Manifest;
  /** Its folder in the bundle. */
  place: string;
  /** The bundle may work without it. */
  isOptional: boolean;
  /** Those of its optional dependencies that are installed. */
  optionals: PlacedPackage[];
}

/** Packages that need other versions of each other, in a ring, would nest for ever. */
const MAX_NESTING = 30;

/** `@scope/name` of `@scope/name/part`. */
export function packageNameOf(specifier: string): string {
  return specifier.split('/', specifier.startsWith('@') ? 2 : 1).join('/');
}

export function manifestAbove(folder: string): string | undefined {
  if (existsSync(join(folder, 'package.json'))) return join(folder, 'package.json');
  return folder === dirname(folder) ? undefined : manifestAbove(dirname(folder));
}

export function findPackage(name: string, from: string): string | undefined {
  for (let folder = from; ; folder = dirname(folder)) {
    const path = join(folder, 'node_modules', name);
    if (existsSync(join(path, 'package.json'))) return realpathSync(path);
    if (folder === dirname(folder)) return undefined;
  }
}

/** Places the packages, given by name and folder, and all that they depend on, so that each finds the versions that it does here. */
export function layOut(wanted: Map<string, string>): PlacedPackage[] {
  const placed = new Map<string, PlacedPackage>();
  const put = (parent: string, name: string, folder: string, isOptional: boolean): PlacedPackage => {
    const manifest = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8').replace(/^\uFEFF/, ''));
    const made = { name, folder, manifest, place: `${parent}node_modules/${name}/`, isOptional, optionals: [] };
    if (made.place.split('node_modules/').length > MAX_NESTING)
      throw new UsageError(`The dependencies of ${name} nest without end.`, 'Run `npm dedupe`, or its equivalent.');
    placed.set(made.place, made);
    return made;
  };
  for (const [name, folder] of [...wanted].sort()) put('', name, folder, false);

  // Breadth first, so that a package's own dependencies are in place before anything below it looks through them.
  for (const parent of placed.values()) {
    const { dependencies, optionalDependencies = {}, peerDependencies } = parent.manifest;
    for (const name of Object.keys({ ...dependencies, ...optionalDependencies, ...peerDependencies })) {
      const folder = findPackage(name, parent.folder);
      if (!folder) continue;
      const isOptional = parent.isOptional || name in optionalDependencies;
      const seen = visibleFrom(parent.place, name, placed);
      const child = seen?.folder === folder ? seen : put(seen ? parent.place : '', name, folder, isOptional);
      child.isOptional &&= isOptional;
      if (name in optionalDependencies) parent.optionals.push(child);
    }
  }
  return [...placed.values()];
}

function visibleFrom(place: string, name: string, placed: Map<string, PlacedPackage>): PlacedPackage | undefined {
  const found = placed.get(`${place}node_modules/${name}/`);
  return found || place === '' ? found : visibleFrom(place.slice(0, place.lastIndexOf('node_modules/')), name, placed);
}
