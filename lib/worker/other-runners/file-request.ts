// What a walk asks of another runner, and what it gets back. The walk still has to mask the secrets in all this text.

import type { TestsOfStep } from '../../base/definition/test-runner.js';
import type { ErrorRecord, TestFileResult } from '../../results/details.js';
import type { RunJob } from './runner-protocol.js';

/** Walks may share a start of the runner if they have the same step and the same settings. */
export interface StartSettings extends Pick<RunJob, 'variables' | 'isRerun' | 'testName' | 'coverage'> {
  /** For each file. 0 is no limit. */
  timeoutMs: number;
}

/** One walk's request to have its test file run. */
export interface FileRequest {
  tests: TestsOfStep;
  settings: StartSettings;
  /** From the project's root. */
  file: string;
  walk: number;
  /** Says whether the plan has a file. It is absent if the plan is not meant to have all of the runner's files. */
  isPlanned?(file: string): boolean;
  /** Aborts when the walk no longer wants a result. */
  signal: AbortSignal;
}

export type FileOutcome =
  | {
      kind: 'ran';
      result: TestFileResult;
      output: string;
      attachments: { name: string; data?: Buffer }[];
      /** About how long the file would take in a start of its own. */
      aloneMs: number;
    }
  /** The runner could not start. The run has been given an error that says why. */
  | { kind: 'blocked'; reason: string }
  /** The file has no result, since its batch was stopped. */
  | { kind: 'unstarted' };

/** An error of a runner that no file is to blame for. `output` is the end of what the runner printed. */
export interface RunnerFault {
  kind: 'runner' | 'usage' | 'infrastructure';
  message: string;
  remedy?: string;
  error?: ErrorRecord;
  output?: string;
}

/** Hears what belongs to a start of a runner, and to no one walk. */
export interface RunnerListener {
  onFault(fault: RunnerFault): void;
  onWarning(text: string): void;
  /** `data` is the code coverage of these requests' files. */
  onCoverage(requests: FileRequest[], data: Buffer): void;
  /** Called regularly while a runner runs within its time limits. */
  onAlive(): void;
}
