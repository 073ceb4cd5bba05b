import type { Cost, Used } from '../results/cost.js';
import type { WalkDetail } from '../results/details.js';
import type { Ending } from '../results/ending.js';
import type { Holder, Slow, Turn } from '../store/records.js';
import { RunStore } from '../store/run-store.js';
import type { Store } from '../store/store.js';
import type { BatchPlanner } from './batch-planner.js';

export type Stage = 'advance' | 'serial' | 'batch';

/** Measures one call, on a platform that charges for calls. */
export interface Meter {
  /** What the call has used since the last `take`, including the coming write of the record that stores this answer. */
  take(): Used;
  costOf(used: [Stage, Used][]): Cost;
}

/** This process as the holder of claims and locks, and what it can tell about other holders. A Lambda function has none of this. */
export interface Sight {
  holder?: Holder;
  /** Says whether the process that holds a claim or a lock is known to have gone, which saves waiting for its deadline. */
  hasGone?(holder: Holder): boolean;
  /** Says whether `hasGone` can know about a process, which it cannot on another machine. */
  isInSight?(holder: Holder): boolean;
  /** Says whether a step of the holder's run started this process. The holder is then waiting for this process. */
  isInside?(holder: Holder): boolean;
}

/** What a stage needs beside its message. Nothing in it has to outlive a call, though `runs` is quicker if it does. */
export interface StageContext extends Sight {
  runs(id: string): RunStore;
  planner: BatchPlanner;
  /** The time before the platform kills this call, where there is a limit. */
  timeLeftMs?(): number;
  meter?: Meter;
  /** Aborts when the run is to wind down, sooner than the store would tell. */
  stopping?: AbortSignal;
  /**
   * Awaited before the first round. A backend that keeps workers closes them here, so that their fixtures and ports
   * cannot affect a round.
   */
  beforeRounds?(): Promise<void>;
  /** Hears of the first walk of a batch to fail in each way, once that failure is stored. */
  onFailure?(ending: Ending, detail: WalkDetail): void;
  /** Hears what the batch that starts at walk `first` is waiting for. */
  onSlow?(first: number, slow: Slow | undefined): void;
}

/** The turn that a message names, and the run as that turn sees it. */
export async function openTurn(
  { runs }: Pick<StageContext, 'runs'>,
  message: { run: string; turn: number },
): Promise<{ run: RunStore; turn: Turn }> {
  const run = runs(message.run);
  const [turn] = await Promise.all([run.turn(message.turn), run.index()]);
  return { run: await run.at(turn), turn };
}

/** Opens the runs of a store, and remembers the last one's records. */
export function runsOf(store: Store): StageContext['runs'] {
  let last: RunStore | undefined;
  return (id) => {
    if (last?.id !== id) last = new RunStore(store, id);
    return last;
  };
}
