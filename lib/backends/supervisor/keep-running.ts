// A stopped process runs no timer and no watchdog, so only its parent can get a worker going again after SIGSTOP.

import { processStatusOf } from '../../base/process-status.js';

const LOOK_EVERY_MS = 200;
/** A worker that keeps being stopped would hardly get on, so it is killed after this many times in a row. */
const MAX_STOPS = 10;

/** Continues a worker whenever it is stopped, until the returned function is called. Its children are left as they are. */
export function keepRunning(pid: number | undefined): () => void {
  if (pid === undefined || process.platform === 'win32') return () => {};
  let stops = 0;
  const timer = setInterval(() => {
    const state = processStatusOf(pid)?.state;
    stops = state === 'T' ? stops + 1 : 0;
    try {
      // If the process's state cannot be read, send the signal anyway.
      if (state === 'T' || state === undefined) process.kill(pid, stops > MAX_STOPS ? 'SIGKILL' : 'SIGCONT');
    } catch {
      // The worker has just ended.
    }
  }, LOOK_EVERY_MS).unref();
  return () => clearInterval(timer);
}
