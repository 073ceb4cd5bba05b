// The worker's end of its line to the warden (warden/main.ts). One warden serves all the servers of a process.

import { readFileSync } from 'node:fs';
import type { Socket } from 'node:net';
import { distFile } from '../../base/dist-file.js';
import { InfrastructureError, UsageError } from '../../base/errors.js';
import { spawnGroup } from '../../base/process-group.js';
import {
  type Answer,
  type NodeEvent,
  onMessages,
  type Requests,
  WARDEN_FD,
  type WardenMessage,
} from './warden/messages.js';

/**
 * A worker that is killed takes all its descendants with it. So this script starts the warden and exits, which makes the
 * warden nobody's descendant. The warden reads its code from its input, since it cannot open a file in one of Yarn's archives.
 */
const STARTER = `require('node:child_process')
  .spawn(process.execPath, ['-'], { detached: true, windowsHide: true, stdio: [0, 'ignore', 'ignore', ${WARDEN_FD}] })
  .unref()`;

export interface GroupListener {
  onEvent(node: number, event: NodeEvent): void;
  /** The warden has died, so the group has to end its processes itself. */
  onLost(error: Error): void;
}

let current: WardenLink | undefined;

/** This process's warden, which is started when it is first needed. */
export function wardenLink(): WardenLink {
  if (!current || current.loss) current = new WardenLink();
  return current;
}

class WardenLink {
  /** Set once the warden has died. */
  loss?: Error;
  /** Until this settles, the warden is still a descendant, and must be given nothing that it would have to clean up. */
  readonly started: Promise<unknown>;
  private readonly socket: Socket;
  private readonly groups = new Map<number, GroupListener>();
  private readonly pending = new Map<number, (answer: Answer) => void>();
  private lastId = 0;

  constructor() {
    const { child, ended } = spawnGroup(process.execPath, ['-e', STARTER], {
      // The user's preloads and flags are not meant for the warden.
      env: { SystemRoot: process.env.SystemRoot, LD_LIBRARY_PATH: process.env.LD_LIBRARY_PATH },
      stdio: ['pipe', 'ignore', 'ignore', 'pipe'],
      drainMs: 0,
      keepsOrphans: true,
    });
    this.started = ended;
    child.stdin?.on('error', () => {}).end(readFileSync(distFile('warden.cjs')));
    this.socket = child.stdio[WARDEN_FD] as Socket;
    this.socket.on('error', () => {}).on('close', () => this.lose());
    onMessages<WardenMessage>(this.socket, (message) => {
      if ('id' in message) this.pending.get(message.id)?.(message);
      else this.groups.get(message.group)?.onEvent(message.node, message.event);
    });
  }

  /** Gives a new group its number. */
  add(listener: GroupListener): number {
    this.groups.set(++this.lastId, listener);
    return this.lastId;
  }

  remove(group: number): void {
    this.groups.delete(group);
  }

  /** The request is written at once, so requests take effect in the order of their calls. */
  async request<Type extends keyof Requests>(
    group: number,
    type: Type,
    body: Requests[Type][0],
  ): Promise<Requests[Type][1]> {
    if (this.loss) throw this.loss;
    const id = ++this.lastId;
    const { value, error } = await new Promise<Answer>((resolve) => {
      this.pending.set(id, resolve);
      this.socket.ref().write(`${JSON.stringify({ id, group, type, body })}\n`);
    });
    this.pending.delete(id);
    // An idle warden must not keep another test runner's process alive.
    if (this.pending.size === 0) this.socket.unref();
    if (error) throw error.remedy ? new UsageError(error.problem, error.remedy) : new Error(error.problem);
    return value as Requests[Type][1];
  }

  private lose(): void {
    const loss = new InfrastructureError(
      'combwalk-warden, the process that runs the servers and their proxy, has died.',
      'Look for what has killed it, such as a lack of memory.',
    );
    this.loss = loss;
    for (const group of this.groups.values()) group.onLost(loss);
    for (const [id, answer] of this.pending) answer({ id, error: loss });
  }
}
