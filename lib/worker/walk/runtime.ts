import type { Site } from '../../base/definition/definition.js';
import type { LogLine, RunError } from '../../results/details.js';
import type { WorkerSettings } from '../../store/records.js';
import type { RunnerQueue } from '../other-runners/index.js';
import type { Notice } from '../protocol/protocol.js';
import type { ErrorReader } from './error-reader.js';
import type { RecordedWalk } from './loads/recording.js';
import type { Notes } from './notes.js';

/** The owner of the lines that some code prints: a walk, a serial action or a fixture. */
export interface Printer {
  write(stream: LogLine['stream'], text: string): void;
}

/** What running user code needs from the process that it runs in: a worker, or another test runner. */
export interface Runtime {
  settings: WorkerSettings;
  errors: ErrorReader;
  notify(notice: Notice): void;
  /** Set once a walk has come to a `.tests` step. */
  runnerQueue?: RunnerQueue;
  /** Logs go out as they are made, as in a replay. */
  echoes?: boolean;
  /** Code that has timed out may still be running. */
  isTainted?: boolean;
  /** A clock that advances while the thread is busy and several walks are in flight. */
  sharedMs?: () => number;
  /** A serial action or an undo is running in this process. */
  isInSerialAction?: boolean;
  /** Whether the process is a worker, and not another test runner's. */
  isWorker?: boolean;
  /** In a worker: the walk whose code is running, also after an `await`. */
  currentWalk?(): RecordedWalk | undefined;
  /** Runs code so that what it prints, now or later, is known to be the activity's. */
  attribute<Result>(activity: Printer, work: () => Result): Result;
}

/** Tells the user of a likely mistake. The text must be the same for every walk that makes it, so that it is shown once. */
export function warn(runtime: Runtime, problem: string, remedy: string): void {
  runtime.notify({ type: 'warning', text: `${problem} ${remedy}` });
}

/** Reports a failure that has no walk to blame. `what` is a clause, such as `Fixture "api" failed`. */
export function reportError(
  runtime: Runtime,
  kind: RunError['kind'],
  what: string,
  thrown: unknown,
  site?: Site,
  activity?: { notes?: Notes },
): void {
  const error = runtime.errors.record(thrown, site);
  runtime.notify({
    type: 'error',
    error: { kind, message: `${what}: ${error.message}`, error, logs: activity?.notes?.lines },
  });
}
