// Linux lists each process's sockets by inode, and each socket's two ends by the same inode. Together they say who has called.

import { readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { endianness } from 'node:os';
import { codeOf } from '../../../base/errors.js';

/** An IPv6 socket that is connected to an IPv4 address has that address in its last eight digits. */
const ROW = /^ *\d+: \w*(\w{8}:\w{4}) \w*(\w{8}:\w{4})(?: +\S+){6} +(\d+)/gm;

export interface SocketRow {
  local: string;
  remote: string;
  /** It is '0' once no process has the socket open. */
  inode: string;
}

/** An IPv4 address and a port, as the tables write them. */
export function endOf(host: string, port: number): string {
  const bytes = Buffer.from(host.split('.').map(Number));
  return `${(endianness() === 'LE' ? bytes.reverse() : bytes).toString('hex')}:${port.toString(16).padStart(4, '0')}`.toUpperCase();
}

export const portOfEnd = (end: string): number => Number.parseInt(end.slice(-4), 16);

/** It is empty if the system has no such table. */
export function socketTable(name: 'tcp' | 'tcp6' | 'udp' | 'udp6'): SocketRow[] {
  try {
    const rows = readFileSync(`/proc/net/${name}`, 'latin1').matchAll(ROW);
    return Array.from(rows, ([, local, remote, inode]) => ({ local, remote, inode }));
  } catch {
    return [];
  }
}

/** The inodes of a process's sockets. Gives nothing if this user may not look at the process's files. */
export function socketsOf(pid: number): string[] | undefined {
  let isForbidden = false;
  const orElse = <Result>(read: () => Result, gone: Result): Result => {
    try {
      return read();
    } catch (error) {
      isForbidden ||= codeOf(error) === 'EACCES' || codeOf(error) === 'EPERM';
      return gone;
    }
  };
  const inodes = orElse(() => readdirSync(`/proc/${pid}/fd`), []).flatMap(
    (fd) => /^socket:\[(\d+)]$/.exec(orElse(() => readlinkSync(`/proc/${pid}/fd/${fd}`), ''))?.[1] ?? [],
  );
  return isForbidden ? undefined : inodes;
}
