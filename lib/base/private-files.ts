// Runs and caches hold the project's code, its logs and its data, so other users of the machine must not read them.

import { chmodSync, mkdirSync, statSync, writeFileSync } from 'node:fs';
import { writeWhole } from './write-whole.js';

/**
 * Makes a folder that only this user can enter, or closes one that exists and is this user's. Give it only a folder that
 * combwalk has named: a folder that the user chose, such as /tmp, may be meant for others too.
 */
export function makePrivateFolder(path: string): void {
  mkdirSync(path, { recursive: true, mode: 0o700 });
  const { mode, uid } = statSync(path);
  if ((mode & 0o077) !== 0 && uid === process.getuid?.()) chmodSync(path, 0o700);
}

/** As `writeWhole`, for a file that only this user can read. */
export function writePrivate(path: string, bytes: Uint8Array, publish?: Parameters<typeof writeWhole>[2]): void {
  writeWhole(path, (partial) => writeFileSync(partial, bytes, { mode: 0o600 }), publish);
}
