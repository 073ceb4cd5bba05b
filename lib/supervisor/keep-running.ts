// A stopped process runs no timer and no watchdog, so only its parent can get a worker going again after SIGSTOP.

import { readFileSync } from 'node:fs';

const LOOK_EVERY_MS = 200;
/** A worker that keeps being stopped would hardly get on, so it is killed after this many times in a row. */
const MAX_STOPS = 10;

/** Gives `undefined` if the process's state cannot be read, which it can only on Linux. */
function isStopped(pid: number): boolean | undefined {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, 'latin1');
    return stat[stat.lastIndexOf(')') + 2] === 'T';
  } catch {
    return undefined;
  }
}

/** Continues a worker whenever it is stopped, until the returned function is called. Its children are left as they are. */
export function keepRunning(pid: number | undefined): () => void {
  if (pid === undefined || process.platform === 'win32') return () => {};
  let stops = 0;
  const timer = setInterval(() => {
    const stopped = isStopped(pid);
    stops = stopped ? stops + 1 : 0;
    try {
      if (stopped !== false) process.kill(pid, stops > MAX_STOPS ? 'SIGKILL' : 'SIGCONT');
    } catch {
      // The worker has just ended.
    }
  }, LOOK_EVERY_MS).unref();
  return () => clearInterval(timer);
}
