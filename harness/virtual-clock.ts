import { setImmediate } from 'node:timers/promises';

/** Stands in for `Date.now` and the global timers, and jumps from each timer to the next. */
export class VirtualClock {
  now = 1_800_000_000_000;
  /** Sorted so that the last is due first. */
  timers = [];

  after(ms, fire, everyMs = undefined) {
    const timer = { fire, everyMs, isCleared: false, unref: () => timer };
    return this.insert(timer, ms);
  }

  sleep(ms) {
    return new Promise((resolve) => this.after(ms, resolve));
  }

  insert(timer, ms) {
    timer.at = this.now + Math.max(1, Math.ceil(ms));
    let [low, high] = [0, this.timers.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.timers[middle].at > timer.at) low = middle + 1;
      else high = middle;
    }
    this.timers.splice(low, 0, timer);
    return timer;
  }

  /** Runs `work` in virtual time, and then all that it has left running. */
  async run(work, mostMs) {
    const { setTimeout, setInterval, clearTimeout, clearInterval } = globalThis;
    const { now } = Date;
    const clear = (timer) => timer && Object.assign(timer, { isCleared: true });
    Object.assign(globalThis, {
      setTimeout: (fire, ms) => this.after(ms, fire),
      setInterval: (fire, ms) => this.after(ms, fire, ms),
      clearTimeout: clear,
      clearInterval: clear,
    });
    Date.now = () => this.now;
    try {
      let isSettled = false;
      const result = work().finally(() => {
        isSettled = true;
      });
      result.catch(() => {});
      const endsAt = this.now + mostMs;
      await setImmediate();
      for (let timer = this.timers.pop(); timer && timer.at < endsAt; timer = this.timers.pop()) {
        if (timer.isCleared) continue;
        this.now = timer.at;
        if (timer.everyMs && !isSettled) this.insert(timer, timer.everyMs);
        timer.fire();
        await setImmediate();
      }
      if (!isSettled) throw new Error('The run never ends.');
      return await result;
    } finally {
      Object.assign(globalThis, { setTimeout, setInterval, clearTimeout, clearInterval });
      Date.now = now;
    }
  }
}
