import { seatCountOf, shareSeats } from '../../../engine/seats.js';
import { sizeOf, slice } from '../../../search/space/ranges.js';
import { walksTaskOf } from '../../../store/read/turn-work.js';
import type { Turn, WalksTask } from '../../../store/records.js';
import type { RunStore } from '../../../store/run-store.js';
import { concurrencyOf } from '../../../worker/protocol/limits.js';
import type { Seats } from '../../../worker/protocol/protocol.js';

/**
 * The batches of a turn that has seats, on as few functions as can fill them. They follow from the turn alone, and the
 * invocations of one batch come one after another, so no two functions have the same seat however they are called.
 */
export async function seatedBatchesOf(
  run: RunStore,
  turn: Turn,
): Promise<{ first: number; end: number; seats: Seats }[] | undefined> {
  const [{ settings }, index] = await Promise.all([run.record(), run.index()]);
  const { walks, runSingly } = walksTaskOf(turn) as WalksTask;
  const limit = seatCountOf(index, walks[0]);
  if (limit === undefined) return undefined;
  const size = sizeOf(walks);
  const count = Math.min(limit, size);
  const inEach = runSingly ? 1 : concurrencyOf(index.suiteOf(walks[0]).plan, settings);
  const endAfter = (seats: number): number =>
    slice(walks, 0, Number.POSITIVE_INFINITY, Math.round((size / count) * seats)).at(-1) ?? walks[0];
  return shareSeats(count, Math.min(settings.workers, Math.ceil(count / inEach))).map((seats) => ({
    first: endAfter(seats.first),
    end: endAfter(seats.first + seats.count),
    seats,
  }));
}
