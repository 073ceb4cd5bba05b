// The children that a killed worker leaves go to Lambda's first process, which is reported never to collect them. Each
// then counts towards the function's limit of 1,024 processes until the runtime starts afresh.

import { readdirSync } from 'node:fs';
import { processStatusOf } from '../lib/base/process-status.js';

const MOST_ZOMBIES = 300;

/** Whether so many ended processes wait for process 1 that the next worker could run short. */
export function hasTooManyZombies(procFolder = '/proc'): boolean {
  const pids = readdirSync(procFolder).filter((name) => /^\d+$/.test(name));
  const isZombie = (pid: string): boolean => {
    const status = processStatusOf(Number(pid), procFolder);
    return status?.state === 'Z' && status.parent === 1;
  };
  return pids.length > MOST_ZOMBIES && pids.filter(isZombie).length > MOST_ZOMBIES;
}
