// What the watchdog does on a thread other than the main one. It is built on its own, as watchdog.mjs.
//
// It counts its own ticks and reads no clock. A machine that sleeps or is overloaded then holds up both threads alike, and
// no walk is blamed for that.

import { readdirSync, readFileSync, writeSync } from 'node:fs';
import { workerData } from 'node:worker_threads';
import { killDescendants } from '../../base/descendants.js';
import { MESSAGES_FD, type Notice } from '../protocol/protocol.js';
import {
  AT,
  BEATS,
  CALLER,
  IN_FLIGHT,
  IS_EXCUSED,
  PATIENCE_MS,
  PROGRESS,
  TRAIL_LENGTH,
  TRAIL_TEXT,
  TRAIL_WALK,
  WALK,
  WORK_LIMIT_MS,
} from '../walk/pulse.js';
import type { WatchdogData } from './watchdog.js';

/**
 * The watchdog waits this much longer than the timeout. The scheduler fails code that overruns by less, without losing
 * the worker.
 */
const GRACE_MS = 750;
/** A late walk may get a second timeout in which to finish, so work has stalled only after three. */
const STALLED_AFTER_TIMEOUTS = 3;
const STALLED =
  'The worker stopped making progress. Test code may have left a stub on a method of a built-in class, such as Promise.';

/**
 * Node calls this if the file is registered on the thread of the module hooks. That thread's event loop has to run dry
 * between imports, so the timer must not keep it alive.
 */
export function initialize(data: WatchdogData): void {
  watch(data).unref();
}

// A thread of the watchdog's own is given the data in this way.
if (workerData?.pulse) watch(workerData);

/** Ends the worker when the main thread spins or stalls, or when the supervisor has gone. */
function watch(data: WatchdogData): NodeJS.Timeout {
  const { pulse, tickMs } = data;
  const last = { beats: 0, holder: 0, progress: 0 };
  /** The time since the event loop last turned, and the most walks that have been in flight since then. */
  let blockedMs = 0;
  let inFlight = 0;
  /** The time for which one walk, or one callback, has held the thread. */
  let heldMs = 0;
  /** The time for which the event loop has turned, but no segment has ended and no other work has started. */
  let stalledMs = 0;

  return setInterval(() => {
    if (process.ppid !== data.supervisorPid) return killWorker(data);
    if (pulse[IS_EXCUSED]) return;
    const patienceMs = pulse[PATIENCE_MS];
    const limitMs = pulse[WORK_LIMIT_MS];
    const walk = pulse[WALK];
    const seen = { beats: pulse[BEATS], holder: walk >= 0 ? walk : pulse[CALLER], progress: pulse[PROGRESS] };
    if (seen.beats !== last.beats || patienceMs === 0) {
      inFlight = blockedMs = heldMs = 0;
      stalledMs += tickMs;
    }
    if (seen.holder !== last.holder) heldMs = 0;
    if (seen.progress !== last.progress || limitMs === 0) stalledMs = 0;
    Object.assign(last, seen);
    inFlight = Math.max(inFlight, pulse[IN_FLIGHT]);

    const isHeld = heldMs > patienceMs + GRACE_MS;
    // Each walk in flight, and one piece of other code, may hold the thread in turn before the event loop gets it back.
    if (isHeld || blockedMs > patienceMs * (inFlight + 1) + GRACE_MS)
      reportAndKill(
        data,
        isHeld ? walk : -1,
        'TimeoutError',
        `Timed out after ${patienceMs} ms, in code that never yields.`,
      );
    if (stalledMs > STALLED_AFTER_TIMEOUTS * limitMs + GRACE_MS) reportAndKill(data, -1, 'WorkerStalled', STALLED);
    blockedMs += tickMs;
    heldMs += tickMs;
  }, tickMs);
}

/** Tells the supervisor why the worker ends, and which walk is to blame, or -1 if none certainly is. */
function reportAndKill(data: WatchdogData, walk: number, name: string, message: string): void {
  const error = { name, message, stack: [] };
  const dying: Notice = { type: 'dying', walk, trail: trailOfWalk(data, walk), at: data.pulse[AT], error };
  try {
    writeSync(MESSAGES_FD, `${JSON.stringify(dying)}\n`);
  } catch {
    // The supervisor has gone. The worker must end all the same.
  }
  killWorker(data);
}

function trailOfWalk({ trail }: WatchdogData, walk: number): string | undefined {
  if (trail[TRAIL_WALK] !== walk) return undefined;
  const codes = trail.subarray(TRAIL_TEXT, TRAIL_TEXT + trail[TRAIL_LENGTH]);
  return Array.from(codes, (code) => String.fromCharCode(code)).join('');
}

function killWorker({ children }: WatchdogData): void {
  killDescendants(process.pid, { readdirSync, readFileSync }, children);
  try {
    process.kill(-process.pid, 'SIGKILL');
  } catch {
    // The worker leads no group of processes.
    process.kill(process.pid, 'SIGKILL');
  }
}
