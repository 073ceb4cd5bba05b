import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { InfrastructureError, isCombwalkError } from '../base/errors.js';
import { inOrder } from '../base/in-order.js';
import { hashOfNamed } from './content-hash.js';
import { writeError } from './folder-store.js';
import { damagedRecord } from './record-codec.js';
import {
  archivesToUnpack,
  assemble,
  type BundleFiles,
  keepIfIntact,
  layoutOf,
  PACKAGES_FOLDER,
  type PackageFolders,
  PORTABLE_MARK,
  writeArchive,
} from './shipment.js';
import type { Store } from './store.js';

export { zipOf } from './zip.js';

/** The snapshot of a run's own source files. */
export const SNAPSHOT_FILE = 'combwalk-code.json';
/** In a bundle of format 1, all the code is compiled into this file, beside which lies its source map. */
const BUNDLE_CODE = 'bundle.mjs';

export type { BundleFiles };

/** A bundle or a package archive that is to be stored or sent. It is zipped only if it is not there yet. */
export interface Upload {
  hash: string;
  zip(): Promise<Uint8Array>;
  onSent?: OnSent;
}

/** Hears how many of an upload's bytes have gone. It starts from 0 again when the upload does. */
export type OnSent = (sent: number, total: number) => void;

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
  return hashOfNamed(Object.keys(files), (name) => files[name]);
}

/** The journal of a local run's writes, beside its snapshot. The start time in its name tells apart runs of the same code. */
export const journalIn = (folder: string, startedAt: number): string => join(folder, `journal-${startedAt}`);

/** The bundles that this process has unpacked or checked. A function would otherwise read all its code in every call. */
const checked = new Set<string>();

/**
 * Writes the files under `parent`, in a folder named by their hash, unless they are there and undamaged. The package
 * archives of a shipment have to be unpacked first.
 */
export function writeBundle(
  parent: string,
  hash: string,
  files: BundleFiles,
  packageFolders = packageFoldersIn(parent),
): string {
  const folder = join(parent, hash);
  const layout = layoutOf(files);
  try {
    if (!keepIfIntact(folder))
      writeArchive(folder, files, layout && ((partial) => assemble(partial, layout, packageFolders)));
  } catch (error) {
    throw isCombwalkError(error) ? error : writeError(folder, error);
  }
  checked.add(folder);
  return folder;
}

function packageFoldersIn(parent: string): PackageFolders {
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

/** Fetches a bundle and its package archives, unless they are unpacked and undamaged, and returns the bundle's folder. */
export async function unpackBundle(
  store: Store,
  hash: string,
  parent: string,
  packageFolders = packageFoldersIn(parent),
): Promise<string> {
  const folder = join(parent, hash);
  if (checked.has(folder) && codeIn(folder)) return folder;
  const isIntact = keepIfIntact(folder);
  // A snapshot alone has no archives to check.
  if (isIntact && !existsSync(join(folder, PORTABLE_MARK))) return folder;
  const files = isIntact
    ? { [PORTABLE_MARK]: readFileSync(join(folder, PORTABLE_MARK)) }
    : await unzip(store, hash, await fetchBundle(store, hash));
  const folderOf = (archive: string): string => join(packageFolders.packagesFolder, archive);
  const archives = new Set(archivesToUnpack(layoutOf(files)).map((archive) => archive.hash));
  const lacking = [...archives].filter((archive) => !keepIfIntact(folderOf(archive)));
  if (isIntact && lacking.length === 0) return folder;
  if (isIntact) {
    // Unpack the bundle again too, because its packages are links to the files of the damaged archives.
    rmSync(folder, { recursive: true, force: true });
    return unpackBundle(store, hash, parent, packageFolders);
  }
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
  return writeBundle(parent, hash, files, packageFolders);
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

/**
 * Where the worker finds an unpacked bundle's code, and the folder in which it runs. Give `startedAt` for a run in the
 * project's own folder, whose files may be edited meanwhile.
 */
export function locationOf(
  folder: string,
  projectRoot: string,
  startedAt?: number,
): { file: string; root: string; sinceMs?: number; journal?: string } {
  const file = codeIn(folder) as string;
  const mark = join(folder, PORTABLE_MARK);
  if (existsSync(mark)) return { file, root: join(folder, JSON.parse(readFileSync(mark, 'utf8')).root ?? '') };
  return { file, root: projectRoot, ...(startedAt && { sinceMs: startedAt, journal: journalIn(folder, startedAt) }) };
}
