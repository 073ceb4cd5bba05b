import type { Waits } from '../../results/waits.js';
import type { Clock } from '../walk/clock.js';
import type { SegmentRun } from '../walk/segment-run.js';

/** Measures how much walks wait. It takes samples on the scheduler's timer, so that a walk itself pays nothing. */
export class WaitMeter {
  private waits?: Waits;
  private last = { atMs: 0, idleMs: 0 };

  constructor(private readonly clock: Clock) {}

  /** Counts the time since the last call, if `walk` is in flight and runs alone only because nothing sets `concurrency`. */
  sample(walk?: SegmentRun): void {
    const { last } = this;
    this.last = { atMs: this.clock.now(), idleMs: this.clock.idleMs() };
    if (!walk) return;
    this.waits ??= { walkMs: 0, idleMs: 0, longestMs: 0 };
    this.waits.walkMs += Math.round(this.last.atMs - last.atMs);
    this.waits.idleMs += Math.round(this.last.idleMs - last.idleMs);
    this.waits.longestMs = Math.max(this.waits.longestMs, Math.round(this.last.atMs - walk.startedMs));
  }

  take(): Waits | undefined {
    const { waits } = this;
    this.waits = undefined;
    return waits;
  }
}
