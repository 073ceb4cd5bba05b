// Runs some test files in one start of their runner, and gives each file its outcome as soon as it is known.

import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { performance } from 'node:perf_hooks';
import { MAX_RUNNER_ATTACHMENT_BYTES } from '../../base/definition/test-runner.js';
import { keyOfFile } from '../../base/file-key.js';
import type { GroupEnd } from '../../base/process-group.js';
import { type ErrorRecord, plainError } from '../../results/details.js';
import { FileProgress } from './file-progress.js';
import type { FileOutcome, FileRequest, RunnerFault, RunnerListener, StartSettings } from './file-request.js';
import { errorOf } from './reported-error.js';
import type { Runner } from './runner.js';
import { RunnerProcess } from './runner-process.js';
import type { ReportedError, RunJob, RunnerEvent } from './runner-protocol.js';

/** A runner's own setup and teardown get the timeout of a file, but at least this long. */
const LEAST_IDLE_MS = 60_000;
const TIMEOUT_SETTING = "Raise --timeout, or the suite's timeoutMs";

const now: () => number = performance.now.bind(performance);

/** What is left to do after a start. */
export interface Rest {
  /** The files that were running when the runner died. Each is to run in a start of its own. */
  suspects: FileRequest[];
  /** The other files that have no outcome. */
  others: FileRequest[];
  /** Set if the runner died. It is an error of the run, unless one of the suspects dies alone too. */
  death?: RunnerFault;
  /** Whether a file has failed because it took the runner down, or did not end. */
  hasCulprit: boolean;
}

export class RunnerStart {
  private readonly process: RunnerProcess;
  private readonly root: string;
  private readonly settings: StartSettings;
  /** The files that have no outcome yet, by their paths from the root. */
  private readonly open: Map<string, FileProgress>;
  /** The errors that belong to no open file. */
  private readonly strays: { file?: string; error: ReportedError }[] = [];
  private readonly startedAtMs = now();
  private heardAtMs = this.startedAtMs;
  /** How long the runner took to come to its first file. */
  private setupMs?: number;
  private seed?: string;
  private isMeasuring?: true;
  private coveragePath?: string;
  private hasFailures = false;
  private hasEnded = false;
  /** Once the start is to stop: the files that were running then, which may finish. */
  private finishing?: FileProgress[];
  /** Why combwalk has interrupted the runner. */
  private interruption?: 'stopped' | 'file timed out' | 'idle';

  constructor(
    private readonly runner: Runner,
    private readonly requests: FileRequest[],
    isRerun: boolean,
    private readonly listener: RunnerListener,
    private readonly settle: (request: FileRequest, outcome: FileOutcome) => void,
  ) {
    const [{ tests, settings }] = requests;
    const { root } = tests;
    const { timeoutMs: _, ...ofJob } = settings;
    const files = requests.map(({ file }) => join(root, file));
    this.root = root;
    this.settings = settings;
    this.open = new Map(requests.map((request) => [request.file, new FileProgress(request, root)]));
    this.process = new RunnerProcess(runner, { ...ofJob, task: 'run', root, files, isRerun: isRerun || ofJob.isRerun });
  }

  /** Rejects if the runner's program cannot be started. */
  async run(): Promise<Rest> {
    const { runner, process } = this;
    const job = process.job as RunJob;
    try {
      if (runner.readReport) this.hear({ type: 'enter', file: job.files[0] });
      const end = await process.run({ onEvent: (event) => this.hear(event), onTick: () => this.check() });
      if (runner.readReport && !this.interruption) return this.afterCommand(runner.readReport(job), end);
      return this.afterExit(end);
    } finally {
      process.dispose();
    }
  }

  /** Lets the running files finish, and then ends the runner. */
  stop(): void {
    this.finishing ??= this.running();
  }

  private running(): FileProgress[] {
    return [...this.open.values()].filter(({ isRunning }) => isRunning);
  }

  private hear(event: RunnerEvent): void {
    const nowMs = now();
    this.heardAtMs = nowMs;
    const key = 'file' in event && event.file !== undefined ? keyOfFile(this.root, event.file) : undefined;
    const file = key === undefined ? undefined : this.open.get(key);
    switch (event.type) {
      case 'enter':
        this.setupMs ??= nowMs - this.startedAtMs;
        return file?.enter(nowMs);
      case 'leave':
        return file?.leave(nowMs);
      case 'test':
        return void file?.tests.push(event.test);
      case 'output':
        return file?.output.add(event.text);
      case 'error':
        return void (file ? file.errors.push(event.error) : this.strays.push({ file: key, error: event.error }));
      case 'done':
        if (!file) return;
        file.isDone = true;
        // The last file waits for the runner's exit, so that its batch is still open for whatever the runner says last.
        if (this.open.size > 1) this.finish(file);
        return;
      case 'listed':
        return event.isPartial ? undefined : this.checkListing(event.files);
      case 'warning':
        return this.listener.onWarning(event.text);
      case 'seed':
        this.seed = event.argument;
        return;
      case 'measuring':
        this.isMeasuring = true;
        return;
      case 'coverage':
        this.coveragePath = event.path;
        return;
      case 'end':
        this.hasEnded = true;
    }
  }

  /** A config may choose its files by a variable, and the files were listed without the walks' variables. */
  private checkListing(paths: string[]): void {
    const [{ isPlanned }] = this.requests;
    const names = Object.keys(this.settings.variables);
    const unplanned = paths.map((path) => keyOfFile(this.root, path)).find((key) => isPlanned?.(key) === false);
    if (unplanned === undefined || names.length === 0) return;
    this.listener.onFault({
      kind: 'infrastructure',
      message: `With some values of ${names.join(', ')}, ${this.runner.name} has test files that it did not list without them, such as ${unplanned}. Those have not run.`,
      remedy: "Let the runner's config list the same files for all values, and skip the tests that do not apply.",
    });
  }

  /** Interrupts the runner if a time limit has passed, or if no more results are wanted. */
  private check(): void {
    this.listener.onAlive();
    const nowMs = now();
    const { timeoutMs } = this.settings;
    const open = [...this.open.values()];
    const running = this.running();
    if (this.overdue(nowMs).length > 0) this.interrupt('file timed out');
    else if (timeoutMs > 0 && running.length === 0 && nowMs - this.heardAtMs > Math.max(timeoutMs, LEAST_IDLE_MS))
      this.interrupt('idle');
    else if (open.every(({ request }) => request.signal.aborted)) this.interrupt('stopped');
    // A runner that has come to its last files is left to end by itself, with its teardown and its coverage.
    else if (
      this.finishing?.every(({ isRunning }) => !isRunning) &&
      open.some((file) => !file.isDone && !file.isRunning)
    )
      this.interrupt('stopped');
  }

  private overdue(nowMs: number): FileProgress[] {
    const { timeoutMs } = this.settings;
    return timeoutMs === 0 ? [] : this.running().filter((file) => file.msAt(nowMs) > timeoutMs);
  }

  private interrupt(why: RunnerStart['interruption']): void {
    if (this.interruption) return;
    this.interruption = why;
    this.heardAtMs = now();
    this.process.interrupt();
  }

  /** A command's report is believed only if it is whole and the exit code agrees. */
  private afterCommand(report: RunnerEvent[] | { problem: string }, { code, how }: GroupEnd): Rest {
    const [file] = this.open.values();
    if (Array.isArray(report)) for (const event of report) this.hear(event);
    const problem = !Array.isArray(report)
      ? report.problem
      : code === null
        ? 'after it had written its report'
        : code !== 0 && !file.hasFailed && 'though no test in its report failed';
    if (file.hasFailed || problem) file.output.add(this.process.output.text);
    this.finish(file, problem ? plainError('TestFileError', `${this.runner.name} ${how}, ${problem}.`) : undefined);
    return { suspects: [], others: [], hasCulprit: false };
  }

  private afterExit(end: GroupEnd): Rest {
    const { runner, requests, interruption, open } = this;
    // No event is read after an interrupt, so that is the moment at which the files' clocks stopped.
    const overdue = interruption === 'file timed out' ? this.overdue(this.heardAtMs) : [];
    for (const file of overdue) {
      const message = `${file.request.file} timed out after ${this.settings.timeoutMs} ms. ${TIMEOUT_SETTING}, if the file needs longer.`;
      this.fail(file, plainError('TimeoutError', message));
    }
    for (const file of open.values()) if (file.isDone) this.finish(file);
    const unfinished = [...open.values()].map(({ request }) => request);
    if (interruption === 'stopped' || interruption === 'file timed out') {
      this.reportStrays();
      return { suspects: [], others: unfinished, hasCulprit: overdue.length > 0 };
    }

    const how = interruption ? `did nothing for ${Math.max(this.settings.timeoutMs, LEAST_IDLE_MS)} ms` : end.how;
    const remedy = interruption && `${TIMEOUT_SETTING}, if its setup or teardown needs longer.`;
    const suspects = this.running();
    if (unfinished.length === 0) {
      const isExplained = end.code === 0 || (end.code !== null && (this.hasFailures || this.strays.length > 0));
      this.reportStrays();
      if (this.coveragePath) this.listener.onCoverage(requests, readFileSync(this.coveragePath));
      if (!this.hasEnded || !isExplained || interruption) {
        const when = this.hasEnded && end.code !== null ? 'though none of its tests failed' : 'after its last file';
        this.listener.onFault(this.faultOf(`${runner.name} ${how}, ${when}.`, remedy));
      }
      return { suspects: [], others: [], hasCulprit: false };
    }
    if (suspects.length === 0 && unfinished.length === requests.length) {
      this.listener.onFault(this.faultOf(`${runner.name} ${how}, before it had run any file.`, remedy));
      for (const request of unfinished)
        this.settle(request, { kind: 'blocked', reason: `${runner.name} could not start` });
      this.reportStrays();
      return { suspects: [], others: [], hasCulprit: false };
    }
    if (requests.length === 1) {
      suspects[0].errors.push(...this.takeStrays().map(({ error }) => error));
      const message = `${runner.name} ${how}, before ${requests[0].file} had ended.`;
      this.fail(suspects[0], plainError('TestFileError', message));
      return { suspects: [], others: [], hasCulprit: true };
    }
    // A runner may end in good order after a file that it cannot load. The other files then simply need another start.
    const hasDied = suspects.length > 0 || !this.hasEnded;
    const message = `${runner.name} ${how}, before all its files had ended. No file did that in a start of its own.`;
    const death = hasDied ? this.faultOf(message, remedy) : undefined;
    this.reportStrays();
    const others = unfinished.filter(({ file }) => !open.get(file)?.isRunning);
    return { suspects: suspects.map(({ request }) => request), others, death, hasCulprit: false };
  }

  /** Takes the errors that name no file, since they may tell why the runner has died. */
  private takeStrays(): RunnerStart['strays'] {
    const all = this.strays.splice(0);
    this.strays.push(...all.filter(({ file }) => file !== undefined));
    return all.filter(({ file }) => file === undefined);
  }

  private faultOf(message: string, remedy?: string): RunnerFault {
    const errors = this.takeStrays().map(({ error }) => error);
    const error = errors.length > 0 ? errorOf(errors, undefined, this.root) : undefined;
    return { kind: 'runner', message, remedy, error, output: this.process.output.text };
  }

  private reportStrays(): void {
    for (const { file, error: reported } of this.strays.splice(0)) {
      const error = errorOf([reported], file, this.root);
      const message = `${this.runner.name} reported an error outside its tests${file ? `, from ${file}` : ''}: ${error.message}`;
      this.listener.onFault({ kind: 'runner', message, error });
    }
  }

  /** Fails a file that the runner has not finished. The runner's own last words may tell why. */
  private fail(file: FileProgress, problem: ErrorRecord): void {
    file.output.add(`\n${this.process.output.text}`);
    this.finish(file, problem);
  }

  private finish(file: FileProgress, problem?: ErrorRecord): void {
    const result = {
      ...file.resultAt(this.runner.readReport ? now() : this.heardAtMs, problem),
      seed: this.seed,
      isMeasured: this.isMeasuring,
    };
    const attachments = file.tests.flatMap((test) => test.attachments ?? []).map(readAttachment);
    const aloneMs = result.ms + (this.setupMs ?? 0);
    this.hasFailures ||= file.hasFailed;
    this.open.delete(file.request.file);
    this.settle(file.request, { kind: 'ran', result, output: file.output.text, attachments, aloneMs });
  }
}

/** An attachment has no data if its file is too large, or is gone. */
function readAttachment({ name, path }: { name: string; path: string }): { name: string; data?: Buffer } {
  const stats = statSync(path, { throwIfNoEntry: false });
  return { name, data: stats?.isFile() && stats.size <= MAX_RUNNER_ATTACHMENT_BYTES ? readFileSync(path) : undefined };
}
