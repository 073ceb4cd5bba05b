import { readFileSync } from 'node:fs';

export interface ProcessStatus {
  /** `T` for a process that is stopped, and `Z` for one that has ended and that its parent has not collected. */
  state: string;
  parent: number;
  /** When it started, in ticks since the machine did. */
  born: string;
}

/** Gives nothing for a process that has gone, and on any system but Linux. */
export function processStatusOf(pid: number, procFolder = '/proc'): ProcessStatus | undefined {
  try {
    const stat = readFileSync(`${procFolder}/${pid}/stat`, 'latin1');
    // The fields follow the program's name, which may itself hold brackets.
    const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    return { state: fields[0], parent: Number(fields[1]), born: fields[19] };
  } catch {
    return undefined;
  }
}
