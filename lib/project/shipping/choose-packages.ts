// Which installed packages a shipment holds, and which files of each.

import { statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { UsageError } from '../../base/errors.js';
import { type TargetMachine, thisPlatform } from '../../base/platform.js';
import { packageNameOf } from '../../loader/specifiers.js';
import type { ImportGraph } from './import-graph.js';
import {
  type InstalledPackages,
  isOptionalFor,
  type Package,
  packageFolderOf,
  packageMatcher,
} from './installed-packages.js';
import { addonsOf, buildsFor, declaredMisfit, runsOn } from './native-packages.js';
import { misfitOf } from './needed-code.js';
import { isPrivate } from './private-files.js';
import type { ShippedPackage } from './shipment.js';
import { loadsBinary } from './source-text.js';
import type { Named } from './used-code.js';

/** A package that nothing names is shipped on suspicion only up to this size, with its dependencies. */
const MAX_POSSIBLE_BYTES = 10 * 2 ** 20;

export interface PackageChoice {
  root: string;
  graph: ImportGraph;
  installed: InstalledPackages;
  named: Named;
  /** The packages that the project's code imports. */
  imported: Package[];
  /** The files inside packages that `bundle.include` names. */
  included: string[];
  external: string[];
  targets: TargetMachine[];
  /** The files of a package that the code cannot do without. */
  neededIn(folder: string): string[];
  fetch(spec: string): Promise<string>;
  notices: string[];
}

export async function choosePackages(choice: PackageChoice): Promise<ShippedPackage[]> {
  const { root, graph, installed, named, targets } = choice;
  const loaded = new Set([...graph.imports.keys(), ...choice.included]);
  const holders = new Set([...graph.imports.keys()].flatMap((file) => packageFolderOf(file) ?? []));
  const external = externalPackages(choice);
  const whole = installed.closureOf(external);
  const demanded = installed.closureOf(external, ({ manifest }, name) => !isOptionalFor(manifest, name));
  const used = [...choice.imported, ...named.packages, ...[...holders].map((folder) => installed.at(folder))];
  // A workspace package is part of the project: its files and its imports are chosen as the project's are.
  const roots = [...used, ...smallOnes(named.possible, installed)].filter(({ folder }) => isInstalled(folder));
  const runsSomewhere = (each: Package): boolean =>
    [thisPlatform(), ...targets].some((on) => !declaredMisfit(each, on));
  const chosen = installed.closureOf([...roots, ...external], (_parent, _name, child) => runsSomewhere(child));

  const groups = groupsOf(root, installed);
  const shipped: ShippedPackage[] = [];
  for (const each of chosen) {
    const builds = await buildsFor(each, targets, installed, choice.fetch);
    const misfit = builds.refusal ?? misfitOf(each, targets);
    if (misfit) {
      const isWhollyNative = builds.refusal !== undefined || targets.some((target) => declaredMisfit(each, target));
      const needsBinary = (files: string[]): boolean => (isWhollyNative ? files.length > 0 : files.some(loadsBinary));
      if (demanded.has(each) || needsBinary(choice.neededIn(each.folder))) throw misfit;
      const isUsedDirectly = named.packages.has(each) || choice.imported.includes(each);
      if (isUsedDirectly && needsBinary([...loaded].filter((file) => packageFolderOf(file) === each.folder)))
        choice.notices.push(`${misfit.problem} A step that loads ${each.name} there will fail.`);
    }
    const isBuild = Boolean(each.manifest.os ?? each.manifest.cpu);
    const isRequired = (path: string): boolean =>
      whole.has(each) ||
      isBuild ||
      loaded.has(path) ||
      (holders.has(each.folder) && /(package\.json|\.node|\.wasm)$/.test(basename(path)));
    const group = groups.get(each) ?? '';
    shipped.push({ ...filesOf(each, targets, isRequired), group });
    for (const build of builds.fetched)
      shipped.push({ ...filesOf(build, targets, () => true), group: `${group} ${build.name}` });
  }
  return shipped;
}

const isInstalled = (folder: string): boolean => packageFolderOf(join(folder, 'package.json')) !== undefined;

/** A name in `bundle.external` may belong to any file, such as one of a workspace package. */
function externalPackages({ root, graph, installed, external }: PackageChoice): Package[] {
  if (external.length === 0) return [];
  const folders = new Set([root, ...[...graph.imports.keys()].map(dirname)]);
  const imports = new Set([...graph.imports.values()].flat().map(({ specifier }) => packageNameOf(specifier)));
  const matcher = packageMatcher(external);
  const listed = external.filter((pattern) => !pattern.includes('*')).map(packageNameOf);
  const matched = [...imports, ...installed.declaredFor(root)].filter(
    (name) => matcher.test(name) && !name.startsWith('.'),
  );
  return [...new Set([...listed, ...matched])].flatMap((name) => {
    const found = new Set([...folders].flatMap((folder) => installed.find(name, folder) ?? []));
    // A package that is imported and not installed is left out, as a driver that some library can do without.
    if (found.size > 0 || imports.has(name) || !listed.includes(name)) return [...found];
    throw new UsageError(
      `The config's bundle.external has ${name}, which is not installed.`,
      'Install it, or correct its name.',
    );
  });
}

function smallOnes(packages: Set<Package>, installed: InstalledPackages): Package[] {
  return [...packages].filter((root) => {
    let bytes = 0;
    for (const each of installed.closureOf([root])) {
      for (const name of each.files) bytes += statSync(join(each.source, name)).size;
      if (bytes > MAX_POSSIBLE_BYTES) return false;
    }
    return !root.name.startsWith('@types/');
  });
}

/**
 * Groups packages by the declared dependencies that lead to them. Code that starts to import one of those dependencies
 * then needs only whole groups, so the archives that are stored already stay as they are.
 */
function groupsOf(root: string, installed: InstalledPackages): Map<Package, string> {
  const groups = new Map<Package, string>();
  for (const name of installed.declaredFor(root)) {
    const declared = installed.find(name, root);
    for (const each of declared ? installed.closureOf([declared]) : [])
      groups.set(each, `${groups.get(each) ?? ''} ${name}`);
  }
  return groups;
}

/** Binaries that run neither on a target nor on this machine are left out. */
function filesOf(
  each: Package,
  targets: TargetMachine[],
  isRequired: (path: string) => boolean,
): Omit<ShippedPackage, 'group'> {
  const machines = [thisPlatform(), ...targets];
  const addons = targets.length > 0 ? addonsOf(each.source, each.files) : [];
  const useless = addons.filter((addon) => !machines.some((machine) => runsOn(addon, machine))).map(({ name }) => name);
  const files = each.files
    .filter((name) => !useless.includes(name))
    .map((name) => {
      const path = join(each.source, name);
      return { name, path, bytes: statSync(path).size, isRequired: isRequired(path) };
    })
    // A published package holds nothing private, but a workspace package may.
    .filter(({ name, path, bytes }) => isInstalled(each.folder) || !isPrivate(name, path, bytes));
  const isForThisMachine = targets.length > 0 && targets.every((target) => declaredMisfit(each, target));
  return { package: each, files, isForThisMachine };
}
