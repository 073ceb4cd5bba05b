// What has been heard about one test file, in one start of its runner.

import { type ErrorRecord, plainError, type TestFileResult, type TestResult } from '../../results/details.js';
import type { FileRequest } from './file-request.js';
import { OutputTail } from './output-tail.js';
import { errorOf } from './reported-error.js';
import type { ReportedError, ReportedTest } from './runner-protocol.js';

export class FileProgress {
  readonly tests: ReportedTest[] = [];
  readonly errors: ReportedError[] = [];
  readonly output: OutputTail;
  /** The runner has sent all of the file's results. */
  isDone = false;
  /** How many `enter` events have had no `leave`. */
  private entered = 0;
  private enteredAtMs = 0;
  private earlierMs = 0;

  constructor(
    readonly request: FileRequest,
    private readonly root: string,
  ) {
    this.output = new OutputTail(root);
  }

  /** Whether the runner is loading the file, or running its tests. */
  get isRunning(): boolean {
    return this.entered > 0 && !this.isDone;
  }

  get hasFailed(): boolean {
    return this.errors.length > 0 || this.tests.some(({ status }) => status === 'failed');
  }

  /** How long the file has been running, in all. */
  msAt(nowMs: number): number {
    return this.earlierMs + (this.entered > 0 ? nowMs - this.enteredAtMs : 0);
  }

  enter(nowMs: number): void {
    if (this.entered++ === 0) this.enteredAtMs = nowMs;
  }

  leave(nowMs: number): void {
    if (this.entered === 1) this.earlierMs += nowMs - this.enteredAtMs;
    this.entered = Math.max(0, this.entered - 1);
  }

  /** `problem` is an error of the whole file that the runner has not reported, such as a timeout. */
  resultAt(nowMs: number, problem?: ErrorRecord): TestFileResult {
    const { file } = this.request;
    const errors = problem ? [...this.errors, { ...problem, stack: '' }] : this.errors;
    const error = errors.length > 0 ? errorOf(errors, file, this.root) : undefined;
    return { file, ms: Math.round(this.msAt(nowMs)), tests: this.testResults(), error };
  }

  /** Tests that share a name are numbered, since a name is what tells a test in one walk from those in another. */
  private testResults(): TestResult[] {
    const seen = new Map<string, number>();
    return this.tests.map(({ path, status, ms, errors = [] }) => {
      const name = path.join(' › ') || '(unnamed)';
      const ordinal = (seen.get(name) ?? 0) + 1;
      seen.set(name, ordinal);
      const result = { name: ordinal > 1 ? `${name} #${ordinal}` : name, status, ms: Math.max(0, Math.round(ms)) };
      if (status !== 'failed' && status !== 'flaky') return result;
      const unexplained = plainError('Error', 'The runner gave no reason.');
      return { ...result, error: errors.length > 0 ? errorOf(errors, this.request.file, this.root) : unexplained };
    });
  }
}
