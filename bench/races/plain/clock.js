// Virtual timers and `Date` for this whole process. Import it before the package under test, which may keep the functions.
import { AsyncLocalStorage } from 'node:async_hooks';

/** The name of the actor whose code is running. A timer's callback belongs to the actor that set the timer. */
export const currentActor = new AsyncLocalStorage();

const START_MS = Date.UTC(2027, 0);
const timers = new Set();

export const clock = {
  elapsedMs: 0,
  reset() {
    timers.clear();
    clock.elapsedMs = 0;
  },
  earliest: () => [...timers].sort((a, b) => a.dueMs - b.dueMs)[0],
  fire(timer) {
    clock.elapsedMs = timer.dueMs;
    timers.delete(timer);
    if (timer.repeats) timer.refresh();
    currentActor.run(timer.actor, timer.callback);
  },
};

const timerMaker =
  (repeats) =>
  (callback, delayMs, ...args) => {
    const timer = {
      repeats,
      actor: currentActor.getStore(),
      callback: () => callback(...args),
      ref: () => timer,
      unref: () => timer,
      refresh() {
        timer.dueMs = clock.elapsedMs + Math.max(1, Math.trunc(delayMs) || 0);
        timers.delete(timer);
        timers.add(timer);
        return timer;
      },
    };
    return timer.refresh();
  };

const clear = (timer) => void timers.delete(timer);
const now = () => START_MS + clock.elapsedMs;

Object.assign(globalThis, {
  setTimeout: timerMaker(false),
  setInterval: timerMaker(true),
  clearTimeout: clear,
  clearInterval: clear,
  Date: new Proxy(Object.assign(Date, { now }), {
    construct: (RealDate, args) => new RealDate(...(args.length > 0 ? args : [now()])),
  }),
});
