import { readdirSync, readlinkSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf, InfrastructureError, messageOf } from '../../../base/errors.js';
import { makePrivateFolder } from '../../../base/private-files.js';

const PATIENCE_MS = 20 * 60_000;
const FREE = 'free';

function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

/**
 * Runs `work` while no other caller on this machine holds `folder`.
 *
 * The folder holds numbered links, and the highest names the holder's process. Taking and releasing both create the
 * next number, which only one caller can do, so the lock of a dead process is taken over without a race.
 */
export async function withProcessLock<T>(folder: string, work: () => Promise<T>): Promise<T> {
  const deadline = Date.now() + PATIENCE_MS;
  for (;;) {
    const ticket = tryToTake(folder);
    if (ticket !== undefined) {
      try {
        return await work();
      } finally {
        symlinkSync(FREE, join(folder, String(ticket + 1)));
      }
    }
    if (Date.now() > deadline) {
      throw new InfrastructureError(`Another process has held ${folder} too long.`, 'End it, or delete that folder.');
    }
    await sleep(100);
  }
}

function tryToTake(folder: string): number | undefined {
  const tickets = () => readdirSync(folder).map(Number).filter(Number.isInteger);
  let ticket = 0;
  try {
    makePrivateFolder(folder);
    ticket = Math.max(0, ...tickets()) + 1;
    const holder = ticket === 1 ? FREE : readlinkSync(join(folder, String(ticket - 1)));
    if (holder !== FREE && isAlive(Number(holder))) return undefined;
    symlinkSync(String(process.pid), join(folder, String(ticket)));
  } catch (error) {
    if (ticket > 0 && (codeOf(error) === 'EEXIST' || codeOf(error) === 'ENOENT')) return undefined;
    throw new InfrastructureError(
      `Cannot write to ${folder}: ${messageOf(error)}`,
      'Set COMBWALK_CACHE_DIR to a folder that you can write to.',
    );
  }
  // A slow caller may have created a number that was used and deleted meanwhile.
  if (Math.max(...tickets()) > ticket) return undefined;
  for (const old of tickets()) if (old < ticket) rmSync(join(folder, String(old)), { force: true });
  return ticket;
}
