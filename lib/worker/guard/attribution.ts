// Knows whose code is running, also after an `await` or in a timer. An AsyncLocalStorage would do the same, but it has to
// be entered for every walk, whereas this costs nothing until a walk starts something asynchronous.

import { createHook, executionAsyncResource } from 'node:async_hooks';
import { running } from '../walk/activity.js';
import type { Printer } from '../walk/runtime.js';
import { SegmentRun } from '../walk/segment-run.js';
import { noteResource } from './pending-work.js';

/** On each promise, timer, socket and the like: the activity whose code made it. */
const OWNER = Symbol('combwalk.owner');
type Owned = { [OWNER]?: Printer };

export function startAttribution(): void {
  const init = (_id: number, type: string, _trigger: number, resource: Owned): void => {
    const owner = currentActivity();
    resource[OWNER] = owner;
    if (owner instanceof SegmentRun) owner.hasStartedWork = true;
    if (type !== 'PROMISE') noteResource(type, resource);
  };
  createHook({ init }).enable();
}

export function ownerOf(resource: object): Printer | undefined {
  return (resource as Owned)[OWNER];
}

export function currentActivity(): Printer | undefined {
  const { activity } = running;
  return activity === undefined ? (executionAsyncResource() as Owned)[OWNER] : (activity ?? undefined);
}

export function currentWalk(): SegmentRun | undefined {
  const activity = currentActivity();
  return activity instanceof SegmentRun ? activity : undefined;
}

/** Runs `work`, and all that it starts, as the code of an activity, or of none. */
export function attribute<Result>(activity: Printer | undefined, work: () => Result): Result {
  const outer = running.activity;
  running.activity = activity ?? null;
  try {
    return work();
  } finally {
    running.activity = outer;
  }
}
