import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { globSync } from 'tinyglobby';
import { UsageError } from '../../base/errors.js';
import { type Platform, type TargetMachine, thisPlatform } from '../../base/platform.js';
import { describePlatform, fits, platformsOf } from './binaries.js';
import type { PlacedPackage } from './installed-packages.js';

/** What a compiler leaves behind is large, and never loaded. */
const NOT_SHIPPED = ['node_modules/**', '.git/**', '**/obj.target/**', '**/*.o'];

interface Addon {
  name: string;
  platforms: Platform[];
}

/** The native addons among these files, each given by its name and its path. */
export function addonsOf(files: [name: string, path: string][]): Addon[] {
  return files
    .filter(([name]) => name.endsWith('.node'))
    .map(([name, path]) => ({ name, platforms: platformsOf(readFileSync(path)) }))
    .filter(({ platforms }) => platforms.length > 0);
}

/** Says why none of the addons runs on the machine, if that is so. */
export function misfitOf(addons: Addon[], machine: Platform): string | undefined {
  if (addons.length === 0 || addons.some((addon) => runsOn(addon, machine))) return undefined;
  return `${addons[0].name} is built for ${addons[0].platforms.map(describePlatform).join(' and ')}`;
}

export function wrongPlatform(misfit: string, target: TargetMachine): UsageError {
  return new UsageError(
    `${misfit}, but ${target.name} is ${describePlatform(target)}.`,
    `Install the build for ${describePlatform(target)} too (pnpm's or Yarn's supportedArchitectures, or npm install --no-save --force with its name), or start the run from such a machine.`,
  );
}

/**
 * The files of these packages, by their names in the bundle. It refuses a package that cannot run on a target, and
 * leaves out binaries that run neither there nor on this machine, where the bundle is tried first.
 */
export function filesOfPackages(packages: PlacedPackage[], targets: TargetMachine[]): [name: string, path: string][] {
  const read = new Map(
    packages.map((each) => {
      const names = globSync(['**'], { cwd: each.folder, dot: true, ignore: NOT_SHIPPED }).sort();
      const files = names.map((name): [string, string] => [each.place + name, join(each.folder, name)]);
      return [each, { files, addons: addonsOf(files) }];
    }),
  );
  const misfit = (each: PlacedPackage, machine: Platform): string | undefined =>
    misfitOf(read.get(each)?.addons ?? [], machine) ?? declaredMisfit(each, machine);

  for (const target of targets) {
    for (const each of packages.filter(({ isOptional }) => !isOptional)) {
      // Such a package has an optional dependency for each platform, and needs one of them.
      const hasBuilds = Object.keys(each.manifest.optionalDependencies ?? {}).some((name) => name.includes(target.os));
      const builds = hasBuilds ? each.optionals.filter(({ manifest }) => manifest.os ?? manifest.cpu) : [];
      const reasons = builds.map((build) => misfit(build, target));
      const reason = reasons.length > 0 && reasons.every(Boolean) ? reasons[0] : misfit(each, target);
      if (reason) throw wrongPlatform(reason, target);
    }
  }

  const machines = [thisPlatform(), ...targets];
  return [...read].flatMap(([each, { files, addons }]) => {
    if (targets.length === 0) return files;
    if (machines.every((machine) => misfit(each, machine))) return [];
    const useless = addons.filter((addon) => !machines.some((machine) => runsOn(addon, machine)));
    return files.filter(([name]) => !useless.some((addon) => addon.name === name));
  });
}

function runsOn({ platforms }: Addon, machine: Platform): boolean {
  return platforms.some((platform) => fits(platform, machine));
}

/** Reads `os`, `cpu` and `libc` as npm does: each lists what is allowed, or with `!` what is not. */
function declaredMisfit({ name, manifest }: PlacedPackage, { os, arch, libc }: Platform): string | undefined {
  const limits = [manifest.os, manifest.cpu, manifest.libc].map((limit) => [limit ?? []].flat());
  const isAllowed = [os, arch, libc].every((value, at) => {
    const allowed = limits[at].filter((each) => !each.startsWith('!') && each !== 'any');
    return !value || (!limits[at].includes(`!${value}`) && (allowed.length === 0 || allowed.includes(value)));
  });
  return isAllowed ? undefined : `The package ${name} is built for ${limits.flat().join(' ')}`;
}
