// Refuses a shipment whose code cannot do without a binary that does not run on a target.

import { dirname } from 'node:path';
import type { UsageError } from '../../base/errors.js';
import { keyOfFile } from '../../base/file-key.js';
import { foldersUpFrom } from '../../base/folders-up.js';
import type { TargetMachine } from '../../base/platform.js';
import { packageNameOf } from '../../loader/specifiers.js';
import type { ImportGraph } from './import-graph.js';
import { isOptionalFor, type Manifest, manifestIn, type Package, packageFolderOf } from './installed-packages.js';
import { addonMisfit, addonsOf, declaredMisfit, wrongPlatform } from './native-packages.js';
import type { ShippedFile } from './shipment.js';
import { loadsBinary, unguardedCodeOf } from './source-text.js';

/**
 * The files that the entries cannot do without, by the folder of their package, or by '' for the project's own.
 * An import does not count if a `try` guards it, or if the importer declares the package as optional.
 */
export function neededFiles(entries: string[], graph: ImportGraph): Map<string, string[]> {
  const manifests = new Map<string, Manifest | undefined>();
  const manifestAt = (folder: string): Manifest | undefined => {
    if (!manifests.has(folder)) manifests.set(folder, manifestIn(folder));
    return manifests.get(folder);
  };
  const needed = new Set(entries);
  const byPackage = new Map<string, string[]>();
  for (const file of needed) {
    const folder = packageFolderOf(file);
    if (!byPackage.get(folder ?? '')?.push(file)) byPackage.set(folder ?? '', [file]);
    const imports = (graph.imports.get(file) ?? []).filter((each) => each.file && !needed.has(each.file));
    if (imports.length === 0) continue;
    const manifest = manifestAt(folder ?? foldersUpFrom(dirname(file)).find(manifestAt) ?? dirname(file)) ?? {};
    const code = unguardedCodeOf(file);
    for (const { specifier, file: imported } of imports) {
      const isWritten = ['"', "'", '`'].some((quote) => code.includes(quote + specifier + quote));
      if (isWritten && !isOptionalFor(manifest, packageNameOf(specifier))) needed.add(imported as string);
    }
  }
  return byPackage;
}

/** Why a package cannot run on a target, as the error that refuses it. */
export function misfitOf(each: Package, targets: TargetMachine[]): UsageError | undefined {
  const addons = addonsOf(each.source, each.files);
  for (const target of targets) {
    const misfit = addonMisfit(addons, target, `node_modules/${each.name}/`) ?? declaredMisfit(each, target);
    if (misfit) return wrongPlatform(misfit, target);
  }
  return undefined;
}

/** Refuses the project's own addons if its code loads one, and none of them runs on a target. */
export function checkOwnAddons(
  root: string,
  files: ShippedFile[],
  needed: () => string[],
  targets: TargetMachine[],
): void {
  const addons = addonsOf(
    root,
    files.map(({ path }) => keyOfFile(root, path)),
  );
  for (const target of targets) {
    const misfit = addonMisfit(addons, target);
    if (misfit && needed().some(loadsBinary)) throw wrongPlatform(misfit, target);
  }
}
