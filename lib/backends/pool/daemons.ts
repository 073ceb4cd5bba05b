// A daemon leaves its parent and its process group, so nothing ends it with its worker. It keeps the worker's variables,
// though, and on Linux it can be found by those.

import { readdirSync, readFileSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { descendantsOf } from '../../base/descendants.js';
import { allPids, environmentOf, processStatusOf } from '../../base/process-status.js';
import { isStartedByThisProcess } from '../../base/started-by.js';

/** A process that has just been killed with its worker takes a moment to go. */
const DYING_MS = 200;

/** Returns a function that lists the daemons which workers have left since this call. Call it once those workers have ended. */
export function watchDaemons(): () => Promise<string[]> {
  const earlier = new Set(allPids());
  const isLeft = (pid: number): boolean => isStartedByThisProcess(environmentOf(pid));
  return async () => {
    const found = allPids().filter((pid) => !earlier.has(pid) && isLeft(pid));
    if (found.length === 0) return [];
    // This process may have the workers of another run.
    const attached = new Set(descendantsOf(process.pid, { readdirSync, readFileSync }));
    await setTimeout(DYING_MS);
    return found.flatMap((pid) => {
      const status = !attached.has(pid) && isLeft(pid) && processStatusOf(pid);
      // Only the first process of each daemon is named. Its arguments are not, since they may hold a secret.
      if (!status || found.includes(status.parent)) return [];
      return `The daemon ${status.program} (pid ${pid}), which the run's code has started, is still running. Stop it in a teardown, or run it in the foreground with serverProcess().`;
    });
  };
}
