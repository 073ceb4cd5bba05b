import { EXIT, InfrastructureError, NothingToRunError, UsageError } from '../../base/errors.js';
import { costOf, type ErrorRecord, type LogLine, type RunError } from '../../results/details.js';
import { onLines } from '../../worker/protocol/lines.js';
import type { Notice, Progress, Refusal, Requests, Signal, WorkerMessage } from '../../worker/protocol/protocol.js';
import type { WorkerLink } from './launcher.js';
import { SharedOutput } from './shared-output.js';

/** How long a worker that has answered `close` gets to run its exit handlers. */
const EXIT_MS = 2000;
/** How much of what one worker prints outside any walk is stored with the run. */
const MAX_OUTPUT_STORED = 1024 * 1024;

/** Rejects the requests that a worker had not answered when it ended. */
export class WorkerDeath extends Error {
  constructor(
    readonly id: string,
    readonly error: ErrorRecord,
    /** The walk to blame, or -1, and its position in its route. `leftBy` is an ended walk whose code was running. */
    readonly culprit: { walk: number; at: number; leftBy?: number; trail?: string },
    /** The worker died by itself: it was not killed by its supervisor, and its connection was not lost. */
    readonly isCrash: boolean,
    /** The connection to the worker was lost, so the worker may have done more than it reported. */
    readonly isDisconnected = false,
    /** The failure that the worker was shrinking. */
    readonly shrinking?: (Notice & { type: 'shrinking' })['failure'],
  ) {
    super(error.message);
  }
}

interface Pending {
  resolve(value: never): void;
  reject(error: Error): void;
  onProgress?(progress: Progress): void;
}

/** What a worker has reported outside any request. */
export interface WorkerAsides {
  errors: RunError[];
  output: LogLine[];
  leftovers: string[];
  warnings: string[];
}

export type SentCoverage = Notice & { type: 'coverage' };

const noAsides = (): WorkerAsides => ({ errors: [], output: [], leftovers: [], warnings: [] });

/** The supervising end of one worker's protocol. */
export class Supervisor {
  readonly label: string;
  readonly env: WorkerLink['env'];
  /** Code that has timed out may still be running in the worker. */
  isTainted = false;
  death?: WorkerDeath;
  readonly ended: Promise<void>;
  /** Takes the worker's output as it comes, rather than keeping it. */
  onOutput?: (line: LogLine) => void;
  readonly sharedOutput = new SharedOutput();
  /** The code coverage that the worker has sent, until a job stores it. */
  readonly coverage: SentCoverage[] = [];
  private outputStored = 0;
  private asides = noAsides();
  private readonly pending = new Map<number, Pending>();
  private lastId = 0;
  private readonly heldFixtures: string[] = [];
  private readonly children = new Set<number>();
  private running: WorkerDeath['culprit'] = { walk: -1, at: -1 };
  private dyingNotice?: Notice & { type: 'dying' };
  private shrinking: WorkerDeath['shrinking'];
  private isExpectedToEnd = false;

  constructor(private readonly link: WorkerLink) {
    this.label = link.label;
    this.env = link.env;
    // Ignore errors of the pipes: they break when the worker dies, and `ended` reports why it did.
    link.requests?.on('error', () => {});
    link.messages?.on('error', () => {});
    if (link.messages) onLines(link.messages, (line) => this.receive(line));
    link.onRawOutput = ({ line, atMs }) => this.print(this.sharedOutput.masked(line), atMs);
    this.ended = link.ended.then((end) => this.onEnd(end));
  }

  request<Type extends keyof Requests>(
    type: Type,
    body: Requests[Type][0],
    onProgress?: Pending['onProgress'],
  ): Promise<Requests[Type][1]> & { signal(type: Signal['type']): void } {
    const id = ++this.lastId;
    const answer = new Promise<Requests[Type][1]>((resolve, reject) => {
      if (this.death) return reject(this.death);
      this.pending.set(id, { resolve, reject, onProgress });
      this.write({ id, type, body });
    });
    return Object.assign(answer, { signal: (signal: Signal['type']) => this.write({ id, type: signal }) });
  }

  takeAsides(): WorkerAsides {
    const { asides } = this;
    this.asides = noAsides();
    return asides;
  }

  takeErrors(): RunError[] {
    return this.asides.errors.splice(0);
  }

  /** Has the worker tear down its fixtures of these scopes. */
  async release(scopes: Requests['release'][0]['scopes']): Promise<void> {
    await this.request('release', { scopes }).catch((error) => {
      if (!(error instanceof WorkerDeath) || error.isCrash)
        this.reportWorkerError('A worker failed while it tore fixtures down', error);
    });
  }

  /** Lets the worker tear its fixtures down and exit. `onLingering` is called if it first waits for what steps have left running. */
  async close(onLingering?: () => void): Promise<void> {
    if (this.death) return;
    try {
      await this.request('close', {}, onLingering);
      this.heldFixtures.length = 0;
      this.isExpectedToEnd = true;
    } catch (error) {
      if (!(error instanceof WorkerDeath) || error.isCrash)
        this.reportWorkerError('A worker failed while it was closing', error as Error);
    }
    const timer = setTimeout(() => this.kill(), EXIT_MS);
    await this.ended;
    clearTimeout(timer);
  }

  kill(): Promise<void> {
    this.isExpectedToEnd = true;
    if (!this.death) this.link.kill([...this.children]);
    return this.ended;
  }

  private write(message: object): void {
    if (!this.death) this.link.requests?.write(`${JSON.stringify(message)}\n`);
  }

  private receive(line: string): void {
    let message: WorkerMessage;
    try {
      message = JSON.parse(line);
    } catch {
      this.reportWorkerError(
        'A worker was stopped',
        new Error('something wrote to the descriptor that it keeps for combwalk'),
      );
      return void this.kill();
    }
    if (!('id' in message)) return this.note(message);
    const pending = this.pending.get(message.id);
    if (message.type !== 'done' && message.type !== 'refused') return pending?.onProgress?.(message);
    this.pending.delete(message.id);
    if (message.type === 'done') pending?.resolve(message.value as never);
    else pending?.reject(errorOf(message.refusal));
  }

  private note(notice: Notice): void {
    if (notice.type === 'error') this.asides.errors.push(notice.error);
    else if (notice.type === 'output') this.print(notice.line, notice.isOwn ? undefined : notice.atMs);
    else if (notice.type === 'warning') this.asides.warnings.push(notice.text);
    else if (notice.type === 'coverage') this.coverage.push(notice);
    else if (notice.type === 'secret') this.sharedOutput.addSecret(notice.text);
    else if (notice.type === 'tainted') this.isTainted = true;
    else if (notice.type === 'holds') this.heldFixtures.push(notice.name);
    else if (notice.type === 'child') this.children[notice.runs ? 'add' : 'delete'](notice.pid);
    else if (notice.type === 'shrinking') this.shrinking = notice.failure;
    else if (notice.type === 'at') this.running = notice;
    else this.dyingNotice = notice;
  }

  /** If `atMs` is given, the line may also be shown with a walk that failed at that time. */
  private print(line: LogLine, atMs?: number): void {
    if (this.onOutput) return this.onOutput(line);
    if (atMs !== undefined) this.sharedOutput.add(line, atMs);
    this.outputStored += costOf(line);
    if (this.outputStored <= MAX_OUTPUT_STORED) this.asides.output.push(line);
  }

  private onEnd({ why, output, disconnected }: Awaited<WorkerLink['ended']>): void {
    this.link.kill([...this.children]);
    const message = `The worker died: ${why}.${output && `\n${this.sharedOutput.masked({ stream: 'stderr', text: output }).text}`}`;
    const error = this.dyingNotice?.error ?? { name: 'WorkerCrash', message, stack: [] };
    const isCrash = !this.isExpectedToEnd && !disconnected;
    const culprit: WorkerDeath['culprit'] =
      this.dyingNotice && this.dyingNotice.walk >= 0 ? this.dyingNotice : this.running;
    this.death = new WorkerDeath(
      `${this.label} ${Date.now()}`,
      error,
      { walk: isCrash ? culprit.walk : -1, at: culprit.at, leftBy: culprit.leftBy, trail: culprit.trail },
      isCrash,
      disconnected,
      this.shrinking,
    );
    if (this.heldFixtures.length > 0)
      this.asides.leftovers.push(
        `A worker died after setting up these fixtures, so some may not be torn down: ${this.heldFixtures.join(', ')}.`,
      );
    if (isCrash && this.pending.size === 0) this.reportWorkerError('A worker died while it was idle', this.death);
    for (const { reject } of this.pending.values()) reject(this.death);
    this.pending.clear();
  }

  private reportWorkerError(what: string, error: Error): void {
    this.asides.errors.push({
      kind: 'worker',
      message: `${what}: ${error.message}`,
      error: error instanceof WorkerDeath ? error.error : undefined,
    });
  }
}

function errorOf({ problem, remedy, exitCode }: Refusal): Error {
  const type =
    exitCode === EXIT.usage ? UsageError : exitCode === EXIT.nothingToRun ? NothingToRunError : InfrastructureError;
  return new type(problem, remedy);
}
