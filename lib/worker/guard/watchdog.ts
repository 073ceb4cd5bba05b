import { Worker } from 'node:worker_threads';
import { killDescendants } from '../../protocol/descendants.js';
import { MESSAGES_FD } from '../../protocol/protocol.js';
import { setInterval } from '../../walk/clock.js';
import { trail } from '../../walk/trail.js';
import {
  AT,
  BEATS,
  CALLER,
  IN_FLIGHT,
  IS_EXCUSED,
  PATIENCE_MS,
  PROGRESS,
  pulse,
  WALK,
  WORK_LIMIT_MS,
} from '../../walk/pulse.js';
import { sharedChildren } from './children.js';

const TICK_MS = 50;
/** Code that overruns by less is failed by the scheduler, which costs no worker. */
const GRACE_MS = 750;
/** A late walk may get a second timeout in which to finish, so work has stalled only after three. */
const STALLED_AFTER_TIMEOUTS = 3;
const STALLED =
  'The worker stopped making progress. Test code may have left a stub on a method of a built-in class, such as Promise.';

// The thread counts its own ticks, not time, so a machine that sleeps or is overloaded starves both threads alike. It
// keeps three counts: since the event loop last turned, since the thread last changed hands, and since work last got on.
const THREAD = `
const fs = require('node:fs');
const { pulse, trail, children } = require('node:worker_threads').workerData;
const sleeper = new Int32Array(new SharedArrayBuffer(4));
let beats = 0, holder = 0, progress = 0, inFlight = 0, blockedMs = 0, heldMs = 0, stalledMs = 0;
const report = (walk, name, message) => {
  const moves = trail[0] === walk ? Array.from(trail.subarray(2, 2 + trail[1]), (code) => String.fromCharCode(code)).join('') : undefined;
  const dying = { type: 'dying', walk, trail: moves, at: pulse[${AT}], error: { name, message, stack: [] } };
  try { fs.writeSync(${MESSAGES_FD}, JSON.stringify(dying) + '\\n'); } catch {}
};
while (process.ppid === ${process.ppid}) {
  Atomics.wait(sleeper, 0, 0, ${TICK_MS});
  if (pulse[${IS_EXCUSED}]) continue;
  const patienceMs = pulse[${PATIENCE_MS}], limitMs = pulse[${WORK_LIMIT_MS}], walk = pulse[${WALK}];
  const nowHolder = walk >= 0 ? walk : pulse[${CALLER}];
  if (pulse[${BEATS}] !== beats || patienceMs === 0) {
    [beats, inFlight, blockedMs, heldMs] = [pulse[${BEATS}], 0, 0, 0];
    stalledMs += ${TICK_MS};
  }
  if (nowHolder !== holder) [holder, heldMs] = [nowHolder, 0];
  if (pulse[${PROGRESS}] !== progress || limitMs === 0) [progress, stalledMs] = [pulse[${PROGRESS}], 0];
  inFlight = Math.max(inFlight, pulse[${IN_FLIGHT}]);
  const isHeld = heldMs > patienceMs + ${GRACE_MS};
  // Each walk in flight, and one piece of other code, may hold the thread in turn before the event loop gets it back.
  if (isHeld || blockedMs > patienceMs * (inFlight + 1) + ${GRACE_MS}) {
    report(isHeld ? walk : -1, 'TimeoutError', 'Timed out after ' + patienceMs + ' ms, in code that never yields.');
    break;
  }
  if (stalledMs > ${STALLED_AFTER_TIMEOUTS} * limitMs + ${GRACE_MS}) {
    report(-1, 'WorkerStalled', '${STALLED}');
    break;
  }
  blockedMs += ${TICK_MS};
  heldMs += ${TICK_MS};
}
(${killDescendants})(process.pid, fs, children);
try { process.kill(-process.pid, 'SIGKILL'); } catch { process.kill(process.pid, 'SIGKILL'); }
`;

/** A second thread that ends the worker, naming the walk, when the main thread spins or stalls, or the supervisor has gone. */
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

  /** Lets the next `allow` lower the limit. Until then the limit stays, since a timer that a step left may yet spin. */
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
    new Worker(THREAD, {
      eval: true,
      workerData: { pulse, trail, children: sharedChildren },
      execArgv: [],
      env: {},
      stdout: true,
      stderr: true,
    }).unref();
  }
}
