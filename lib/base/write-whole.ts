import { existsSync, mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { codeOf } from './errors.js';

/** Starts the name of a file or folder that is still being written, or whose writer was killed. */
export const PARTIAL_PREFIX = '.partial-';
const RENAME_TRIES = 50;
const RENAME_WAIT_MS = 20;

/**
 * Writes under a temporary name and then calls `publish`, so that a full disk or a kill never leaves half of a file
 * at `path`. `content` is the file's bytes, or a function that makes a file or a folder at the temporary path.
 */
export function writeWhole(
  path: string,
  content: string | Uint8Array | ((partial: string) => void),
  publish: (partial: string, path: string) => void = renameOver,
): void {
  const partial = join(dirname(path), `${PARTIAL_PREFIX}${process.pid}-${Math.random().toString(36).slice(2)}`);
  try {
    mkdirSync(dirname(path), { recursive: true });
    if (typeof content === 'function') content(partial);
    else writeFileSync(partial, content);
    publish(partial, path);
  } finally {
    if (existsSync(partial)) rmSync(partial, { recursive: true });
  }
}

/** Retries, because Windows refuses to replace a file that another process, such as a virus scanner, has open. */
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
