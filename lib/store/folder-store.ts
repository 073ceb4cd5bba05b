import { existsSync, linkSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { codeOf, InfrastructureError, messageOf } from '../base/errors.js';
import type { Store } from './store.js';

const PARTIAL = '.partial-';
const RENAME_TRIES = 50;
const RENAME_WAIT_MS = 20;
let written = 0;

/** A store in a folder. Its calls are synchronous inside: records are small, and a trip to the thread pool costs more. */
export class FolderStore implements Store {
  constructor(readonly location: string) {}

  async get(key: string): Promise<Uint8Array | undefined> {
    return this.reading(key, (path) => readFileSync(path));
  }

  async has(key: string): Promise<boolean> {
    return existsSync(join(this.location, key));
  }

  async list(folder: string): Promise<string[]> {
    return (this.reading(folder, (path) => readdirSync(path)) ?? []).filter((name) => !name.startsWith(PARTIAL)).sort();
  }

  async put(key: string, bytes: Uint8Array): Promise<void> {
    this.writing(key, bytes, renameOver);
  }

  async create(key: string, bytes: Uint8Array): Promise<boolean> {
    return this.writing(key, bytes, (partial, path) => {
      try {
        linkSync(partial, path);
        return true;
      } catch (error) {
        if (codeOf(error) === 'EEXIST') return false;
        if (!['EPERM', 'ENOTSUP', 'ENOSYS', 'EISDIR'].includes(codeOf(error) ?? '')) throw error;
        // A file system without links leaves a moment in which another process could write the same key.
        if (existsSync(path)) return false;
        renameSync(partial, path);
        return true;
      }
    });
  }

  async remove(keyOrFolder: string): Promise<void> {
    rmSync(join(this.location, keyOrFolder), { recursive: true, force: true });
  }

  private reading<Result>(key: string, read: (path: string) => Result): Result | undefined {
    const path = join(this.location, key);
    try {
      return existsSync(path) ? read(path) : undefined;
    } catch (error) {
      if (codeOf(error) === 'ENOENT') return undefined;
      throw new InfrastructureError(`Could not read ${path}: ${messageOf(error)}`, 'Check its permissions.', {
        cause: error,
      });
    }
  }

  /** Writes under a temporary name first, so that a full disk or a kill leaves no half of a record. */
  private writing<Result>(key: string, bytes: Uint8Array, publish: (partial: string, path: string) => Result): Result {
    const path = join(this.location, key);
    const partial = join(dirname(path), `${PARTIAL}${process.pid}-${written++}-${Math.random().toString(36).slice(2)}`);
    try {
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(partial, bytes);
      return publish(partial, path);
    } catch (error) {
      throw writeError(path, error);
    } finally {
      if (existsSync(partial)) rmSync(partial);
    }
  }
}

/** Windows refuses to replace a file while another process, such as a virus scanner, has it open. */
function renameOver(from: string, to: string): void {
  for (let tries = 1; ; tries++) {
    try {
      renameSync(from, to);
      return;
    } catch (error) {
      const isBusy = process.platform === 'win32' && ['EPERM', 'EACCES', 'EBUSY'].includes(codeOf(error) ?? '');
      if (!isBusy || tries === RENAME_TRIES) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, RENAME_WAIT_MS);
    }
  }
}

export function writeError(path: string, error: unknown): InfrastructureError {
  const isFull = codeOf(error) === 'ENOSPC' || codeOf(error) === 'EDQUOT';
  return isFull
    ? new InfrastructureError(
        `The disk is full, so ${path} could not be written.`,
        'Free some space, or choose another disk with --output-dir.',
        { cause: error },
      )
    : new InfrastructureError(
        `Could not write ${path}: ${messageOf(error)}`,
        'Check its permissions, or choose another folder with --output-dir.',
        { cause: error },
      );
}
