import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, isAbsolute, join, normalize } from 'node:path';
import { InfrastructureError } from '../base/errors.js';
import { writeWhole } from '../base/write-whole.js';
import { writeError } from './folder-store.js';
import { damagedRecord } from './record-codec.js';
import type { Store } from './store.js';

/** The snapshot of a run's own source files. */
export const SNAPSHOT_FILE = 'combwalk-code.json';
/** In a bundle of format 1, all the code is compiled into this file, beside which lies its source map. */
export const BUNDLE_CODE = 'bundle.mjs';
/** This file marks a self-contained bundle, and names its root folder. Any other bundle runs in its project. */
export const PORTABLE_MARK = 'portable.json';

export type BundleFiles = Record<string, Uint8Array>;

export const bundleKey = (hash: string): string => `bundles/${hash}.zip`;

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

/** Writes the files under `parent`, in a folder named by their hash. The folder appears whole or not at all. */
export function writeBundle(parent: string, hash: string, files: BundleFiles): string {
  const folder = join(parent, hash);
  if (codeIn(folder)) return folder;
  try {
    writeWhole(folder, (partial) => {
      for (const [name, bytes] of Object.entries(files)) {
        if (isAbsolute(name) || normalize(name).split(/[\\/]/).includes('..'))
          throw new Error(`its bundle has a file outside itself, ${name}`);
        mkdirSync(dirname(join(partial, name)), { recursive: true });
        writeFileSync(join(partial, name), bytes, { mode: 0o755 });
      }
    });
  } catch (error) {
    if (!codeIn(folder)) throw writeError(folder, error);
  }
  return folder;
}

export async function fetchBundle(store: Store, hash: string): Promise<Uint8Array> {
  const zip = await store.get(bundleKey(hash));
  if (zip) return zip;
  throw new InfrastructureError(
    `The code of this run, ${store.location}/${bundleKey(hash)}, is gone.`,
    "Replay on today's code, or run the suites again.",
  );
}

/** Fetches a bundle, unless it is under `parent` already, and returns its folder. */
export async function unpackBundle(store: Store, hash: string, parent: string): Promise<string> {
  if (codeIn(join(parent, hash))) return join(parent, hash);
  const where = `${store.location}/${bundleKey(hash)}`;
  const zip = await fetchBundle(store, hash);
  const { unzipSync } = await import('fflate');
  let files: BundleFiles;
  try {
    files = unzipSync(zip);
  } catch {
    throw damagedRecord(where, 'it is not a whole zip file');
  }
  if (hashOf(files) !== hash) throw damagedRecord(where, 'its content does not match its name');
  return writeBundle(parent, hash, files);
}

/** Where the worker finds an unpacked bundle's code, and the folder in which it runs. */
export function locationOf(folder: string, projectRoot: string): { file: string; root: string } {
  const mark = join(folder, PORTABLE_MARK);
  const root = existsSync(mark) ? join(folder, JSON.parse(readFileSync(mark, 'utf8')).root ?? '') : projectRoot;
  return { file: codeIn(folder) as string, root };
}
