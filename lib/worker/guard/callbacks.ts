import { createHook, executionAsyncResource } from 'node:async_hooks';
import { hasExitCodeChanged } from '../walk/exit-code.js';
import type { SegmentRun } from '../walk/segment-run.js';
import { currentWalk } from './attribution.js';
import { noteCallback } from './pending-work.js';

/**
 * Before each callback runs, tells the listener which walk's code it is. All listeners share one async hook, since each
 * hook slows every `await`.
 */
export function watchCallbacks(listener?: (walk: SegmentRun | undefined, asyncId: number) => void): void {
  let previous: SegmentRun | undefined;
  const before = (asyncId: number): void => {
    if (hasExitCodeChanged()) previous?.ownExitCode();
    noteCallback(executionAsyncResource());
    previous = currentWalk();
    listener?.(previous, asyncId);
  };
  createHook({ before }).enable();
}
