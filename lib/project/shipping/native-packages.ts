// Whether packages can run on the machines that they are sent to, and the builds that they need there.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { isCombwalkError, messageOf, UsageError } from '../../base/errors.js';
import { keyOfFile } from '../../base/file-key.js';
import { type Platform, type TargetMachine, thisPlatform } from '../../base/platform.js';
import { describePlatform, fits, platformsOf } from './binaries.js';
import { type InstalledPackages, Package } from './installed-packages.js';
import type { ShippedFile } from './shipment.js';

/** The packages whose one job is to find and load another package's addon. */
const ADDON_LOADER = /^(bindings|node-gyp-build.*|(@[^/]+\/)?node-pre-gyp)$/;
/** Other words that the names of builds use for Node's names of systems and processors. */
const SYNONYMS: Record<string, string[]> = {
  linux: ['linuxmusl'],
  darwin: ['macos'],
  win32: ['windows'],
  x64: ['amd64', '64'],
  arm64: ['aarch64'],
};

export interface Addon {
  name: string;
  platforms: Platform[];
}

/** The native addons among these files of a folder. */
export function addonsOf(folder: string, names: string[]): Addon[] {
  return names
    .filter((name) => name.endsWith('.node'))
    .map((name) => ({ name, platforms: platformsOf(readFileSync(join(folder, name))) }))
    .filter(({ platforms }) => platforms.length > 0);
}

export function runsOn({ platforms }: Addon, machine: Platform): boolean {
  return platforms.some((platform) => fits(platform, machine));
}

/** Says why none of the addons runs on the machine, if that is so. `prefix` goes before an addon's name. */
function addonMisfit(addons: Addon[], machine: Platform, prefix = ''): string | undefined {
  if (addons.length === 0 || addons.some((addon) => runsOn(addon, machine))) return undefined;
  return `${prefix}${addons[0].name} is built for ${addons[0].platforms.map(describePlatform).join(' and ')}`;
}

/** Reads `os`, `cpu` and `libc` as npm does: each lists what is allowed, or with `!` what is not. */
export function declaredMisfit({ name, manifest }: Package, { os, arch, libc }: Platform): string | undefined {
  const limits = [manifest.os, manifest.cpu, manifest.libc].map((limit) => [limit ?? []].flat());
  const isAllowed = [os, arch, libc].every((value, at) => {
    const allowed = limits[at].filter((each) => !each.startsWith('!') && each !== 'any');
    return !value || (!limits[at].includes(`!${value}`) && (allowed.length === 0 || allowed.includes(value)));
  });
  return isAllowed ? undefined : `The package ${name} is built for ${limits.flat().join(' ')}`;
}

function wrongPlatform(misfit: string, target: TargetMachine, detail = ''): UsageError {
  return new UsageError(
    `${misfit}, but ${target.name} is ${describePlatform(target)}.${detail}`,
    `Install the build for ${describePlatform(target)} too (pnpm's or Yarn's supportedArchitectures, or npm install --no-save --force with its name), start the run from such a machine, or supply the package there and list it in bundle.provided.`,
  );
}

/** What to say in place of the error of `wrongPlatform`, about a binary that the run may not need. */
export const noticeOf = ({ problem }: UsageError): string =>
  `${problem} A step that needs that binary will fail there.`;

/** Why a package cannot run on a target, as the error that refuses it. */
export function misfitOf(each: Package, targets: TargetMachine[]): UsageError | undefined {
  const addons = addonsOf(each.source, each.files);
  for (const target of targets) {
    const misfit = addonMisfit(addons, target, `node_modules/${each.name}/`) ?? declaredMisfit(each, target);
    if (misfit) return wrongPlatform(misfit, target);
  }
  return undefined;
}

export function declaresAddonLoader({ manifest }: Package): boolean {
  return Object.keys(manifest.dependencies ?? {}).some((name) => ADDON_LOADER.test(name));
}

/** If none of the project's own addons runs on a target, gives a notice, or refuses the run if one is imported or included. */
export function checkOwnAddons(root: string, files: ShippedFile[], targets: TargetMachine[]): string[] {
  const byKey = new Map(files.map((file) => [keyOfFile(root, file.path), file]));
  const addons = addonsOf(root, [...byKey.keys()]);
  return targets.flatMap((target) => {
    const misfit = addonMisfit(addons, target);
    if (!misfit) return [];
    const refusal = wrongPlatform(misfit, target);
    if (addons.some(({ name }) => byKey.get(name)?.isRequired)) throw refusal;
    return noticeOf(refusal);
  });
}

/** The builds of a package that has an optional dependency for each platform. */
export interface Builds {
  fetched: Package[];
  /** Set if a target is left without a build. */
  refusal?: UsageError;
}

/** Fetches the builds that the targets need and that are not installed. They go into the package's own `node_modules`. */
export async function buildsFor(
  parent: Package,
  targets: TargetMachine[],
  installed: InstalledPackages,
  fetch: (spec: string) => Promise<string>,
): Promise<Builds> {
  const versions = parent.manifest.optionalDependencies ?? {};
  const names = Object.keys(versions);
  const present = installed.dependenciesOf(parent);
  const builds = new Map([...present].filter(([name, { isPlatformBuild }]) => name in versions && isPlatformBuild));
  const result: Builds = { fetched: [] };
  for (const target of builds.size > 0 ? targets : []) {
    if (fits(target, thisPlatform()) || !names.some((name) => hasWord(name, target.os))) continue;
    let failure = '';
    for (const name of namesOfBuilds(names, target).filter((each) => !present.has(each) && !builds.has(each))) {
      // A range is pinned to the version of the installed build that has the same range.
      const [, twin] = [...builds].find(([other]) => versions[other] === versions[name]) ?? [];
      const version = /^\d+\.\d+\.\d+\S*$/.test(versions[name]) ? versions[name] : twin?.manifest.version;
      const spec = `${name}@${version ?? versions[name]}`;
      try {
        const build = new Package(join(parent.folder, 'node_modules', name), await fetch(spec));
        builds.set(name, build);
        result.fetched.push(build);
      } catch (error) {
        // A build that is not the one in the lock file is refused, whether or not the code needs it.
        if (isCombwalkError(error)) throw error;
        failure ||= ` ${spec} could not be fetched: ${messageOf(error)}.`;
      }
    }
    const misfits = [...builds.values()].map((build) => declaredMisfit(build, target));
    const misfit = misfits.find(Boolean);
    if (misfit && (failure || misfits.every(Boolean))) result.refusal ??= wrongPlatform(misfit, target, failure);
  }
  return result;
}

function hasWord(name: string, word: string): boolean {
  return name.split(/[-_/.]/).some((part) => part === word || SYNONYMS[word]?.includes(part));
}

/** A build that names no C library serves musl too, unless the package has a build for musl. */
function namesOfBuilds(names: string[], { os, arch, libc }: Platform): string[] {
  const forProcessor = names.filter((name) => hasWord(name, os) && hasWord(name, arch));
  const wantsMusl = libc === 'musl' && forProcessor.some((name) => name.includes('musl'));
  return forProcessor.filter((name) => name.includes('musl') === wantsMusl);
}
