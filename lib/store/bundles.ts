import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { InfrastructureError, isCombwalkError } from '../base/errors.js';
import { inOrder } from '../base/in-order.js';
import { writeWhole } from '../base/write-whole.js';
import { writeError } from './folder-store.js';
import { damagedRecord } from './record-codec.js';
import {
  archivesToUnpack,
  assemble,
  type BundleFiles,
  keepIfIntact,
  layoutOf,
  PACKAGES_FOLDER,
  type PackagePlaces,
  PORTABLE_MARK,
  writeArchive,
  writeFiles,
} from './shipment.js';
import type { Store } from './store.js';

/** The snapshot of a run's own source files. */
export const SNAPSHOT_FILE = 'combwalk-code.json';
/** In a bundle of format 1, all the code is compiled into this file, beside which lies its source map. */
export const BUNDLE_CODE = 'bundle.mjs';

export type { BundleFiles };

/** A bundle or a package archive that is to be stored or sent. It is zipped only if it is not there yet. */
export interface Upload {
  hash: string;
  zip(): Promise<Uint8Array>;
}

/** Package archives are stored as bundles are, so that one set of rights and one time to expiry hold for both. */
export const bundleKey = (hash: string): string => `bundles/${hash}.zip`;

/** The hashes of all that is stored of a run's code. */
export function hashesOf({ bundle, packages = [] }: { bundle: string; packages?: string[] }): string[] {
  return [...packages, bundle];
}

/** The file that holds the code of the bundle that is unpacked in this folder, if one is. */
export function codeIn(folder: string): string | undefined {
  return [SNAPSHOT_FILE, BUNDLE_CODE].map((name) => join(folder, name)).find((file) => existsSync(file));
}

/** The hash depends only on the files' names and contents, so that the same code is stored once. */
export function hashOf(files: BundleFiles): string {
  const hash = createHash('sha256');
  for (const name of Object.keys(files).sort()) hash.update(`${name}\0${files[name].length}\0`).update(files[name]);
  return hash.digest('hex');
}

export async function zipOf(files: BundleFiles): Promise<Uint8Array> {
  const { zipSync } = await import('fflate');
  return zipSync(files, { level: 1, mtime: new Date(2000, 0, 2) });
}

/**
 * Writes the files under `parent`, in a folder named by their hash. The folder appears whole or not at all. The package
 * archives of a shipment have to be unpacked first.
 */
export function writeBundle(parent: string, hash: string, files: BundleFiles, places = placesIn(parent)): string {
  const folder = join(parent, hash);
  if (codeIn(folder)) return folder;
  try {
    writeWhole(folder, (partial) => {
      writeFiles(partial, files);
      const layout = layoutOf(files);
      if (layout) assemble(partial, layout, places);
    });
  } catch (error) {
    if (!codeIn(folder)) throw isCombwalkError(error) ? error : writeError(folder, error);
  }
  return folder;
}

function placesIn(parent: string): PackagePlaces {
  return { packagesFolder: join(parent, PACKAGES_FOLDER), nodePath: process.env.NODE_PATH };
}

export async function fetchBundle(store: Store, hash: string): Promise<Uint8Array> {
  const zip = await store.get(bundleKey(hash));
  if (zip) return zip;
  throw new InfrastructureError(
    `The code of this run, ${store.location}/${bundleKey(hash)}, is gone.`,
    "Replay on today's code, or run the suites again.",
  );
}

/** Fetches a bundle and its package archives, unless they are unpacked already, and returns the bundle's folder. */
export async function unpackBundle(
  store: Store,
  hash: string,
  parent: string,
  places = placesIn(parent),
): Promise<string> {
  if (codeIn(join(parent, hash))) return join(parent, hash);
  const files = await unzip(store, hash, await fetchBundle(store, hash));
  const folderOf = (archive: string): string => join(places.packagesFolder, archive);
  const archives = new Set(archivesToUnpack(layoutOf(files)).map((archive) => archive.hash));
  const lacking = [...archives].filter((archive) => !keepIfIntact(folderOf(archive)));
  // Archives are fetched side by side but unzipped one at a time, which keeps a function's memory low.
  for await (const { archive, zip } of inOrder(lacking, async (archive) => ({
    archive,
    zip: await fetchBundle(store, archive),
  }))) {
    const contents = await unzip(store, archive, zip);
    try {
      writeArchive(folderOf(archive), contents);
    } catch (error) {
      throw writeError(folderOf(archive), error);
    }
  }
  return writeBundle(parent, hash, files, places);
}

async function unzip(store: Store, hash: string, zip: Uint8Array): Promise<BundleFiles> {
  const where = `${store.location}/${bundleKey(hash)}`;
  const { unzipSync } = await import('fflate');
  let files: BundleFiles;
  try {
    files = unzipSync(zip);
  } catch {
    throw damagedRecord(where, 'it is not a whole zip file');
  }
  if (hashOf(files) !== hash) throw damagedRecord(where, 'its content does not match its name');
  return files;
}

/** Where the worker finds an unpacked bundle's code, and the folder in which it runs. */
export function locationOf(folder: string, projectRoot: string): { file: string; root: string } {
  const mark = join(folder, PORTABLE_MARK);
  const root = existsSync(mark) ? join(folder, JSON.parse(readFileSync(mark, 'utf8')).root ?? '') : projectRoot;
  return { file: codeIn(folder) as string, root };
}
