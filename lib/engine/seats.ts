// A suite with a limit and no serial action runs in one turn. Its seats are shared out for that turn, each to one worker
// or function, so no walk has to ask for one.

import type { WalkIndex } from '../plan/walk-index.js';
import type { Seats } from '../worker/protocol/protocol.js';

/** The seats of the turn that has this walk. A suite with serial actions needs none: no pass of it exceeds its limit. */
export function seatCountOf(index: WalkIndex, walk: number): number | undefined {
  const { serials, maxAtOnce } = index.suiteOf(walk).plan;
  return serials.length > 0 ? undefined : maxAtOnce;
}

/** Shares `count` seats out evenly among at most `holders`, each of which gets at least one. */
export function shareSeats(count: number, holders: number): Seats[] {
  const length = Math.min(count, holders);
  const [least, extra] = [Math.floor(count / length), count % length];
  return Array.from({ length }, (_, at) => ({
    first: at * least + Math.min(at, extra),
    count: least + Number(at < extra),
  }));
}
