// The packages that are shipped because a package.json declares them. Code may load one without an import, as pino
// loads its transport.

import { statSync } from 'node:fs';
import { join } from 'node:path';
import { PRESET_NAMES, RUNNER_PACKAGES } from '../../base/definition/test-runner.js';
import { type InstalledPackages, isRequiredBy, manifestIn, type Package } from './installed-packages.js';
import type { Spare } from './shipment.js';

/** A devDependency is small if it and its dependencies have no more bytes than this. */
const SMALL_BYTES = 10 * 2 ** 20;
/** Never shipped just for being declared, since they only deploy combwalk's stack. Code that imports one still gets it. */
const CDK_PACKAGES = ['aws-cdk', 'aws-cdk-lib', '@aws-cdk/toolkit-lib'];

/**
 * The `dependencies` of the project's packages in `folders`, and the small devDependencies of the project and of the
 * folders above it. If a runner such as Jest is used, large ones count too, since it finds its plug-ins in ways of its
 * own.
 */
export function declaredPackages(
  root: string,
  folders: readonly string[],
  installed: InstalledPackages,
  runners: string[],
): Map<Package, Spare> {
  // Nothing is known of a runner that the suite gives as a command, so it may be any package.
  const hasCommand = runners.some((runner) => !(PRESET_NAMES as readonly string[]).includes(runner));
  const hasPackage = hasCommand || runners.some((runner) => runner in RUNNER_PACKAGES);
  // combwalk never reads types, but a runner's compiler may check them, as ts-jest and ts-node do.
  const isForTests = (name: string): boolean =>
    !CDK_PACKAGES.includes(name) && (hasPackage || !name.startsWith('@types/'));

  const declared = new Map<Package, Spare>();
  const add = (each: Package | undefined, isForDevelopment: boolean): void => {
    if (each?.isInstalled && !declared.has(each)) declared.set(each, { name: each.name, isForDevelopment });
  };
  for (const folder of folders) {
    const { dependencies, optionalDependencies, peerDependencies } = manifestIn(folder) ?? {};
    for (const name in { ...dependencies, ...optionalDependencies, ...peerDependencies })
      if (name !== 'combwalk' && isForTests(name)) add(installed.find(name, folder), false);
  }

  const otherRunners = Object.entries(RUNNER_PACKAGES).flatMap(([runner, name]) =>
    hasCommand || runners.includes(runner) ? [] : name,
  );
  const needsOtherRunner = (each: Package): boolean =>
    [...installed.closureOf([each], isRequiredBy)].some(({ name }) => otherRunners.includes(name));
  for (const name of installed.declaredFor(root).filter(isForTests)) {
    const each = installed.find(name, root);
    if (!each?.isInstalled || declared.has(each) || needsOtherRunner(each)) continue;
    if (hasPackage || isSmall(each, installed)) add(each, true);
  }
  return declared;
}

function isSmall(root: Package, installed: InstalledPackages): boolean {
  let bytes = 0;
  for (const each of installed.closureOf([root])) {
    for (const name of each.files) bytes += statSync(join(each.source, name)).size;
    if (bytes > SMALL_BYTES) return false;
  }
  return true;
}
