// The real work that a race cannot schedule: ungated I/O, and what goes on inside gated calls.

import { AsyncResource } from 'node:async_hooks';
import { ownerOf } from '../../guard/attribution.js';
import {
  hasCalledBack,
  noteAddonWork,
  openConnections,
  type Pending,
  pendingWork,
  unansweredConnections,
} from '../../guard/pending-work.js';
import { Activity } from '../activity.js';
import { scopeOf } from './scope.js';
import { isVirtual } from './virtual-clock.js';

export interface Work {
  kind: Pending['kind'] | 'immediate' | 'addon';
  resource: object;
  /** How far a connection has got. Once it has written more, it is new work. */
  progress?: number;
}

const WORK_NAMES: Record<Work['kind'], string> = {
  request: 'a request to the file system or the network',
  connection: 'a request on a connection',
  computation: 'a computation of node:crypto or node:zlib',
  process: 'a child process',
  thread: 'a thread',
  addon: 'a native addon',
  immediate: 'setImmediate',
  timer: 'a real timer',
};

export const namesOf = (work: readonly Pick<Work, 'kind'>[]): string =>
  [...new Set(work.map(({ kind }) => WORK_NAMES[kind]))].join(' and ');

/** Work of these kinds ends by itself. A connection or a process may wait for an actor, and so never end until the race goes on. */
export const endsByItself = ({ kind }: Work): boolean =>
  kind === 'immediate' || kind === 'request' || kind === 'computation';

export class OutsideWork {
  /** How many `eventually` calls and controls of servers are under way. They wait for real things, by timers that are virtual. */
  realWaits = 0;
  /** Ungated work that has been waited for, and has stayed silent. */
  private silent: Work[] = [];
  /** The work that is no longer waited for, with its progress at the time. */
  private readonly setAside = new Map<object, Work['progress']>();
  private immediates: { _destroyed?: boolean }[] = [];
  private addons: object[] = [];
  private hasOtherResources = false;

  constructor(private readonly interleaver: object) {}

  /** Whether a timer that fired now might overtake work that the race does not control. */
  get holdsTime(): boolean {
    return this.realWaits > 0 || this.stillSilent().length > 0;
  }

  note(type: string, resource: object): void {
    if (type === 'Immediate') this.immediates.push(resource);
    else if (resource instanceof AsyncResource) return;
    else if (noteAddonWork(type, resource)) this.addons.push(resource);
    else this.hasOtherResources = true;
  }

  /** All that is under way for the walk's code. Any code may write to a connection, so all of those count. */
  all(): Work[] {
    const work: Work[] = unansweredConnections().map(([resource, progress]) => ({
      kind: 'connection',
      resource,
      progress,
    }));
    if (this.immediates.length > 0) this.immediates = this.immediates.filter(({ _destroyed }) => !_destroyed);
    for (const resource of this.immediates) work.push({ kind: 'immediate', resource });
    if (this.addons.length > 0) this.addons = this.addons.filter((resource) => !hasCalledBack(resource));
    for (const resource of this.addons) work.push({ kind: 'addon', resource });
    if (!this.hasOtherResources) return work;
    const isOwn = ({ kind, resource, leftMs }: Pending): boolean =>
      kind !== 'connection' &&
      scopeOf(resource)?.interleaver === this.interleaver &&
      (kind !== 'timer' || ('_idleTimeout' in resource && !isVirtual(resource) && leftMs < Number.POSITIVE_INFINITY));
    return [...work, ...pendingWork().filter(isOwn)];
  }

  /** The work that the race should wait for before its next move. A real timer holds up only the call that has set it. */
  fresh(): Work[] {
    return this.all().filter(
      ({ kind, resource, progress }) =>
        kind !== 'timer' && (!this.setAside.has(resource) || this.setAside.get(resource) !== progress),
    );
  }

  /** Stops waiting for this work. Ungated work may still hold an actor up, so it is remembered. */
  putAside(work: readonly Work[], isUngated = false): void {
    for (const { resource, progress } of work) this.setAside.set(resource, progress);
    if (isUngated) this.silent.push(...work);
  }

  stillSilent(): Work[] {
    if (this.silent.length === 0) return this.silent;
    const all = this.all();
    // A loop of immediates or of requests makes new ones all the time.
    const goesOn = (silent: Work): boolean =>
      all.some((work) => (endsByItself(silent) ? work.kind === silent.kind : work.resource === silent.resource));
    this.silent = this.silent.filter(goesOn);
    return this.silent;
  }
}

/** What is alive in this process, and might yet wake an actor in a way that cannot be seen. */
export function thingsAround(): Pick<Work, 'kind'>[] {
  const things = pendingWork().filter(
    ({ kind, resource }) =>
      kind === 'thread' ||
      kind === 'process' ||
      (kind === 'timer' && '_idleTimeout' in resource && !isVirtual(resource) && ownerOf(resource) instanceof Activity),
  );
  return openConnections().length > 0 ? [...things, { kind: 'connection' }] : things;
}
