// Lists what users' code has started, and what keeps the worker's process alive: timers, requests, threads and child processes.

import { Socket } from 'node:net';
import { isPlainObject } from '../../base/values/plain-data.js';
import { clearTimeout, now, setTimeout } from '../walk/clock.js';

/** The fields of Node's timers and immediates that tell when they fire. Node has no public way to ask. */
interface Timer {
  hasRef(): boolean;
  _destroyed: boolean;
  _repeat?: number | null;
  _idleStart?: number;
  _idleTimeout?: number;
}

/** The handle behind a socket. */
interface Stream {
  bytesWritten?: number;
  [LAST_READ]?: { written: number; atMs: number };
}

export interface Pending {
  kind: 'timer' | 'request' | 'process' | 'connection' | 'computation' | 'thread';
  /** Node's object for the work, by which its owner is known. */
  resource: object;
  /** How long it will at least take. A timer that repeats never ends. */
  leftMs: number;
}

const LAST_READ = Symbol('combwalk.lastRead');
const HAS_CALLED_BACK = Symbol('combwalk.hasCalledBack');
/** A reply may come in parts, so a connection counts as busy for this long after it has read something. */
const QUIET_AFTER_MS = 200;
const SWEEP_FROM = 256;

const internals = process as unknown as Record<'_getActiveRequests' | '_getActiveHandles', () => object[]>;
const activeRequests = internals._getActiveRequests.bind(process);
const activeHandles = internals._getActiveHandles.bind(process);

let timers: Timer[] = [];
let sweepAt = SWEEP_FROM;

/** The jobs of `node:crypto`. One that is called synchronously gets no `ondone`. */
const CRYPTO_JOB = /^(CHECKPRIME|CIPHER|DERIVEBITS|HASH|KEY\w+|PBKDF2|RANDOM\w+|SCRYPT|SIGN|VERIFY)REQUEST$/;

/** The fields by which Node shows that work in another thread is under way. */
interface Job {
  ondone?: unknown;
  /** The bytes that a compression is working on. */
  buffer?: unknown;
  hasRef?(): boolean | undefined;
  [HAS_CALLED_BACK]?: boolean;
}

let jobs: { kind: 'computation' | 'thread'; resource: WeakRef<Job>; isBusy(job: Job): unknown }[] = [];
let sweepJobsAt = SWEEP_FROM;

/** Node lists its requests and handles, but neither its timers nor its work in other threads, so those are noted as they are made. */
export function noteResource(type: string, resource: object): void {
  if (type === 'Timeout' || type === 'Immediate') noteTimer(resource);
  else if (type === 'WORKER') noteJob('thread', resource, (job) => job.hasRef?.());
  else if (type === 'ZLIB') noteJob('computation', resource, (job) => job.buffer);
  else if (CRYPTO_JOB.test(type)) noteJob('computation', resource, (job) => job.ondone && !job[HAS_CALLED_BACK]);
}

function noteJob(kind: 'computation' | 'thread', resource: Job, isBusy: (job: Job) => unknown): void {
  if (jobs.length >= sweepJobsAt) {
    jobs = jobs.filter((job) => job.resource.deref());
    sweepJobsAt = SWEEP_FROM + 2 * jobs.length;
  }
  jobs.push({ kind, resource: new WeakRef(resource), isBusy });
}

function noteTimer(timer: object): void {
  if (timers.length >= sweepAt) {
    timers = timers.filter(({ _destroyed }) => !_destroyed);
    sweepAt = SWEEP_FROM + 2 * timers.length;
  }
  timers.push(timer as Timer);
}

/** Says whether a new resource is the work of a native addon, which has a plain object for it. If so, its callback is watched for. */
export function noteAddonWork(type: string, resource: Job): boolean {
  if (type === 'Microtask' || !isPlainObject(resource as unknown)) return false;
  resource[HAS_CALLED_BACK] = false;
  return true;
}

export const hasCalledBack = (resource: Job): boolean => resource[HAS_CALLED_BACK] === true;

/** Is called before each callback. A connection that has written since it last read is taken to await a reply. */
export function noteCallback(resource: Stream & Job): void {
  if (resource.ondone || resource[HAS_CALLED_BACK] === false) resource[HAS_CALLED_BACK] = true;
  const written = resource.bytesWritten;
  if (written !== undefined) resource[LAST_READ] = { written, atMs: now() };
}

export function pendingWork(): Pending[] {
  const pending: Pending[] = activeRequests().map((resource) => ({ kind: 'request', resource, leftMs: 0 }));
  const nowMs = timersClock();
  for (const resource of timers) {
    const { _destroyed, _repeat, _idleStart = 0, _idleTimeout = 0 } = resource;
    const leftMs = _repeat ? Number.POSITIVE_INFINITY : _idleStart + _idleTimeout - nowMs;
    if (!_destroyed && resource.hasRef()) pending.push({ kind: 'timer', resource, leftMs });
  }
  for (const { kind, resource: held, isBusy } of jobs) {
    const resource = held.deref();
    if (resource && isBusy(resource)) pending.push({ kind, resource, leftMs: 0 });
  }
  for (const each of activeHandles()) {
    const { _handle: resource } = each as { _handle?: Stream };
    if (resource && 'spawnfile' in each) pending.push({ kind: 'process', resource, leftMs: 0 });
    else if (resource && isClientEnd(each) && awaitsReply(resource, QUIET_AFTER_MS))
      pending.push({ kind: 'connection', resource, leftMs: 0 });
  }
  return pending;
}

/** Timers have a clock of their own, which only a new timer shows. */
function timersClock(): number {
  const probe = setTimeout(() => {}, 1);
  clearTimeout(probe);
  return (probe as unknown as Timer)._idleStart as number;
}

/** A server's end of a connection and a child's input also write last, but await nothing. */
function isClientEnd(handle: object): handle is Socket & { _handle: Stream } {
  const { server, _handle } = handle as { server?: object; _handle?: Stream };
  return handle instanceof Socket && handle.readable && !server && Boolean(_handle?.bytesWritten);
}

/** Whether a connection has sent something and awaits a reply, or has read something within `quietMs`. */
function awaitsReply({ bytesWritten = 0, [LAST_READ]: read }: Stream, quietMs: number): boolean {
  return !read || bytesWritten > read.written || now() < read.atMs + quietMs;
}

/** The connections of this process's clients that have sent something. */
export function openConnections(): (Socket & { _handle: Stream })[] {
  return activeHandles().filter(isClientEnd);
}

/**
 * The connections on which something is on its way, each with the bytes that have been written to it. If the server is in
 * this process too, and has read the whole request, then the reply waits for code here and not for I/O.
 */
export function unansweredConnections(): [resource: object, written: number][] {
  const handles = activeHandles();
  return handles.filter(isClientEnd).flatMap((client): [object, number][] => {
    const isPeer = (each: object): each is Socket =>
      each instanceof Socket &&
      'server' in each &&
      client.localPort !== undefined &&
      each.remotePort === client.localPort &&
      each.localPort === client.remotePort;
    const peer = handles.find(isPeer);
    const isUnanswered = peer
      ? peer.bytesRead < client.bytesWritten || client.bytesRead < peer.bytesWritten
      : awaitsReply(client._handle, 0);
    return isUnanswered ? [[client._handle, client.bytesWritten + (peer?.bytesWritten ?? 0)]] : [];
  });
}
