import type { PlaceFlags } from '../base/command.js';
import type { Summary } from '../results/summary.js';
import type { RunResults } from '../store/read/run-results.js';
import type { Commit, RunRecord, Turn } from '../store/records.js';

/** Called with each commit in the run's ledgers. `shard` is the index of its run in the report's `shards`, or 0. */
export type CommitVisitor = (commit: Commit, turn: Turn, shard: number) => void;

/** All that a format is made from. */
export interface Report {
  summary: Summary;
  place: PlaceFlags;
  /** The folder from which the summary's files are named. */
  root: string;
  casePerWalk: boolean;
  /** Absent if nothing ran. */
  stored?: {
    record: RunRecord;
    /** Reads every walk's outcome: of merged shards, as if they were one run. */
    read(visit?: CommitVisitor): Promise<MergedResults>;
  };
}

export interface MergedResults extends RunResults {
  /** The results of each run that was merged. */
  parts: RunResults[];
}

/** A format yields its text piece by piece, so that no report has to fit in memory. */
export type Writer = (report: Report) => AsyncIterable<string> | Iterable<string>;
