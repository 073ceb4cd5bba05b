// A suite with a cap (`maxAtOnce`) and no serial action runs in one turn. Each worker or function gets a fixed share of
// the cap for that turn, so no walk has to take a lock before it starts.

import type { WalkIndex } from '../plan/walk-index.js';
import type { CapShare } from '../worker/protocol/protocol.js';

/** The cap of this walk's suite, if workers must share it. They need not if it has serial actions: each pass then fits the cap. */
export function sharedCapOf(index: WalkIndex, walk: number): number | undefined {
  const { serials, maxAtOnce } = index.suiteOf(walk).plan;
  return serials.length > 0 ? undefined : maxAtOnce;
}

/** Splits a cap of `count` walks evenly into at most `holders` shares, none of them empty. */
export function splitCap(count: number, holders: number): CapShare[] {
  const length = Math.min(count, holders);
  const [least, extra] = [Math.floor(count / length), count % length];
  return Array.from({ length }, (_, at) => ({
    first: at * least + Math.min(at, extra),
    count: least + Number(at < extra),
  }));
}
