// When a worker is killed, Lambda's process 1 inherits its children, and is reported never to reap them. Each such
// zombie counts towards the function's limit of 1,024 processes until the runtime restarts.

import { readdirSync } from 'node:fs';
import { processStatusOf } from '../lib/base/process-status.js';

const MOST_ZOMBIES = 300;

/** Whether process 1 has so many zombies that the next worker could reach the limit on processes. */
export function hasTooManyZombies(procFolder = '/proc'): boolean {
  const pids = readdirSync(procFolder).filter((name) => /^\d+$/.test(name));
  const isZombie = (pid: string): boolean => {
    const status = processStatusOf(Number(pid), procFolder);
    return status?.state === 'Z' && status.parent === 1;
  };
  return pids.length > MOST_ZOMBIES && pids.filter(isZombie).length > MOST_ZOMBIES;
}
