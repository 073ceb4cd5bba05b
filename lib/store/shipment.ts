// Puts a shipment together where it is to run: links its installed packages in, and makes its symbolic links.

import * as fs from 'node:fs';
import { basename, delimiter, dirname, isAbsolute, join, normalize, relative } from 'node:path';
import { UsageError } from '../base/errors.js';
import { foldersUpFrom } from '../base/folders-up.js';
import { writeWhole } from '../base/write-whole.js';
import { hashOfNamed } from './content-hash.js';

/** This file marks a bundle as a shipment, and holds its `ShipmentLayout`. Any other bundle runs in its project. */
export const PORTABLE_MARK = 'portable.json';
/** The folder, beside unpacked bundles, in which package archives are unpacked. */
export const PACKAGES_FOLDER = 'packages';
/** The folder, beside unpacked bundles, that keeps fetched native builds. */
export const BUILDS_FOLDER = 'builds';
/** Lists the files of an unpacked bundle or archive, with their sizes. */
const CONTENTS_FILE = 'contents.json';

export type BundleFiles = Record<string, Uint8Array>;

export const THIS_MACHINE = `${process.platform} ${process.arch}`;

interface ShippedArchive {
  hash: string;
  /** Where each of the archive's packages goes. The archive holds the first in `0/`, the second in `1/`, and so on. */
  places: string[];
  /** Set if it holds native builds that only the machine that started the run can use: that machine's `THIS_MACHINE`. */
  onlyFor?: string;
}

/** Where the parts of a shipment go. Each path starts from the bundle's folder. Format 1 has only `root`. */
export interface ShipmentLayout {
  format: number;
  root?: string;
  packages?: ShippedArchive[];
  /** The target of each symbolic link. */
  links?: Record<string, string>;
  /** The packages that the machine supplies. They are linked into a `node_modules` above all of the project's. */
  provided?: string[];
}

/** Where a machine keeps the packages that a shipment needs. */
export interface PackageFolders {
  /** Holds each unpacked archive, in a folder named by its hash. */
  packagesFolder: string;
  /** The value of NODE_PATH, in whose folders provided packages are looked for. */
  nodePath?: string;
}

export function layoutOf(files: BundleFiles): ShipmentLayout | undefined {
  return files[PORTABLE_MARK] && JSON.parse(Buffer.from(files[PORTABLE_MARK]).toString());
}

export function archivesToUnpack(layout?: ShipmentLayout): ShippedArchive[] {
  return (layout?.packages ?? []).filter(({ onlyFor = THIS_MACHINE }) => onlyFor === THIS_MACHINE);
}

/** The path of `name` in `folder`. The folder that is to hold it is made. */
export function preparePathIn(folder: string, name: string): string {
  if (isAbsolute(name) || normalize(name).split(/[\\/]/).includes('..'))
    throw new Error(`its bundle has a file outside itself, ${name}`);
  fs.mkdirSync(dirname(join(folder, name)), { recursive: true });
  return join(folder, name);
}

export function writeFiles(folder: string, files: BundleFiles): void {
  for (const [name, bytes] of Object.entries(files))
    fs.writeFileSync(preparePathIn(folder, name), bytes, { mode: 0o755 });
}

/** A hard link takes no space and little time, but cannot cross file systems. */
export function linkOrCopy(from: string, to: string): void {
  try {
    fs.linkSync(from, to);
  } catch {
    fs.copyFileSync(from, to);
  }
}

/** The size of each file of an unpacked archive. */
export function contentsOf(folder: string): Record<string, number> {
  return JSON.parse(fs.readFileSync(join(folder, CONTENTS_FILE), 'utf8'));
}

/**
 * Says whether this folder holds an unpacked bundle or archive whose content still matches the hash in its name, and
 * marks it as used. The check is needed because steps can write to the files, and a power cut can empty them.
 */
export function keepIfIntact(folder: string): boolean {
  try {
    const read = (name: string): Buffer => fs.readFileSync(join(folder, name));
    if (hashOfNamed(Object.keys(contentsOf(folder)), read) !== basename(folder)) return false;
  } catch {
    return false;
  }
  try {
    fs.utimesSync(folder, new Date(), new Date());
  } catch {
    // The folder belongs to another user, so it cannot be marked as used.
  }
  return true;
}

/** Unpacks files into the folder that is named by their hash. It appears whole or not at all, and replaces a damaged one. */
export function writeArchive(folder: string, files: BundleFiles, complete?: (partial: string) => void): void {
  const sizes = Object.fromEntries(Object.entries(files).map(([name, { length }]) => [name, length]));
  writeWhole(
    folder,
    (partial) => {
      writeFiles(partial, { [CONTENTS_FILE]: Buffer.from(JSON.stringify(sizes)), ...files });
      complete?.(partial);
    },
    (partial) => {
      const moveIn = (): boolean => {
        try {
          fs.renameSync(partial, folder);
          return true;
        } catch (error) {
          if (!fs.existsSync(folder)) throw error;
          // Another process may have unpacked it meanwhile, and may be using its files now.
          return keepIfIntact(folder);
        }
      };
      if (moveIn()) return;
      fs.rmSync(folder, { recursive: true, force: true });
      if (!moveIn()) throw new Error('a damaged copy is in the way');
    },
  );
}

/** Completes the bundle whose own files are in `folder`. Its archives have to be unpacked already. */
export function assemble(folder: string, layout: ShipmentLayout, { packagesFolder, nodePath }: PackageFolders): void {
  // Workers run in the root, so it has to exist even if no file lies there.
  fs.mkdirSync(preparePathIn(folder, layout.root || '.'), { recursive: true });
  for (const { hash, places } of archivesToUnpack(layout)) {
    for (const name of Object.keys(contentsOf(join(packagesFolder, hash)))) {
      const path = name.replace(/^\d+/, (nth) => places[Number(nth)]);
      linkOrCopy(join(packagesFolder, hash, name), preparePathIn(folder, path));
    }
  }
  // Every folder is made before the first link, so that nothing is ever written through a link.
  const links = Object.entries(layout.links ?? {}).map((link) => link.map((name) => preparePathIn(folder, name)));
  const provided = (layout.provided ?? []).map((name) => [
    preparePathIn(folder, `node_modules/${name}`),
    findProvided(name, folder, nodePath),
  ]);
  for (const [path, target] of links) {
    const isFolder = fs.statSync(target, { throwIfNoEntry: false })?.isDirectory();
    // Relative, because the bundle is moved once it is whole.
    fs.symlinkSync(relative(dirname(path), target) || '.', path, isFolder ? 'dir' : 'file');
  }
  for (const [path, target] of provided) fs.symlinkSync(target, path, 'junction');
}

/** `import` ignores NODE_PATH, which is why a provided package is linked into the shipment. */
function findProvided(name: string, from: string, nodePath = ''): string {
  const listed = nodePath.split(delimiter).filter((each) => isAbsolute(each));
  const found = [...listed, ...foldersUpFrom(dirname(from)).map((each) => join(each, 'node_modules'))]
    .map((each) => join(each, name))
    .find((path) => fs.existsSync(path));
  if (found) return found;
  throw new UsageError(
    `The config's bundle.provided has ${name}, but the worker's machine has no such package in NODE_PATH (${listed.join(delimiter) || 'not set'}).`,
    "Add the layer that holds it, name its node_modules folder as NODE_PATH in the config's env, or take it out of bundle.provided.",
  );
}
