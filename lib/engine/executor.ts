import type { LargeFile, WalkDetail } from '../results/details.js';
import type { Ending } from '../results/ending.js';
import type { Score } from '../results/outcome-table.js';
import type { Commit, SerialOutcome, Slow } from '../store/records.js';
import type { RunStore } from '../store/run-store.js';
import type { SegmentsJob, SerialJob } from '../worker/protocol/protocol.js';

/** The fields of a commit that an executor fills in, and the states of the walks that wait. */
export type Work = Partial<Omit<Commit, 'format' | 'first' | 'startedAt' | 'endedAt'>> & { states?: string[] };

export interface Control {
  run: RunStore;
  /** The values of the run's fixtures. */
  values: SerialOutcome['values'];
  /** Start no more walks. */
  cut: AbortSignal;
  /** Kill the worker now. */
  kill: AbortSignal;
  /** Stores bytes that are too large for a commit. They are in the store before the commit is. */
  keepLargeFile(bytes: Uint8Array): LargeFile;
  /** Called when the worker has loaded the suites, and is given a batch's walks. */
  onWalksGiven?(): void;
  /** Called as walks end. */
  onScore?(score: Score): void;
  /** Called about once a second. */
  onSlow?(slow: Slow | undefined): void;
  /** Called with each patch and each fixture's value, so that an undo or a teardown has them even if this process is lost. */
  onSerial?(soFar: SerialOutcome): void;
  /** Called as walks fail, so that their failures are stored before the batch ends. */
  onFailure?(ending: Ending, detail: WalkDetail): void;
}

/** Hears how far a batch has come, so that its walks can be shared with other workers. */
export interface BatchListener {
  /** The batch has started all that it will: its walks below `end`. */
  onTaken(end: number): void;
  /** This many more walks have ended their segment. It is first called when the first walks start. */
  onDone(walks: number): void;
  /** The worker has room for another walk, but has been given none to start. */
  onHungry?(): void;
}

/**
 * Runs user code for the stages. It resolves even if its worker dies, with what is known to have happened, and rejects
 * only if no user code of the job has run.
 */
export interface Executor {
  segments(job: SegmentsJob, control: Control, listener?: BatchListener): Promise<Work>;
  serial(job: SerialJob, control: Control): Promise<Work>;
}
