// Finds the processes of one server. Its process group is not enough, since PostgreSQL's children, for one, leave it.

import { performance } from 'node:perf_hooks';
import { trySignal } from '../../../base/process-group.js';
import { allPids, environmentOf, type ProcessStatus, processStatusOf } from '../../../base/process-status.js';

/** A pid that was found to be a stranger's is not read again for this long. It cannot come round to a new process that soon. */
const STRANGERS_KEPT_MS = 1000;

export interface Member extends ProcessStatus {
  pid: number;
}

/** A program that leads a session, with all that it has started. Outside Linux it has no members, and only its group gets signals. */
export class Family {
  /** When each member was born, which tells it from a later process with its pid. */
  private readonly known = new Map<number, string>();
  private readonly strangers = new Set<number>();
  private strangersSinceMs = 0;
  /** When the leader started, in ticks since the machine did. It is NaN outside Linux. */
  readonly born: number;
  private isGone = false;

  /** `mark` is a variable, as `NAME=value`, that the leader was given and that its children inherit. */
  constructor(
    private readonly leader: number | undefined,
    private readonly mark: string,
  ) {
    this.born = Number(leader && processStatusOf(leader)?.born);
    this.isGone = leader === undefined;
  }

  /** The processes that are in the leader's session, have its mark or descend from one that does. */
  members(): Member[] {
    if (this.isGone) return [];
    if (performance.now() > this.strangersSinceMs + STRANGERS_KEPT_MS) {
      this.strangers.clear();
      this.strangersSinceMs = performance.now();
    }
    const members = new Map<number, Member>();
    const others = new Map<number, Member>();
    for (const pid of allPids()) {
      const status = this.strangers.has(pid) ? undefined : processStatusOf(pid);
      if (status) (this.isOwn(pid, status) ? members : others).set(pid, { ...status, pid });
    }
    for (const { pid, born } of members.values()) {
      this.known.set(pid, born);
      this.strangers.delete(pid);
      for (const other of others.values()) if (other.parent === pid) members.set(other.pid, other);
    }
    // A zombie has closed its files, unless some of its threads are still ending.
    return [...members.values()].filter(({ state, threads }) => state !== 'Z' || threads > 1);
  }

  /** Whether a process is left in the leader's group. */
  hasGroup(): boolean {
    if (this.isGone) return false;
    if (Number.isNaN(this.born)) return process.platform !== 'win32' && trySignal(-(this.leader as number), 0);
    return this.members().some(({ group }) => group === this.leader);
  }

  /** Sends a signal to the leader's group and to every member outside it. */
  signalAll(signal: NodeJS.Signals): void {
    if (this.isGone) return;
    const outside = this.members().filter(({ group }) => group !== this.leader);
    trySignal(-(this.leader as number), signal);
    for (const { pid } of outside) trySignal(pid, signal);
  }

  /** To be called once all have ended, since their pids may then be given to other processes. */
  forget(): void {
    this.isGone = true;
  }

  private isOwn(pid: number, { session, born }: ProcessStatus): boolean {
    if (session === this.leader || this.known.get(pid) === born) return true;
    const isOlder = Number(born) < this.born;
    const variables = isOlder ? [] : environmentOf(pid);
    if (variables.includes(this.mark)) return true;
    // A process shows no variables while it loads a new program, so it is read again the next time.
    if (isOlder || variables.length > 0) this.strangers.add(pid);
    return false;
  }
}
