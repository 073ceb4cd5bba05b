// Keeps pruning away from code that no stored run names yet, as while a run is planned or waits for a lock. A holder
// first writes its hold and then looks for a mark of removal. Pruning first writes that mark and then looks for holds.
// So one of the two always sees the other.

import { existsSync, mkdirSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { writeError } from './folder-store.js';

const HOLDS_FOLDER = 'held';
const REMOVING = 'removing';
/** A process that is killed leaves its holds and marks behind. They count for this long. */
const HOLD_MS = 7 * 24 * 60 * 60 * 1000;
const MARK_MS = 30_000;
const LOOK_EVERY_MS = 10;

const ageOf = (path: string): number => Date.now() - (statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0);

/** The holds of this process, which end with it. */
const ownHolds = new Set<string>();
let isExitWatched = false;

function remove(paths: Iterable<string>): void {
  for (const path of paths) {
    rmSync(path, { force: true });
    ownHolds.delete(path);
  }
}

export class CodeHold {
  private readonly id = `${process.pid}-${Math.random().toString(36).slice(2)}`;
  private readonly folder: string;
  private readonly paths: string[] = [];

  constructor(bundlesFolder: string) {
    this.folder = join(bundlesFolder, HOLDS_FOLDER);
  }

  /** Holds this code. Call it before checking whether the code is there: from then on, pruning does not remove it. */
  add(hashes: string[]): void {
    if (!isExitWatched) process.once('exit', () => remove(ownHolds));
    isExitWatched = true;
    for (const hash of hashes) {
      const path = join(this.folder, `${hash}.${this.id}`);
      try {
        mkdirSync(this.folder, { recursive: true });
        writeFileSync(path, '');
      } catch (error) {
        throw writeError(path, error);
      }
      this.paths.push(path);
      ownHolds.add(path);
      while (ageOf(join(this.folder, `${hash}.${REMOVING}`)) < MARK_MS)
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, LOOK_EVERY_MS);
    }
  }

  release(): void {
    remove(this.paths.splice(0));
  }
}

/** The hashes that some process holds. */
export function heldIn(bundlesFolder: string): Set<string> {
  const folder = join(bundlesFolder, HOLDS_FOLDER);
  const names = existsSync(folder) ? readdirSync(folder) : [];
  const old = names.filter((name) => ageOf(join(folder, name)) > HOLD_MS && !name.endsWith(REMOVING));
  remove(old.map((name) => join(folder, name)));
  return new Set(
    names.filter((name) => !old.includes(name) && !name.endsWith(REMOVING)).map((name) => name.split('.')[0]),
  );
}

/** Removes these files and folders, which keep the code with this hash, unless some process holds that code. */
export function removeUnlessHeld(bundlesFolder: string, hash: string, paths: string[]): void {
  const mark = join(bundlesFolder, HOLDS_FOLDER, `${hash}.${REMOVING}`);
  mkdirSync(join(bundlesFolder, HOLDS_FOLDER), { recursive: true });
  writeFileSync(mark, '');
  try {
    if (!heldIn(bundlesFolder).has(hash)) for (const path of paths) rmSync(path, { recursive: true, force: true });
  } finally {
    rmSync(mark, { force: true });
  }
}
