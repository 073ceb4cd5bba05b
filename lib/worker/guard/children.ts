// A child that is detached leaves the worker's process group, so it has to be known by its process id.

import type { ChildProcess } from 'node:child_process';
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { readdirSync, readFileSync } from 'node:fs';
import { killDescendants } from '../../base/descendants.js';
import type { Notice } from '../protocol/protocol.js';
import { clearInterval, nextTick, setInterval } from '../walk/clock.js';

const LOOK_AT_GROUP_EVERY_MS = 200;
const kill = process.kill.bind(process);
const children = new Set<number>();
/** The ids of the newest children, where the watchdog can read them while this thread is stuck. */
export const sharedChildren = new Int32Array(new SharedArrayBuffer(256 * Int32Array.BYTES_PER_ELEMENT));

/** Tells the supervisor of each child process, so that it can end them if this worker cannot. */
export function watchChildren(notify: (notice: Notice) => void): void {
  subscribe('child_process', (event) => {
    const child = (event as { process: ChildProcess }).process;
    const tell = (runs: boolean): void => {
      if (child.pid === undefined) return;
      children[runs ? 'add' : 'delete'](child.pid);
      sharedChildren.fill(0).set([...children].slice(-sharedChildren.length));
      notify({ type: 'child', pid: child.pid, runs });
    };
    nextTick(tell, true);
    child.once('exit', () => {
      // The child may have left processes in its group. Forget the group once it is empty, as its id may be reused.
      const isEmpty = (): boolean => !hasGroup(child.pid as number);
      if (isEmpty()) return tell(false);
      const timer = setInterval(() => {
        if (!isEmpty()) return;
        clearInterval(timer);
        tell(false);
      }, LOOK_AT_GROUP_EVERY_MS).unref();
    });
  });
}

/** Returns a function, to be called once, that says whether a process which was started since this call still runs. */
export function watchNewChildren(): () => boolean {
  const started: ChildProcess[] = [];
  const add = (event: unknown): void => void started.push((event as { process: ChildProcess }).process);
  subscribe('child_process', add);
  return () => {
    unsubscribe('child_process', add);
    return started.some(
      ({ pid, exitCode, signalCode }) => pid !== undefined && ((exitCode ?? signalCode) === null || hasGroup(pid)),
    );
  };
}

export function killChildren(): void {
  killDescendants(process.pid, { readdirSync, readFileSync }, children);
}

function hasGroup(pid: number): boolean {
  try {
    return kill(-pid, 0);
  } catch {
    return false;
  }
}
