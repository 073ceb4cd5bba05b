import { readFileSync } from 'node:fs';
import { register } from 'node:module';
import { Worker } from 'node:worker_threads';
import { distFile } from '../../base/dist-file.js';
import { hasSoundSyncHooks } from '../../base/node-version.js';
import { urlOfModule } from '../../project/loader/facades.js';
import { setInterval } from '../walk/clock.js';
import { BEATS, IS_EXCUSED, PATIENCE_MS, pulse, WORK_LIMIT_MS } from '../walk/pulse.js';
import { trail } from '../walk/trail.js';
import { sharedChildren } from './children.js';

/** What the thread of `watchdog-thread.ts` is given. The arrays are in shared memory. */
export interface WatchdogData {
  pulse: Float64Array;
  trail: Int32Array;
  children: Int32Array;
  supervisorPid: number;
  /** How often the main thread shows that its event loop turns, and how often the watchdog looks. */
  tickMs: number;
}

const TICK_MS = 50;
// Read at once: if the supervisor dies, the worker gets another parent.
const supervisorPid = process.ppid;

/** Ends the worker from another thread, naming the walk, when the main thread spins or stalls, or the supervisor has gone. */
export class Watchdog {
  private isStarted = false;

  /** Lets the main thread be busy for this long at a stretch, unless other work has a longer limit. 0 is no limit. */
  allow(timeoutMs: number): void {
    if (!this.isStarted) this.start();
    const patienceMs = timeoutMs === 0 ? Number.POSITIVE_INFINITY : timeoutMs;
    const isResting = pulse[WORK_LIMIT_MS] === 0;
    if (isResting || patienceMs > pulse[PATIENCE_MS]) pulse[PATIENCE_MS] = patienceMs;
    if (patienceMs > pulse[WORK_LIMIT_MS]) pulse[WORK_LIMIT_MS] = patienceMs;
  }

  /**
   * Lets the next `allow` lower the limit. Until then the limit stays, since a timer that a step left behind may still
   * loop for ever.
   */
  rest(): void {
    pulse[WORK_LIMIT_MS] = 0;
  }

  /** Runs work that may block for good reasons, as a write to a busy supervisor does. */
  excusing(work: () => void): void {
    pulse[IS_EXCUSED] = 1;
    try {
      work();
    } finally {
      pulse[IS_EXCUSED] = 0;
    }
  }

  start(): void {
    if (this.isStarted) return;
    this.isStarted = true;
    setInterval(() => pulse[BEATS]++, TICK_MS).unref();
    const data: WatchdogData = { pulse, trail, children: sharedChildren, supervisorPid, tickMs: TICK_MS };
    // Read here, since a new thread has no preloads, and so cannot open a file in one of Yarn's archives.
    const url = new URL(urlOfModule(readFileSync(distFile('watchdog.mjs'), 'utf8')));
    // Each thread costs as much to start as Node itself, so the watchdog joins the loader's thread where there is one.
    if (!hasSoundSyncHooks()) register(url, { data });
    else new Worker(url, { workerData: data, execArgv: [], env: {}, stdout: true, stderr: true }).unref();
  }
}
