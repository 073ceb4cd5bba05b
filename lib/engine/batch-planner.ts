import type { WalkIndex } from '../plan/walk-index.js';
import type { Ranges } from '../search/space/ranges.js';
import type { Turn } from '../store/records.js';
import type { RunStore } from '../store/run-store.js';
import type { CapShare } from '../worker/protocol/protocol.js';

/** The walks that one batch ran, and how long they took. */
export interface TimedBatch {
  walks: Ranges;
  ms: number;
}

/** A turn's batches, never none, and how many of them may run at once. */
export interface BatchList {
  batches: { first: number; end: number }[];
  workers: number;
}

export interface Takeover {
  /** How many batches are listed, and how many run at once. */
  batches: number;
  workers: number;
  /** How many of their functions look for more walks once they are idle, and whether the asking function is among them. */
  helpers: number;
  isHelper: boolean;
  /** The walks at a time in one function. */
  concurrency: number;
  /** A batch offers its walks only if it would take at least this long to start them all. */
  worthMs: number;
}

/** How a backend wants a turn's walks cut into batches. Its choices change how long a run takes, and no outcome. */
export interface BatchPlanner {
  /** Lists a turn's batches, for a backend that needs all of them before the first starts. */
  list?(run: RunStore, turn: Turn): Promise<BatchList>;
  /** How idle functions take walks over in this turn, if they do. `end` is that of the asking function's batch. */
  takeoverIn?(run: RunStore, turn: Turn, end: number): Promise<Takeover | undefined>;
  /** If this walk's suite has a cap: the share of it that goes to the listed batch with this walk. */
  capShareOf?(run: RunStore, turn: Turn, walk: number): Promise<CapShare | undefined>;
  /** The timings to store in the next turn, now that the batches of `closed` have ended. */
  learn?(index: WalkIndex, closed: Turn, batches: TimedBatch[]): Turn['paces'];
  /** How long a batch may go on starting these walks, before it hands the rest back to be cut again. */
  cutAfterMs(run: RunStore, turn: Turn, walks: Ranges): Promise<number | undefined>;
}
