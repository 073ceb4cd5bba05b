// Which installed packages a shipment holds, and which files of each.

import { statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { type TargetMachine, thisPlatform } from '../../base/platform.js';
import {
  type InstalledPackages,
  isOptionalFor,
  isRequiredBy,
  type Manifest,
  type Package,
  packageFolderOf,
} from './installed-packages.js';
import {
  addonsOf,
  buildsFor,
  declaredMisfit,
  declaresAddonLoader,
  misfitOf,
  noticeOf,
  runsOn,
} from './native-packages.js';
import type { ShippedPackage, Spare } from './shipment.js';

export interface PackageChoice {
  root: string;
  /** The project's own package.json. */
  manifest: Manifest;
  installed: InstalledPackages;
  /** The packages that the project's code imports. */
  imported: Package[];
  /** The files that imports lead to, at any depth, and those of `bundle.include`. */
  loaded: Set<string>;
  /** The packages that go whole: those of `bundle.external`, and the run's runners. */
  external: Package[];
  declared: Map<Package, Spare>;
  /** The files of a package that are shipped although nothing imports them. */
  unaskedFilesOf(each: Package): string[];
  targets: TargetMachine[];
  fetch(spec: string): Promise<string>;
  notices: string[];
}

export async function choosePackages(choice: PackageChoice): Promise<ShippedPackage[]> {
  const { root, installed, imported, loaded, external, targets } = choice;
  const holders = new Set([...loaded].flatMap((file) => packageFolderOf(file) ?? []));
  const runsSomewhere = (each: Package): boolean =>
    [thisPlatform(), ...targets].some((on) => !declaredMisfit(each, on));
  const closureOf = (roots: Package[]): Set<Package> =>
    installed.closureOf(roots, (_parent, _name, child) => runsSomewhere(child));
  const used = closureOf([...imported, ...external, ...[...holders].map((folder) => installed.at(folder))]);
  const chosen = new Map<Package, Spare[]>([...used].map((each) => [each, []]));
  for (const [declared, spare] of choice.declared)
    for (const each of closureOf([declared]))
      if (!used.has(each)) chosen.set(each, [...(chosen.get(each) ?? []), spare]);

  const whole = installed.closureOf(external);
  const demanded = installed.closureOf(external, isRequiredBy);
  const direct = imported.filter(({ name }) => !isOptionalFor(choice.manifest, name));
  const required = installed.closureOf(direct, isRequiredBy);
  const groups = groupsOf(root, installed);
  const shipped: ShippedPackage[] = [];
  for (const [each, spareFor] of chosen) {
    const builds = await buildsFor(each, targets, installed, choice.fetch);
    const misfit = builds.refusal ?? misfitOf(each, targets);
    if (misfit && demanded.has(each)) throw misfit;
    if (misfit && required.has(each) && holders.has(each.folder)) {
      const isWhollyNative = builds.refusal !== undefined || targets.some((target) => declaredMisfit(each, target));
      if (isWhollyNative || (direct.includes(each) && declaresAddonLoader(each))) throw misfit;
      // Only warn, since many packages work without their addon. The trial import shows whether this one at least loads
      // without it.
      choice.notices.push(noticeOf(misfit));
    }
    const isRequired = (path: string): boolean =>
      whole.has(each) ||
      each.isPlatformBuild ||
      loaded.has(path) ||
      (holders.has(each.folder) && /(package\.json|\.node|\.wasm)$/.test(basename(path)));
    const group = groups.get(each) ?? '';
    const own = filesOf(each, targets, isRequired);
    const unasked = new Set(choice.unaskedFilesOf(each));
    const files = own.files.filter(({ name, path }) => unasked.has(name) || loaded.has(path));
    shipped.push({ ...own, files, group, spareFor });
    for (const build of builds.fetched)
      shipped.push({ ...filesOf(build, targets, () => true), group: `${group} ${build.name}`, spareFor });
  }
  return shipped;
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
): Omit<ShippedPackage, 'group' | 'spareFor'> {
  const here = thisPlatform();
  const addons = addonsOf(each.source, each.files);
  const foreign = addons.filter((addon) => !runsOn(addon, here));
  const useless = foreign.filter((addon) => targets.length > 0 && !targets.some((target) => runsOn(addon, target)));
  const lacksAddon = targets.some((target) => !addons.some((addon) => runsOn(addon, target)));
  const isForeign = each.source !== each.folder || declaredMisfit(each, here) !== undefined;
  const files = each.files
    .filter((name) => !useless.some((addon) => addon.name === name))
    .map((name) => {
      const path = join(each.source, name);
      const isAmong = (list: typeof addons): boolean => list.some((addon) => addon.name === name);
      return {
        name,
        path,
        bytes: statSync(path).size,
        isRequired: isRequired(path),
        isForeign: isForeign || isAmong(foreign),
        failsOnTarget: lacksAddon && isAmong(addons) && !each.isPlatformBuild,
      };
    });
  const isForThisMachine = targets.length > 0 && targets.every((target) => declaredMisfit(each, target));
  return { package: each, files, isForThisMachine };
}
