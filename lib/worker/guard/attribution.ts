// Knows whose code is running, also after an `await` or in a timer.

import { AsyncLocalStorage } from 'node:async_hooks';
import { running } from '../../walk/activity.js';
import type { Printer } from '../../walk/runtime.js';
import { withOwnMethods } from './own-methods.js';

const storage = withOwnMethods(new AsyncLocalStorage<Printer | undefined>());

export function currentActivity(): Printer | undefined {
  return running.activity ?? storage.getStore();
}

/** Runs `work`, and all that it starts, as the code of an activity, or of none. */
export function attribute<Result>(activity: Printer | undefined, work: () => Result): Result {
  return storage.run(activity, work);
}
