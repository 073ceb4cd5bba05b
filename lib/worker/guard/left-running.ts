// Before a worker ends, waits for the work that steps have left running, so that its errors are not missed.

import { Activity } from '../walk/activity.js';
import { now, setImmediate, setTimeout } from '../walk/clock.js';
import { PROGRESS, pulse } from '../walk/pulse.js';
import { type Runtime, warn } from '../walk/runtime.js';
import { SegmentRun } from '../walk/segment-run.js';
import { ownerOf } from './attribution.js';
import { type Pending, pendingWork } from './pending-work.js';

const WAIT_MS = 5000;
const LOOK_EVERY_MS = 5;
const WALKS_NAMED = 3;

const NAMES: Record<Pending['kind'], [what: string, verb: string]> = {
  timer: ['A timer', 'started'],
  request: ['A request', 'started'],
  process: ['A child process', 'started'],
  computation: ['A computation of node:crypto or node:zlib', 'started'],
  thread: ['A thread', 'started'],
  connection: ['A request on a connection', 'opened'],
};

/** Waits for the work that can end in time, and names the rest. `onWaiting` is called if there is any to wait for. */
export async function waitForWork(runtime: Runtime, onWaiting: () => void): Promise<void> {
  const endMs = now() + WAIT_MS;
  const left = (): Pending[] => pendingWork().filter((work) => isLeftByUsers(work, runtime));
  const isWorthWaiting = (): boolean => left().some(({ leftMs }) => now() + Math.max(0, leftMs) < endMs);
  const pause = (): Promise<unknown> =>
    new Promise((resolve) => setTimeout(() => setImmediate(resolve), LOOK_EVERY_MS));
  await new Promise((resolve) => setImmediate(resolve));
  if (isWorthWaiting()) onWaiting();
  // The second pause is for what follows the work's end, such as the last output of a child process.
  while (isWorthWaiting()) {
    // Tell the watchdog that this wait is not a stall, however short the suite's timeout is.
    pulse[PROGRESS]++;
    await pause();
    if (!isWorthWaiting()) await pause();
  }
  warnOf(left(), runtime);
}

/**
 * Whether pending work was left behind by mistake. Code that has timed out has failed already, and a process or thread
 * that a fixture or a serial action started is meant to run on.
 */
function isLeftByUsers({ kind, resource }: Pending, runtime: Runtime): boolean {
  // Any code may have written to a connection, whoever opened it.
  if (kind === 'connection') return !runtime.isTainted;
  const owner = ownerOf(resource);
  return owner instanceof (kind === 'process' || kind === 'thread' ? SegmentRun : Activity) && !owner.hasTimedOut;
}

function warnOf(left: Pending[], runtime: Runtime): void {
  for (const [kind, [what, verb]] of Object.entries(NAMES)) {
    const owners = new Set(left.filter((work) => work.kind === kind).map(({ resource }) => ownerOf(resource)));
    if (owners.size === 0) continue;
    const walks = [...owners].filter((owner) => owner instanceof SegmentRun);
    const ids = walks.slice(0, WALKS_NAMED).map(({ id }) => id);
    const more = walks.length > WALKS_NAMED ? ` and ${walks.length - WALKS_NAMED} more` : '';
    warn(
      runtime,
      `${what} that ${ids.join(', ') || 'code outside the walks'}${more} ${verb} was still pending when its worker ended, so any later error from it went unseen.`,
      'Await it, end it in a teardown, or call unref() on it.',
    );
  }
}
