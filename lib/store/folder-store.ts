import { existsSync, linkSync, readdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { codeOf, InfrastructureError, messageOf } from '../base/errors.js';
import { makePrivateFolder, writePrivate } from '../base/private-files.js';
import { PARTIAL_PREFIX } from '../base/write-whole.js';
import type { Store } from './store.js';

/** A store in a folder. It uses synchronous calls: records are small, so the thread pool would only add time. */
export class FolderStore implements Store {
  /** The store's own folders, such as `runs`, that have been closed to other users. `location` may be the user's. */
  private readonly closed = new Set<string>();

  constructor(readonly location: string) {}

  async get(key: string): Promise<Uint8Array | undefined> {
    return this.reading(key, (path) => readFileSync(path));
  }

  async has(key: string): Promise<boolean> {
    return existsSync(join(this.location, key));
  }

  async list(folder: string): Promise<string[]> {
    return (this.reading(folder, (path) => readdirSync(path)) ?? [])
      .filter((name) => !name.startsWith(PARTIAL_PREFIX))
      .sort();
  }

  async put(key: string, bytes: Uint8Array): Promise<void> {
    this.write(key, bytes);
  }

  async create(key: string, bytes: Uint8Array): Promise<boolean> {
    let isNew = false;
    this.write(key, bytes, (partial, path) => {
      isNew = publishIfNew(partial, path);
    });
    return isNew;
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

  private write(key: string, bytes: Uint8Array, publish?: (partial: string, path: string) => void): void {
    const path = join(this.location, key);
    try {
      const top = key.slice(0, key.indexOf('/') + 1);
      if (top && !this.closed.has(top)) makePrivateFolder(join(this.location, top));
      this.closed.add(top);
      writePrivate(path, bytes, publish);
    } catch (error) {
      throw writeError(path, error);
    }
  }
}

function publishIfNew(partial: string, path: string): boolean {
  try {
    linkSync(partial, path);
  } catch (error) {
    if (codeOf(error) === 'EEXIST') return false;
    if (!['EPERM', 'ENOTSUP', 'ENOSYS', 'EISDIR'].includes(codeOf(error) ?? '')) throw error;
    // This file system has no hard links, so check and then rename. Another process could write the same key in between.
    if (existsSync(path)) return false;
    renameSync(partial, path);
  }
  return true;
}

export function writeError(path: string, error: unknown): InfrastructureError {
  const isFull = codeOf(error) === 'ENOSPC' || codeOf(error) === 'EDQUOT';
  const [problem, remedy] = isFull
    ? [`The disk is full, so ${path} could not be written.`, 'Free some space, or choose another disk']
    : [`Could not write ${path}: ${messageOf(error)}`, 'Check its permissions, or choose another folder'];
  return new InfrastructureError(problem, `${remedy} with --output-dir.`, { cause: error });
}
