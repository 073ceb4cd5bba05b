import type { WalkIndex } from '../plan/walk-index.js';
import type { Seats } from '../protocol/protocol.js';
import type { Ranges } from '../space/ranges.js';
import type { Turn } from '../store/records.js';
import type { RunStore } from '../store/run-store.js';

/** The walks that one batch ran, and how long it took. */
export interface TimedBatch {
  walks: Ranges;
  ms: number;
}

/** How a backend wants a turn's walks cut into batches. Its choices change how long a run takes, and no outcome. */
export interface BatchPlanner {
  /** Stores the list of a turn's batches, for a backend that needs all of them before the first starts. */
  list?(run: RunStore, turn: Turn): Promise<{ batchesKey: string; workers: number }>;
  /** The seats of the listed batch that has this walk, if the walk's suite has a limit. */
  seatsOf?(run: RunStore, turn: Turn, walk: number): Promise<Seats | undefined>;
  /** The timings to store in the next turn, now that the batches of `closed` have ended. */
  learn?(index: WalkIndex, closed: Turn, batches: TimedBatch[]): Turn['paces'];
  /** The time after which a batch starts no more of these walks, and hands the rest back to be cut again. */
  cutAfterMs(run: RunStore, turn: Turn, walks: Ranges): Promise<number | undefined>;
}
