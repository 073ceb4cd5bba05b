// The walks of a worker wait here for their test files to be run. Walks with the same step and variables share one start
// of the runner, and the starts take turns.

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { isCombwalkError, messageOf } from '../../base/errors.js';
import { plainError } from '../../results/details.js';
import type { FileOutcome, FileRequest, RunnerListener } from './file-request.js';
import { openRunner } from './open-runner.js';
import type { Runner } from './runner.js';
import { type Rest, RunnerStart } from './runner-start.js';

/** How the scheduler steers a queue. */
export interface QueuePolicy {
  /** `gather` while more walks are on their way to the queue, and `stop` once no more files are to start. */
  phase: 'gather' | 'start' | 'stop';
  /** How many starts may run at once. */
  atOnce: number;
}

interface Waiting {
  /** The same for requests that may share a start. */
  key: string;
  resolve(outcome: FileOutcome): void;
}

export class RunnerQueue {
  /** With no policy, each request starts at once. */
  policy = (): QueuePolicy | undefined => undefined;
  /** Every request that has no outcome yet. */
  private readonly unsettled = new Map<FileRequest, Waiting>();
  /** Those that have not been given to a start, in the order in which they came. */
  private waiting: FileRequest[] = [];
  private readonly starts = new Set<RunnerStart>();
  private groupsRunning = 0;

  constructor(private readonly listener: RunnerListener) {}

  get size(): number {
    return this.unsettled.size;
  }

  run(request: FileRequest): Promise<FileOutcome> {
    return new Promise((resolve) => {
      this.unsettled.set(request, { key: JSON.stringify(request.settings), resolve });
      this.waiting.push(request);
      this.tend();
    });
  }

  /** Starts or stops what the policy asks for. Call it whenever the policy may have changed. */
  tend(): void {
    const { phase = 'start', atOnce = Number.POSITIVE_INFINITY } = this.policy() ?? {};
    if (phase === 'stop') {
      for (const request of this.waiting.splice(0)) this.settle(request, { kind: 'unstarted' });
      for (const start of this.starts) start.stop();
    }
    while (phase === 'start' && this.waiting.length > 0 && this.groupsRunning < atOnce)
      void this.runGroup(this.takeGroup());
  }

  /** The first waiting request, and those that may share its start. One start runs a file only once. */
  private takeGroup(): FileRequest[] {
    const [first] = this.waiting;
    const keyOf = (request: FileRequest): string | undefined => this.unsettled.get(request)?.key;
    const group = new Map<string, FileRequest>();
    const mayShare = (request: FileRequest): boolean =>
      typeof first.tests.with === 'string' && request.tests === first.tests && keyOf(request) === keyOf(first);
    this.waiting = this.waiting.filter((request) => {
      if (group.has(request.file) || (request !== first && !mayShare(request))) return true;
      group.set(request.file, request);
      return false;
    });
    return [...group.values()];
  }

  private async runGroup(group: FileRequest[]): Promise<void> {
    this.groupsRunning++;
    try {
      const [{ tests }] = group;
      const runner = openRunner(tests, tests.root);
      if (runner.warning) this.listener.onWarning(runner.warning);
      await this.runUntilSettled(
        runner,
        group.filter((request) => this.isThere(request)),
      );
    } catch (error) {
      this.listener.onFault(
        isCombwalkError(error)
          ? { kind: 'runner', message: error.problem, remedy: error.remedy }
          : { kind: 'runner', message: `A test runner could not be used: ${messageOf(error)}` },
      );
      for (const request of group) this.settle(request, { kind: 'blocked', reason: 'the runner could not start' });
    }
    this.groupsRunning--;
    this.tend();
  }

  /** Fails a file that is not there. A runner would pass over it, as over any file that is not among its own. */
  private isThere(request: FileRequest): boolean {
    const { tests, file } = request;
    if (existsSync(join(tests.root, file))) return true;
    const result = { file, ms: 0, tests: [], error: plainError('TestFileError', `There is no file ${file}.`) };
    this.settle(request, { kind: 'ran', result, output: '', attachments: [], aloneMs: 0 });
    return false;
  }

  /** After a runner has died, the files that it was running run singly, and the other files together again. */
  private async runUntilSettled(runner: Runner, group: FileRequest[]): Promise<void> {
    for (let requests = group, isRerun = false; requests.length > 0; isRerun = true) {
      const { suspects, others, death } = await this.start(runner, requests, isRerun);
      let isExplained = false;
      for (const suspect of suspects) {
        const alone = await this.start(runner, [suspect], true);
        isExplained ||= alone.hasCulprit;
        others.push(...alone.others);
      }
      if (death && !isExplained) this.listener.onFault(death);
      requests = others;
    }
  }

  private async start(runner: Runner, requests: FileRequest[], isRerun: boolean): Promise<Rest> {
    const isStopping = this.policy()?.phase === 'stop';
    const isWanted = ({ signal }: FileRequest): boolean => !isStopping && !signal.aborted;
    const wanted = requests.filter(isWanted);
    for (const request of requests) if (!isWanted(request)) this.settle(request, { kind: 'unstarted' });
    if (wanted.length === 0) return { suspects: [], others: [], hasCulprit: false };
    const start = new RunnerStart(runner, wanted, isRerun, this.listener, this.settle);
    this.starts.add(start);
    return start.run().finally(() => this.starts.delete(start));
  }

  private readonly settle = (request: FileRequest, outcome: FileOutcome): void => {
    this.unsettled.get(request)?.resolve(outcome);
    this.unsettled.delete(request);
  };
}
