// What a worker and its warden say to each other, as JSON lines on one socket.

import type { Socket } from 'node:net';

/** The descriptor under which the warden finds the socket. */
export const WARDEN_FD = 3;
export const LOOPBACK = '127.0.0.1';

/** A node's folder, and its two addresses for each named port. */
export interface Place {
  folder: string;
  listen: Record<string, string>;
  address: Record<string, string>;
}

/** While this file exists, the node is expected to exit. It is a file, so that a walk in any worker can say so at once. */
export const exitMarkOf = (folder: string): string => `${folder}.may-exit`;

export const portOf = (address: string): number => Number(address.slice(address.lastIndexOf(':') + 1));

/** A server is expected to outlive these signals, so nothing waits for its end after one of them. */
export const OUTLIVED = ['SIGCONT', 'SIGHUP', 'SIGSTOP', 'SIGTSTP', 'SIGUSR1', 'SIGUSR2', 'SIGWINCH'];

export interface Launch {
  command: string;
  args: string[];
  env: NodeJS.ProcessEnv;
  cwd: string;
  /** The text, or the regular expression, in the server's output that shows it to be ready. */
  pattern?: string | { source: string; flags: string };
}

/** Each request's body, and its answer. A node is named by its position in its group. */
export interface Requests {
  /** With `places`, the group gets the folders and ports that it had in a worker that has died. */
  open: [{ names: string[]; ports: string[]; parentFolder: string; places?: Place[] }, Place[]];
  start: [{ node: number; launch: Launch }, undefined];
  /** Has the warden note the processes that the node has now, since some can no longer be traced once their parent has died. */
  noteProcesses: [{ node: number }, undefined];
  /** It is answered once the signal has had its effect. */
  signal: [{ node: number; signal: NodeJS.Signals }, undefined];
  cut: [{ pairs: [number, number][] }, undefined];
  delay: [{ ms: number; clients: boolean }, undefined];
  mend: [object, undefined];
  close: [object, undefined];
}

export type Request = {
  [Type in keyof Requests]: { id: number; group: number; type: Type; body: Requests[Type][0] };
}[keyof Requests];

/** What the warden tells of one node without being asked. */
export type NodeEvent =
  | { type: 'started'; pid: number }
  | { type: 'lines'; lines: string[] }
  /** What the node has printed after its last line end. */
  | { type: 'unfinished'; text: string }
  | { type: 'matched' }
  | { type: 'exited'; isAsked: boolean }
  /** All its processes have gone, and its output has been sent. */
  | { type: 'ended'; how: string }
  /** A connection to the node was dropped during a cut, since its sender could not be identified. */
  | { type: 'unknownSender' };

export interface Answer {
  id: number;
  value?: unknown;
  error?: { problem: string; remedy?: string };
}

export type WardenMessage = Answer | { group: number; node: number; event: NodeEvent };

export function onMessages<Message>(socket: Socket, take: (message: Message) => void): void {
  let rest = '';
  socket.setEncoding('utf8').on('data', (text: string) => {
    const lines = text.split('\n');
    lines[0] = rest + lines[0];
    rest = lines.pop() as string;
    for (const line of lines) take(JSON.parse(line));
  });
}
