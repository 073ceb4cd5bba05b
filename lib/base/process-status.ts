import { readdirSync, readFileSync } from 'node:fs';

export interface ProcessStatus {
  /** The first 15 characters of its program's name. */
  program: string;
  /** `T` for a process that is stopped, and `Z` for one that has ended and that its parent has not collected. */
  state: string;
  parent: number;
  group: number;
  session: number;
  threads: number;
  /** It is false once the process has begun to exit. */
  hasMemory: boolean;
  /** When it started, in ticks since the machine did. */
  born: string;
}

/** Gives nothing for a process that has gone, and on any system but Linux. */
export function processStatusOf(pid: number, procFolder = '/proc'): ProcessStatus | undefined {
  try {
    const stat = readFileSync(`${procFolder}/${pid}/stat`, 'latin1');
    // The fields follow the program's name, which may itself hold brackets.
    const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    return {
      program: stat.slice(stat.indexOf('(') + 1, stat.lastIndexOf(')')),
      state: fields[0],
      parent: Number(fields[1]),
      group: Number(fields[2]),
      session: Number(fields[3]),
      threads: Number(fields[17]),
      born: fields[19],
      hasMemory: fields[20] !== '0',
    };
  } catch {
    return undefined;
  }
}

/** The pid of every process. It is empty on any system but Linux. */
export function allPids(): number[] {
  try {
    return readdirSync('/proc').map(Number).filter(Number.isInteger);
  } catch {
    return [];
  }
}

/** The variables with which a process started, each as `NAME=value`. It is empty if they cannot be read. */
export function environmentOf(pid: number): string[] {
  try {
    return readFileSync(`/proc/${pid}/environ`, 'latin1').split('\0').filter(Boolean);
  } catch {
    return [];
  }
}
