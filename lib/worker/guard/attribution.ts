import { AsyncLocalStorage } from 'node:async_hooks';
import { running } from '../../walk/pulse.js';
import type { Walk } from '../../walk/running-walk.js';
import type { Printer } from '../../walk/runtime.js';

/** Tracking is switched off when this many walks start within this time and none has printed. */
const TRIAL_WALKS = 500;
const TRIAL_MS = 100;

/**
 * Knows whose code is running, also after an `await` or in a timer. That costs a little for every promise, which only
 * matters to walks that take microseconds, so it is off for those until one of them prints, unless the user's own
 * code looks as if it might.
 */
export class Attribution {
  isOn = true;
  /** Asked once, and only when tracking is about to go off. */
  mayPrint = (): boolean => false;
  private isNeeded = false;
  private readonly storage = new AsyncLocalStorage<Printer | undefined>();
  private trial = { walks: 0, startedMs: 0 };

  get current(): Printer | undefined {
    return running.activity ?? this.storage.getStore();
  }

  keepOn(): void {
    this.isOn = true;
    this.isNeeded = true;
  }

  run<Result>(activity: Printer, work: () => Result): Result {
    return this.isOn ? this.storage.run(activity, work) : work();
  }

  outside(work: () => void): void {
    if (this.isOn) this.storage.run(undefined, work);
    else work();
  }

  startWalk(walk: Walk, nowMs: number): void {
    this.storage.run(walk, () => walk.start(nowMs));
    if (this.isNeeded || ++this.trial.walks < TRIAL_WALKS) return;
    if (nowMs - this.trial.startedMs < TRIAL_MS) {
      this.isNeeded = this.mayPrint();
      this.isOn = this.isNeeded;
      if (!this.isOn) this.storage.disable();
    }
    this.trial = { walks: 0, startedMs: nowMs };
  }
}
