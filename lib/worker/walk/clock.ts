import { performance } from 'node:perf_hooks';
import * as timers from 'node:timers';
import { isThenable } from '../../base/values/plain-data.js';
import type { MaybeAsync } from './maybe-async.js';
import { PROGRESS, pulse, WORK_LIMIT_MS } from './pulse.js';

// These functions are taken before any user code runs, since a fake clock replaces both globals and exports.
export const now: () => number = performance.now.bind(performance);
const ORIGIN_MS = performance.timeOrigin;
/** Turns a time of `now` into one that other processes on this machine can compare with theirs. */
export const wallClock = (ms: number = now()): number => ORIGIN_MS + ms;
export const { setTimeout, clearTimeout, setInterval, clearInterval, setImmediate } = timers;

export const nextTick: typeof process.nextTick = process.nextTick.bind(process);

/** Time as the scheduler and its walks see it. A test gives them a clock that it moves itself. */
export interface Clock {
  now(): number;
  /** How long the event loop has waited for events, in all. */
  idleMs(): number;
  /** Calls `tick` at this interval, until the function that it returns is called. */
  every(ms: number, tick: () => void): () => void;
}

const { nodeTiming } = performance;

export const REAL_CLOCK: Clock = {
  now,
  idleMs: () => nodeTiming.idleTime,
  every(ms, tick) {
    const timer = setInterval(tick, ms);
    return () => clearInterval(timer);
  },
};

/** How often a time limit is put off because walks held the thread. */
const MAX_EXTENSIONS = 12;

export class TimeoutError extends Error {
  override name = 'TimeoutError';

  constructor(timeoutMs: number) {
    super(`Timed out after ${timeoutMs} ms.`);
    // The stack would show only the timer.
    this.stack = '';
  }
}

/**
 * Fails once the work has taken longer than `timeoutMs`, unless that is 0: at once if the work has returned a promise,
 * and otherwise when it returns. The work itself goes on. `sharedMs` is a clock of the time that may have gone to other code, which does not count.
 */
export function within<Result>(
  timeoutMs: number,
  work: () => MaybeAsync<Result>,
  onTimeout: (error: TimeoutError) => void,
  sharedMs = (): number => 0,
): MaybeAsync<Result> {
  pulse[PROGRESS]++;
  if (pulse[WORK_LIMIT_MS] > 0) pulse[WORK_LIMIT_MS] = Math.max(pulse[WORK_LIMIT_MS], timeoutMs || Infinity);
  const startedMs = now();
  const returned = work();
  if (timeoutMs === 0) return returned;
  if (!isThenable(returned)) {
    if (now() - startedMs > timeoutMs) throw new TimeoutError(timeoutMs);
    return returned;
  }
  // Not `Promise.race`, which calls `Promise.resolve`: a test may have replaced that.
  return new Promise<Result>((resolve, reject) => {
    const ownDeadlineMs = startedMs - sharedMs() + timeoutMs;
    const expire = (extensions: number): void => {
      const leftMs = ownDeadlineMs - (now() - sharedMs());
      if (leftMs > 1 && extensions < MAX_EXTENSIONS) {
        pulse[PROGRESS]++;
        timer = setTimeout(expire, Math.min(leftMs, timeoutMs), extensions + 1);
        return;
      }
      const error = new TimeoutError(timeoutMs);
      reject(error);
      onTimeout(error);
    };
    let timer = setTimeout(expire, Math.max(1, Math.ceil(startedMs + timeoutMs - now())), 0);
    Promise.resolve(returned).then(
      (result) => {
        clearTimeout(timer);
        if (now() - sharedMs() > ownDeadlineMs) reject(new TimeoutError(timeoutMs));
        else resolve(result);
      },
      (thrown) => {
        clearTimeout(timer);
        reject(thrown);
      },
    );
  });
}
