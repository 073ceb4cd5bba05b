import { slice } from '../../search/space/ranges.js';
import { MAX_BATCH_BYTES } from '../protocol/limits.js';
import type { Progress, Requests } from '../protocol/protocol.js';
import type { WalkInput } from '../walk/segment-ending.js';
import { BatchReporter } from './batch-reporter.js';

const NO_INPUT: WalkInput = {};

/** Hands out the walks of one job in order, and reports on them. */
export class RunningBatch {
  readonly reporter = new BatchReporter();
  /** The next walk to start. */
  next: number;
  /** Walks that have started and not ended. */
  active = 0;
  /** The batch will start no more walks. */
  isTaken = false;
  /** When its running walks are given up. */
  readonly stopAtMs: number;
  private range = 0;
  private started = 0;
  private isCut = false;
  private frontier: number;
  private startedAtReport = 0;

  constructor(
    readonly job: Requests['segments'][0],
    nowMs: number,
    readonly send: (progress: Progress) => void,
    readonly finish: () => void,
  ) {
    this.stopAtMs = nowMs + (job.stopInMs ?? Number.POSITIVE_INFINITY);
    this.next = job.walks[0];
    this.frontier = this.next;
  }

  /** A batch starts at least one walk, so that its commit and the next batch's have different keys. */
  get hasNext(): boolean {
    if (this.range >= this.job.walks.length) return false;
    return this.started === 0 || !(this.isStopping || this.reporter.bytes > MAX_BATCH_BYTES);
  }

  /** Whether the batch has been cut, or has had as many failures as `--bail` allows. */
  get isStopping(): boolean {
    return this.isCut || this.reporter.failures >= (this.job.bail ?? Number.POSITIVE_INFINITY);
  }

  cut(): void {
    this.isCut = true;
  }

  /** Moves past `next`, and gives that walk's input. */
  take(concurrency: number): WalkInput {
    const { walks, states, patches, abandon, runSingly } = this.job;
    // Before walks start, tell the supervisor how far they may go, so that it knows the suspects if the worker crashes.
    if (this.next >= this.frontier) {
      const ahead = runSingly ? 1 : Math.max(concurrency, 2 * (this.started - this.startedAtReport));
      this.report(slice(walks, this.next, Number.POSITIVE_INFINITY, ahead).at(-1));
    }
    const carry = states?.[this.started];
    this.started++;
    this.active++;
    if (++this.next === walks[this.range + 1]) {
      this.range += 2;
      this.next = walks[this.range] ?? this.next;
    }
    return carry === undefined ? NO_INPUT : { carry, patches, abandon };
  }

  /** Tells the supervisor that the batch will start no more walks. */
  close(): void {
    this.isTaken = true;
    this.send({ type: 'taken', end: this.next });
  }

  /** Sends a report. No walk from `frontier` on starts before the next report, so a crash cannot be blamed on those. */
  report(frontier = this.next, isLast = false): void {
    if (frontier > this.next) this.startedAtReport = this.started;
    this.frontier = frontier;
    this.send({ type: 'report', report: this.reporter.take(frontier, isLast) });
  }
}
