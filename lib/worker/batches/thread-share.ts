// Keeps track of who has the worker's thread, so that no walk is blamed for what other code does with it.

import { watchCallbacks } from '../guard/callbacks.js';
import type { Clock } from '../walk/clock.js';
import { CALLER, PROGRESS, pulse } from '../walk/pulse.js';
import type { SegmentRun } from '../walk/segment-run.js';

/** Code that an ended walk has left running is ignored if it holds the thread for less than this at a time. */
const NOTICEABLE_MS = 5;

export class ThreadShare {
  /** Whether several walks have been in flight since `sharedMs` was last called. */
  isShared = false;
  /** What `sharedMs` last returned. */
  lastSharedMs = 0;
  private lastBusyMs = 0;
  /** If the running code was left by a walk that has ended: that walk, and when the code got the thread. */
  private leftBy?: SegmentRun;
  private leftCodeSinceMs = 0;
  /** For each ended walk, how long its code has held the thread since. */
  private readonly heldMs = new WeakMap<SegmentRun, number>();

  constructor(
    private readonly clock: Clock,
    private readonly inFlight: readonly SegmentRun[],
    /** Called when the thread passes to code that an ended walk has left running, or back to other code. */
    private readonly onHandOver: (leftBy: SegmentRun | undefined) => void,
  ) {
    watchCallbacks((walk, asyncId) => this.beforeCallback(walk, asyncId));
  }

  /** A clock that advances while the thread is busy and several walks are in flight. */
  readonly sharedMs = (): number => {
    const atMs = this.busyMs();
    if (this.isShared) this.lastSharedMs += atMs - this.lastBusyMs;
    this.lastBusyMs = atMs;
    this.isShared = this.inFlight.length > 1;
    return this.lastSharedMs;
  };

  /** A clock that stands still while the event loop waits. */
  private busyMs(): number {
    return this.clock.now() - this.clock.idleMs();
  }

  private beforeCallback(walk: SegmentRun | undefined, asyncId: number): void {
    pulse[CALLER] = walk ? walk.number : -1 - asyncId;
    const leftBy = walk?.phase === 'over' ? walk : undefined;
    if (leftBy === this.leftBy) return;
    const atMs = this.busyMs();
    if (this.leftBy) this.extendDeadlines(this.leftBy, atMs - this.leftCodeSinceMs);
    this.leftBy = leftBy;
    this.leftCodeSinceMs = atMs;
    this.onHandOver(leftBy);
  }

  /**
   * Extends the deadlines of the walks in flight by the time that an ended walk's code took. Each ended walk can cause
   * at most one timeout's worth of extension.
   */
  private extendDeadlines(ended: SegmentRun, ms: number): void {
    if (ms < NOTICEABLE_MS) return;
    const beforeMs = this.heldMs.get(ended) ?? 0;
    if (beforeMs > ended.program.timeoutMs) return;
    this.heldMs.set(ended, beforeMs + ms);
    pulse[PROGRESS]++;
    for (const walk of this.inFlight) walk.deadlineMs += ms;
  }
}
