import { readFileSync, readlinkSync } from 'node:fs';
import { hostname } from 'node:os';
import { codeOf } from '../../base/errors.js';
import type { Holder } from '../../store/records.js';

let own: Holder | undefined;

export function thisProcess(): Holder {
  own ??= { host: hostname(), pid: process.pid, born: statusOf(process.pid)?.born, space: processSpace() };
  return own;
}

/** Whether this process can tell if the holder is alive. Containers may share a name and yet not see each other. */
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
  const status = statusOf(holder.pid);
  // A dead process that nobody has reaped, as in a container with no init, still takes signals.
  return status !== undefined && (status.state === 'Z' || status.born !== (holder.born ?? status.born));
}

/** Only Linux has this information. `born` counts ticks since the machine started. */
function statusOf(pid: number): { state: string; born: string } | undefined {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, 'utf8');
    const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    return { state: fields[0], born: fields[19] };
  } catch {
    return undefined;
  }
}

function processSpace(): string | undefined {
  try {
    return readlinkSync('/proc/self/ns/pid');
  } catch {
    return undefined;
  }
}
