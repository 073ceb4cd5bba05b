// The children that a killed worker leaves go to Lambda's first process, which is reported never to collect them. Each
// then counts towards the function's limit of 1,024 processes until the runtime starts afresh.

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const MOST_ZOMBIES = 300;

/** Whether so many ended processes wait for process 1 that the next worker could run short. */
export function hasTooManyZombies(procFolder = '/proc'): boolean {
  const pids = readdirSync(procFolder).filter((name) => /^\d+$/.test(name));
  return pids.length > MOST_ZOMBIES && pids.filter((pid) => isZombie(join(procFolder, pid))).length > MOST_ZOMBIES;
}

function isZombie(folder: string): boolean {
  try {
    // The state and the parent follow the program's name, which may itself hold brackets.
    return /\) Z 1 [^)]*$/.test(readFileSync(join(folder, 'stat'), 'utf8'));
  } catch {
    return false;
  }
}
