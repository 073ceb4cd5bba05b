// Turns a shipment into a bundle and its package archives.

import { readFileSync } from 'node:fs';
import { delimiter, dirname } from 'node:path';
import { keyOfFile } from '../../base/file-key.js';
import { findPackage } from '../../base/find-package.js';
import { groupBy } from '../../base/group-by.js';
import { isInside } from '../../base/paths.js';
import { inSlices } from '../../base/slices.js';
import { FORMAT } from '../../base/versions.js';
import { SNAPSHOT_FILE, type Upload, zipOf } from '../../store/bundles.js';
import { ContentHash } from '../../store/content-hash.js';
import {
  assemble,
  type BundleFiles,
  linkOrCopy,
  PORTABLE_MARK,
  preparePathIn,
  type ShipmentLayout,
  THIS_MACHINE,
  writeFiles,
} from '../../store/shipment.js';
import type { CompiledShipment, ShippedPackage } from './shipment.js';

/** The project's files lie in this folder of the bundle, where none can have the name of the bundle's own files. */
const PROJECT_FOLDER = 'project';

export interface PackedShipment extends Upload {
  packages: Upload[];
  /** Writes the shipment into an empty folder as this machine would unpack it, but without the addons that a target lacks. */
  writeForTrial(folder: string): Promise<void>;
}

/** Reading the files pauses now and then, so that the connections to the targets are served meanwhile. */
export async function packShipment(shipment: CompiledShipment): Promise<PackedShipment> {
  const { root, packages, provided } = shipment;
  // Files keep their relative paths, so the bundle's top is the nearest folder that holds them all.
  let top = root;
  const paths = [
    ...shipment.files.map(({ path }) => path),
    ...packages.map((each) => each.package.folder),
    ...shipment.links.keys(),
  ];
  for (const path of paths) while (!isInside(top, path) && top !== dirname(top)) top = dirname(top);
  const shippedPathOf = (path: string): string => [PROJECT_FOLDER, keyOfFile(top, path)].filter(Boolean).join('/');

  const archives = [];
  for (const members of groupsOf(packages)) {
    // Read the files again only when a zip is needed, so that packages that are already stored are never held in memory.
    const sources = members.flatMap(({ files }, nth) =>
      files.map(({ name, path }): Source => [`${nth}/${name}`, path]),
    );
    archives.push({
      onlyFor: members[0].isForThisMachine ? THIS_MACHINE : undefined,
      hash: await hashInSlices(await read(sources)),
      zip: async () => zipOf(await read(sources)),
      places: members.map((each) => shippedPathOf(each.package.folder)),
    });
  }
  const layout: ShipmentLayout = {
    format: FORMAT,
    root: shippedPathOf(root),
    packages: archives.map(({ hash, places, onlyFor }) => ({ hash, places, onlyFor })),
    links: Object.fromEntries([...shipment.links].sort().map((link) => link.map(shippedPathOf))),
    provided,
  };
  const files: BundleFiles = {
    ...(await read(shipment.files.map(({ path }) => [shippedPathOf(path), path]))),
    [SNAPSHOT_FILE]: shipment.snapshot(),
    [PORTABLE_MARK]: Buffer.from(JSON.stringify(layout)),
  };
  const uploads = new Map(archives.map(({ hash, zip }) => [hash, { hash, zip }]));
  return {
    hash: await hashInSlices(files),
    zip: () => zipOf(files),
    packages: [...uploads.values()],
    async writeForTrial(folder) {
      for await (const name of inSlices(Object.keys(files))) writeFiles(folder, { [name]: files[name] });
      for (const each of packages)
        for await (const { name, path, failsOnTarget } of inSlices(each.files))
          if (!failsOnTarget) linkOrCopy(path, preparePathIn(folder, `${shippedPathOf(each.package.folder)}/${name}`));
      const here = provided.flatMap((name) => {
        const path = findPackage(name, root);
        return path ? { name, modules: path.slice(0, -name.length) } : [];
      });
      const nodePath = here.map(({ modules }) => modules).join(delimiter);
      assemble(
        folder,
        { ...layout, packages: [], provided: here.map(({ name }) => name) },
        { packagesFolder: folder, nodePath },
      );
    },
  };
}

type Source = [name: string, path: string];

async function read(sources: Source[]): Promise<BundleFiles> {
  const files: BundleFiles = {};
  for await (const [name, path] of inSlices(sources)) files[name] = readFileSync(path);
  return files;
}

async function hashInSlices(files: BundleFiles): Promise<string> {
  const hash = new ContentHash();
  for await (const name of inSlices(Object.keys(files).sort())) hash.add(name, files[name]);
  return hash.digest();
}

function groupsOf(packages: ShippedPackage[]): ShippedPackage[][] {
  const sorted = packages
    .filter(({ files }) => files.length > 0)
    .sort((a, b) => (a.package.folder < b.package.folder ? -1 : 1));
  return [...groupBy(sorted, (each) => `${each.isForThisMachine} ${each.group}`).values()];
}
