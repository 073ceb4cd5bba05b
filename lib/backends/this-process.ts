import { readFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { codeOf } from '../errors.js';
import type { Holder } from '../store/records.js';

export function thisProcess(): Holder {
  return { host: hostname(), pid: process.pid };
}

/** Whether a process is known to have ended. Of one on another machine, nothing is known. */
export function hasGone({ host, pid }: Holder): boolean {
  if (host !== hostname()) return false;
  try {
    process.kill(pid, 0);
    // One that nobody has reaped, as in a container with no init, still takes signals.
    return process.platform === 'linux' && /\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch (error) {
    return codeOf(error) === 'ESRCH';
  }
}
