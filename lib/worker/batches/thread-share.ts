// Keeps track of who has the worker's thread, so that no walk is blamed for what other code does with it.

import { createHook } from 'node:async_hooks';
import { performance } from 'node:perf_hooks';
import { now } from '../../walk/clock.js';
import { CALLER, PROGRESS, pulse } from '../../walk/pulse.js';
import { SegmentRun } from '../../walk/segment-run.js';
import { currentActivity } from '../guard/attribution.js';

const { nodeTiming } = performance;
/** Code that an ended walk has left holds nobody up if it takes less than this at a time. */
const NOTICEABLE_MS = 5;

/** A clock that stands still while the event loop waits. */
const busyMs = (): number => now() - nodeTiming.idleTime;

export class ThreadShare {
  /** Whether several walks have been in flight since the clock was last set. */
  isShared = false;
  /** What `sharedMs` last returned. */
  lastSharedMs = 0;
  private lastBusyMs = 0;
  /** The ended walk whose code is running, and since when. */
  private leaver?: SegmentRun;
  private leaverSinceMs = 0;
  private readonly leftMs = new WeakMap<SegmentRun, number>();

  constructor(
    private readonly inFlight: readonly SegmentRun[],
    /** Called when the thread passes to the code that an ended walk has left, or back to other code. */
    private readonly onLeaver: (leaver: SegmentRun | undefined) => void,
  ) {
    createHook({ before: (asyncId) => this.beforeCallback(asyncId) }).enable();
  }

  /** A clock that advances while the thread is busy and several walks are in flight. */
  readonly sharedMs = (): number => {
    const atMs = busyMs();
    if (this.isShared) this.lastSharedMs += atMs - this.lastBusyMs;
    this.lastBusyMs = atMs;
    this.isShared = this.inFlight.length > 1;
    return this.lastSharedMs;
  };

  private beforeCallback(asyncId: number): void {
    const activity = currentActivity();
    const walk = activity instanceof SegmentRun ? activity : undefined;
    pulse[CALLER] = walk ? walk.number : -1 - asyncId;
    const leaver = walk?.phase === 'over' ? walk : undefined;
    if (leaver === this.leaver) return;
    const atMs = busyMs();
    if (this.leaver) this.giveBack(this.leaver, atMs - this.leaverSinceMs);
    this.leaver = leaver;
    this.leaverSinceMs = atMs;
    this.onLeaver(leaver);
  }

  /** Gives the walks in flight the time that a leaver's code took, until that code has had a timeout's worth. */
  private giveBack(leaver: SegmentRun, ms: number): void {
    if (ms < NOTICEABLE_MS) return;
    const beforeMs = this.leftMs.get(leaver) ?? 0;
    if (beforeMs > leaver.program.timeoutMs) return;
    this.leftMs.set(leaver, beforeMs + ms);
    pulse[PROGRESS]++;
    for (const walk of this.inFlight) walk.deadlineMs += ms;
  }
}
