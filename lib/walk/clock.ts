import { performance } from 'node:perf_hooks';
import * as timers from 'node:timers';

// These functions are taken before any user code runs, since a fake clock replaces both globals and exports.
export const now: () => number = performance.now.bind(performance);
export const { setTimeout, clearTimeout, setInterval, clearInterval, setImmediate } = timers;

export const nextTick: typeof process.nextTick = process.nextTick.bind(process);

export class TimeoutError extends Error {
  override name = 'TimeoutError';

  constructor(timeoutMs: number) {
    super(`Timed out after ${timeoutMs} ms.`);
    // The stack would show only the timer.
    this.stack = '';
  }
}

/** Rejects if the work takes longer than `timeoutMs`, unless that is 0. The work itself goes on. */
export async function within<Result>(
  timeoutMs: number,
  work: () => Result,
  onTimeout: (error: TimeoutError) => void,
): Promise<Awaited<Result>> {
  if (timeoutMs === 0) return await work();
  let timer: NodeJS.Timeout | undefined;
  const expiry = new Promise<never>((_, reject) => {
    timer = setTimeout(() => {
      const error = new TimeoutError(timeoutMs);
      reject(error);
      onTimeout(error);
    }, timeoutMs);
  });
  try {
    return await Promise.race([expiry, work()]);
  } finally {
    clearTimeout(timer);
  }
}
