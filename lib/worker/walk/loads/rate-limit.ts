import { now, setImmediate, setTimeout } from '../clock.js';

/** Clients whose actions never wait would starve timers, and with them `during` and the end of the load. */
const YIELD_EVERY_MS = 2;
/** After a pause, calls may start faster than the limit, to make up for at most this much time. */
const CATCH_UP_MS = 100;
const LONGEST_WAIT_MS = 20;

/** Tells the clients of one load when they may start a call. */
export class RateLimit {
  private nextStartMs = now();
  private yieldAtMs = now() + YIELD_EVERY_MS;
  /** All clients wait for the same promise, so that they go on in the order in which they came. */
  private wait: Promise<void> | undefined;

  constructor(private readonly callsPerSecond: number) {}

  /** Returns nothing if a call may start now. Otherwise the client waits for the promise, and asks again. */
  ask(): Promise<void> | undefined {
    if (this.wait) return this.wait;
    const nowMs = now();
    if (nowMs >= this.nextStartMs && nowMs < this.yieldAtMs) {
      this.nextStartMs = Math.max(this.nextStartMs, nowMs - CATCH_UP_MS) + 1000 / this.callsPerSecond;
      return undefined;
    }
    this.wait = new Promise((resolve) => {
      const goOn = (): void => {
        this.wait = undefined;
        this.yieldAtMs = now() + YIELD_EVERY_MS;
        resolve();
      };
      if (nowMs < this.nextStartMs) setTimeout(goOn, Math.min(this.nextStartMs - nowMs, LONGEST_WAIT_MS));
      else setImmediate(goOn);
    });
    return this.wait;
  }
}
