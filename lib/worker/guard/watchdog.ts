import { Worker } from 'node:worker_threads';
import { killDescendants } from '../../protocol/descendants.js';
import { MESSAGES_FD } from '../../protocol/protocol.js';
import { setInterval } from '../../walk/clock.js';
import { AT, BEATS, PATIENCE_MS, pulse, WALK } from '../../walk/pulse.js';
import { sharedChildren } from './children.js';

const TICK_MS = 50;
/** Code that overruns by less is failed by the scheduler, which costs no worker. */
const GRACE_MS = 750;

// The thread counts its own ticks, not time, so a machine that sleeps or is overloaded starves both threads alike.
const THREAD = `
const fs = require('node:fs');
const { pulse, children } = require('node:worker_threads').workerData;
const sleeper = new Int32Array(new SharedArrayBuffer(4));
for (let beats = 0, stuckMs = 0; process.ppid === ${process.ppid}; stuckMs += ${TICK_MS}) {
  Atomics.wait(sleeper, 0, 0, ${TICK_MS});
  const patienceMs = pulse[${PATIENCE_MS}];
  if (pulse[${BEATS}] !== beats || patienceMs === 0) [beats, stuckMs] = [pulse[${BEATS}], 0];
  if (stuckMs <= patienceMs + ${GRACE_MS}) continue;
  const message = 'Timed out after ' + patienceMs + ' ms, in code that never yields.';
  const error = { name: 'TimeoutError', message, stack: [] };
  try { fs.writeSync(${MESSAGES_FD}, JSON.stringify({ type: 'dying', walk: pulse[${WALK}], at: pulse[${AT}], error }) + '\\n'); } catch {}
  break;
}
(${killDescendants})(process.pid, fs, children);
try { process.kill(-process.pid, 'SIGKILL'); } catch { process.kill(process.pid, 'SIGKILL'); }
`;

/** A second thread that ends the worker, naming the walk, when the main thread spins or the supervisor has gone. */
export class Watchdog {
  private isStarted = false;
  private isResting = false;

  /** Lets the main thread be busy for this long at a stretch, unless other work has a longer limit. 0 is no limit. */
  allow(timeoutMs: number): void {
    if (!this.isStarted) this.start();
    const patienceMs = timeoutMs === 0 ? Number.POSITIVE_INFINITY : timeoutMs;
    if (this.isResting || patienceMs > pulse[PATIENCE_MS]) pulse[PATIENCE_MS] = patienceMs;
    this.isResting = false;
  }

  /** Lets the next `allow` lower the limit. Until then the limit stays, since a timer that a step left may yet spin. */
  rest(): void {
    this.isResting = true;
  }

  /** Runs work that may block for good reasons, as a write to a busy supervisor does. */
  excusing(work: () => void): void {
    const patienceMs = pulse[PATIENCE_MS];
    pulse[PATIENCE_MS] = 0;
    try {
      work();
    } finally {
      pulse[PATIENCE_MS] = patienceMs;
    }
  }

  start(): void {
    if (this.isStarted) return;
    this.isStarted = true;
    setInterval(() => pulse[BEATS]++, TICK_MS).unref();
    new Worker(THREAD, {
      eval: true,
      workerData: { pulse, children: sharedChildren },
      execArgv: [],
      env: {},
      stdout: true,
      stderr: true,
    }).unref();
  }
}
