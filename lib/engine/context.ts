import type { Cost, Used } from '../results/cost.js';
import type { Holder, Slow } from '../store/records.js';
import { RunStore } from '../store/run-store.js';
import type { Store } from '../store/store.js';
import type { BatchPlanner } from './batch-planner.js';

export type Stage = 'advance' | 'serial' | 'batch';

/** Measures one call, on a platform that charges for calls. */
export interface Meter {
  /** What the call has used since this was last asked, with the write of the record that is to hold the answer. */
  take(): Used;
  costOf(used: [Stage, Used][]): Cost;
}

/** What a stage needs beside its message. Nothing in it has to outlive a call, though `runs` is quicker if it does. */
export interface StageContext {
  runs(id: string): RunStore;
  planner: BatchPlanner;
  /** The time before the platform kills this call, where there is a limit. */
  timeLeftMs?(): number;
  /** Says whether the process that holds a claim is known to have gone, which saves waiting for its deadline. */
  hasGone?(holder: Holder): boolean;
  holder?: Holder;
  meter?: Meter;
  /** Aborts when the run is to wind down, sooner than the store would tell. */
  stopping?: AbortSignal;
  /** Hears what the batch that starts at walk `first` is waiting for. */
  onSlow?(first: number, slow: Slow | undefined): void;
}

/** Opens the runs of a store, and remembers the last one's records. */
export function runsOf(store: Store): StageContext['runs'] {
  let last: RunStore | undefined;
  return (id) => {
    if (last?.id !== id) last = new RunStore(store, id);
    return last;
  };
}
