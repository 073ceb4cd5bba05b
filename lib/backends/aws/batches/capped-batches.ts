import { sharedCapOf, splitCap } from '../../../engine/cap-shares.js';
import { sizeOf, slice } from '../../../search/space/ranges.js';
import { walksTaskOf } from '../../../store/read/turn-work.js';
import type { Turn, WalksTask } from '../../../store/records.js';
import type { RunStore } from '../../../store/run-store.js';
import { concurrencyOf } from '../../../worker/protocol/limits.js';
import type { CapShare } from '../../../worker/protocol/protocol.js';

/**
 * Cuts a capped suite's turn into the fewest batches that can use the whole cap, each with its share of the cap. The shares
 * depend only on the turn, and one batch's invocations never overlap, so two functions never use the same pool index.
 */
export async function cappedBatchesOf(
  run: RunStore,
  turn: Turn,
): Promise<{ first: number; end: number; capShare: CapShare }[] | undefined> {
  const [{ settings }, index] = await Promise.all([run.record(), run.index()]);
  const { walks, runSingly } = walksTaskOf(turn) as WalksTask;
  const limit = sharedCapOf(index, walks[0]);
  if (limit === undefined) return undefined;
  const size = sizeOf(walks);
  const count = Math.min(limit, size);
  const inEach = runSingly ? 1 : concurrencyOf(index.suiteOf(walks[0]).plan, settings);
  const endAfter = (poolIndex: number): number =>
    slice(walks, 0, Number.POSITIVE_INFINITY, Math.round((size / count) * poolIndex)).at(-1) ?? walks[0];
  return splitCap(count, Math.min(settings.workers, Math.ceil(count / inEach))).map((capShare) => ({
    first: endAfter(capShare.first),
    end: endAfter(capShare.first + capShare.count),
    capShare,
  }));
}
