import { readlinkSync } from 'node:fs';
import { hostname } from 'node:os';
import { codeOf } from '../../base/errors.js';
import { processStatusOf } from '../../base/process-status.js';
import type { Holder } from '../../store/records.js';

let own: Holder | undefined;

export function thisProcess(): Holder {
  own ??= { host: hostname(), pid: process.pid, born: processStatusOf(process.pid)?.born, space: processSpace() };
  return own;
}

/**
 * Whether this process can tell if the holder is alive. Two containers may have the same host name and yet not see each
 * other's processes.
 */
export function isInSight({ host, space }: Holder): boolean {
  return host === thisProcess().host && space === thisProcess().space;
}

/** Whether a process is known to have ended. Nothing is known about a process on another machine. */
export function hasGone(holder: Holder): boolean {
  if (!isInSight(holder)) return false;
  try {
    process.kill(holder.pid, 0);
  } catch (error) {
    if (codeOf(error) === 'ESRCH') return true;
  }
  const status = processStatusOf(holder.pid);
  // A dead process that nobody has reaped, as in a container with no init, still takes signals.
  return status !== undefined && (status.state === 'Z' || status.born !== (holder.born ?? status.born));
}

function processSpace(): string | undefined {
  try {
    return readlinkSync('/proc/self/ns/pid');
  } catch {
    return undefined;
  }
}
