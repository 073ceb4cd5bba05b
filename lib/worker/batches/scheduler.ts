import { holdsMore } from '../../base/values/carry.js';
import { poolIndexByNumber } from '../../plan/passes.js';
import type { SuitePlan } from '../../plan/plan.js';
import type { WalkIndex } from '../../plan/walk-index.js';
import { attribute } from '../guard/attribution.js';
import type { Watchdog } from '../guard/watchdog.js';
import { concurrencyOf } from '../protocol/limits.js';
import type { Progress, Requests } from '../protocol/protocol.js';
import { enterBranchEnv } from '../walk/branch-env.js';
import { type Clock, setImmediate } from '../walk/clock.js';
import type { SharedFixtures } from '../walk/fixtures/shared-fixtures.js';
import type { Program } from '../walk/program.js';
import { IN_FLIGHT, pulse } from '../walk/pulse.js';
import type { Runtime } from '../walk/runtime.js';
import { type SegmentListener, SegmentRun } from '../walk/segment-run.js';
import { runnerQueueOf } from '../walk/test-file-step.js';
import { givenForRetry } from '../walk/walk-choices.js';
import { mayShareStart, phaseOf, plannedFilesOf } from './gathering.js';
import { PoolIndexes } from './pool-indexes.js';
import { RunningBatch } from './running-batch.js';
import { stepTimer } from './step-timer.js';
import { ThreadShare } from './thread-share.js';
import { WaitMeter } from './wait-meter.js';

const YIELD_EVERY_MS = 4;
/** One timer checks all deadlines and sends reports. */
const TICK_MS = 50;

/** Looks for simpler choices with which a walk fails in the same way. Each suite has its own. */
export interface Shrinker {
  /** If the walk is worth shrinking, gives a promise of the walk to report in its place. */
  consider(walk: SegmentRun, isSafe: boolean): Promise<SegmentRun> | undefined;
}

export interface SchedulerTools {
  clock: Clock;
  watchdog: Pick<Watchdog, 'allow'>;
  newShrinker(program: Program, plan: SuitePlan): Shrinker;
}

interface Listener extends SegmentListener {
  batch: RunningBatch;
}

/** Runs the walks of a worker's batches, as many at a time as `concurrency` allows. A new batch starts while the walks of the last batch end. */
export class Scheduler {
  private readonly batches = new Map<number, RunningBatch>();
  /** The batches that have walks left to start, in order. */
  private readonly starting: Listener[] = [];
  /** The walks that have started and are not over. It is an array, because a Set keeps ended walks alive for longer. */
  private readonly inFlight: SegmentRun[] = [];
  private readonly share: ThreadShare;
  /** Whether the latest batch runs its walks singly, so that the supervisor is told whose code is running. */
  private isSingly = false;
  /** The walk that started last, if no other was in flight then. */
  private onlyWalk?: SegmentRun;
  /** The suite that walks were last started from, and its walk numbers. */
  private current = { position: -1, first: 0, end: 0 };
  /** How many walks may be in flight. Walks with another limit wait until these have ended. */
  private limit = 1;
  /** The batch through which to tell the supervisor that this worker wants more walks. It is cleared once that is sent. */
  private askThrough?: RunningBatch;
  private readonly poolIndexes = new PoolIndexes();
  private readonly waits: WaitMeter;
  private readonly shrinkers = new Map<Program, Shrinker>();
  /** How many failed walks are being shrunk. No walk starts meanwhile, so that timing does not decide which are shrunk. */
  private shrinking = 0;
  /** Walks are being started, or the scheduler waits for the event loop or for teardowns before it starts more. */
  private isPaused = false;
  private yieldAtMs = 0;
  /** Set while there are batches. */
  private stopTicking?: () => void;

  constructor(
    private readonly runtime: Runtime,
    private readonly index: WalkIndex,
    private readonly programs: Program[],
    private readonly shared: SharedFixtures,
    private readonly tools: SchedulerTools,
  ) {
    this.share = new ThreadShare(tools.clock, this.inFlight, (leftBy) => this.tellWhoseCodeRuns(leftBy));
    this.waits = new WaitMeter(tools.clock);
    for (const [position, program] of programs.entries()) {
      const suite = index.suites[position];
      program.ordinalOf = (number) => suite.ordinalOf(number);
      program.valueNumberOf = (number) => suite.valueNumberOf(number);
      program.plannedFiles = plannedFilesOf(index.plan, suite.plan);
      program.observe = stepTimer(program, (walk) => (walk.listener as Listener).batch.reporter);
      program.runtime.sharedMs = this.share.sharedMs;
    }
  }

  run(id: number, job: Requests['segments'][0], send: (progress: Progress) => void): Promise<void> {
    return new Promise((resolve) => {
      const batch = new RunningBatch(job, this.tools.clock.now(), send, () => {
        batch.reporter.waits = this.waits.take();
        batch.report(batch.next, true);
        this.batches.delete(id);
        if (this.batches.size === 0) this.becomeIdle();
        resolve();
      });
      const listener: Listener = {
        batch,
        clock: this.tools.clock,
        ended: (walk) => (walk.choices === undefined ? this.ended(batch, walk) : this.shrinkAndEnd(batch, walk)),
        othersMs: (walk) =>
          walk !== this.onlyWalk && this.inFlight.includes(walk) ? this.share.sharedMs() - walk.sharedAtStartMs : 0,
      };
      if (job.runSingly)
        listener.entering = ({ number, at, runtime, choices }) =>
          runtime.notify({ type: 'at', walk: number, at, trail: choices?.trail });
      enterBranchEnv(job.patches);
      this.isSingly = job.runSingly;
      this.batches.set(id, batch);
      this.starting.push(listener);
      this.askThrough = batch;
      if (!this.stopTicking) {
        this.share.sharedMs();
        this.waits.sample();
        this.stopTicking = this.tools.clock.every(TICK_MS, () => this.tick());
      }
      this.startIfReady();
    });
  }

  cut(id: number): void {
    this.batches.get(id)?.cut();
    this.startIfReady();
  }

  /** Sends what every batch has to report. */
  flush(): void {
    for (const batch of this.batches.values()) batch.report();
  }

  /** Makes a suite the current one, once the fixtures of the last suite are torn down. */
  async enter(position: number): Promise<void> {
    if (position !== this.current.position) await this.shared.close('epoch', 'suite');
    this.setCurrent(position);
  }

  private setCurrent(position: number): void {
    const { first, end } = this.index.suites[position];
    this.current = { position, first, end };
  }

  private readonly startIfReady = (): void => {
    if (this.isPaused) return;
    this.isPaused = true;
    const wait = this.startWalks();
    if (wait) void wait.then(this.resume);
    else this.isPaused = false;
    this.runtime.runnerQueue?.tend();
  };

  private readonly resume = (): void => {
    this.isPaused = false;
    this.yieldAtMs = this.tools.clock.now() + YIELD_EVERY_MS;
    this.startIfReady();
  };

  /** Starts as many walks as it may. If it returns a promise, more walks can start once that promise settles. */
  private startWalks(): Promise<void> | undefined {
    for (let listener = this.starting[0]; listener; listener = this.starting[0]) {
      const { batch } = listener;
      if (this.shrinking > 0) return undefined;
      // No further walk shares a process with code that has timed out. The supervisor replaces this worker.
      if (this.runtime.isTainted) batch.cut();
      if (!batch.hasNext) {
        this.starting.shift();
        batch.close();
        // No other batch's walks may start beside those that share a runner.
        if (this.limit === Number.POSITIVE_INFINITY) this.limit = 1;
        this.askForMore();
        if (batch.active === 0) batch.finish();
        continue;
      }
      const number = batch.next;
      if (number < this.current.first || number >= this.current.end) {
        const position = this.index.suitePositionOf(number);
        if (this.shared.holdsSuite) return this.inFlight.length > 0 ? undefined : this.enter(position);
        this.setCurrent(position);
      }
      const program = this.programs[this.current.position];
      const { runSingly, capShare } = batch.job;
      const wanted = runSingly ? 1 : concurrencyOf(program.suite, program.runtime.settings);
      const isShared = mayShareStart(this.index.suites[this.current.position].plan, batch.job);
      const limit = isShared ? Number.POSITIVE_INFINITY : Math.min(wanted, capShare?.count ?? wanted);
      if (this.inFlight.length > 0 && (limit !== this.limit || this.inFlight.length >= limit)) return undefined;
      const nowMs = this.tools.clock.now();
      if (nowMs > this.yieldAtMs) return new Promise((resolve) => setImmediate(resolve));
      this.limit = limit;
      if (isShared) this.gather(batch, wanted);
      const leftMs = Math.max(1, batch.stopAtMs - nowMs);
      this.tools.watchdog.allow(leftMs < (program.timeoutMs || Number.POSITIVE_INFINITY) ? leftMs : program.timeoutMs);
      this.start(listener, program, number, nowMs);
    }
    this.askForMore();
    return undefined;
  }

  /** Has the queue of runners wait for all of this batch's walks. `atOnce` is how many starts may then run side by side. */
  private gather(batch: RunningBatch, atOnce: number): void {
    const queue = runnerQueueOf(this.runtime);
    queue.policy = () => (batch.active > 0 ? { phase: phaseOf(batch, queue.size), atOnce } : undefined);
  }

  private start(listener: Listener, program: Program, number: number, nowMs: number): void {
    const { batch } = listener;
    const { depth, abandon, capShare } = batch.job;
    let input = batch.take(this.limit);
    if (abandon && !holdsMore(input.carry as string)) {
      batch.active--;
      return;
    }
    const suite = this.index.suites[this.current.position];
    if (suite.plan.hasPool)
      input = {
        ...input,
        poolIndex: capShare
          ? this.poolIndexes.take(capShare)
          : poolIndexByNumber(number, suite.plan.maxAtOnce as number),
      };
    if (batch.job.isRetry) input = { ...input, isRetry: true };
    const retried = batch.job.choices?.[number];
    if (retried) input = { ...input, given: givenForRetry(retried) };
    const digits = suite.digitsOf(number);
    const segment = program.segment(digits, depth, abandon !== undefined);
    const walk = new SegmentRun(program, segment, number, digits, input, listener);
    this.onlyWalk = this.inFlight.length === 0 ? walk : undefined;
    if (!this.onlyWalk) this.share.isShared = true;
    walk.start(nowMs);
    if (walk.phase === 'over') return;
    // The index reuses its array for the next walk. Copying it for synchronous walks too would slow them by a tenth.
    walk.digits = copyOf(digits);
    walk.sharedAtStartMs = this.share.lastSharedMs;
    this.inFlight.push(walk);
    this.share.isShared ||= this.inFlight.length > 1;
    pulse[IN_FLIGHT] = this.inFlight.length;
  }

  /** A failed walk stays in flight while it is shrunk, and is then reported with its simplest choices. */
  private shrinkAndEnd(batch: RunningBatch, walk: SegmentRun): void {
    const position = this.index.suitePositionOf(walk.number);
    const program = this.programs[position];
    const shrinker = this.shrinkers.get(program) ?? this.tools.newShrinker(program, this.index.suites[position].plan);
    this.shrinkers.set(program, shrinker);
    const shrunk = attribute(undefined, () => shrinker.consider(walk, batch.job.mayShrink !== false));
    if (!shrunk) return this.ended(batch, walk);
    this.shrinking++;
    if (!this.inFlight.includes(walk)) this.inFlight.push(walk);
    void shrunk.then((reported) => {
      this.shrinking--;
      this.ended(batch, walk, reported);
      // Report before saying that shrinking has ended, since the supervisor then forgets its own copy of the failure.
      batch.report();
      if (this.shrinking === 0) this.runtime.notify({ type: 'shrinking' });
    });
  }

  /** `reported` is the walk itself, or the simplest walk that shrinking has found. */
  private ended(batch: RunningBatch, walk: SegmentRun, reported = walk): void {
    batch.reporter.add(reported);
    batch.active--;
    // Do not free the pool index after a timeout: that code may go on using its items until this worker ends.
    if (walk.input.poolIndex !== undefined && !this.runtime.isTainted) this.poolIndexes.giveBack(walk.input.poolIndex);
    if (batch.job.runSingly) {
      batch.report();
      walk.runtime.notify({ type: 'at', walk: -1, at: -1 });
    }
    const position = this.inFlight.indexOf(walk);
    // A synchronous walk ends inside `startWalks`, which goes on by itself.
    if (position < 0) return;
    this.inFlight.splice(position, 1);
    pulse[IN_FLIGHT] = this.inFlight.length;
    const isLast = batch.isTaken && batch.active === 0;
    // This runs in a callback of the ended walk. Start the next walks outside it, so that their work is not attributed
    // to that walk.
    attribute(undefined, this.startIfReady);
    if (isLast) batch.finish();
  }

  /**
   * Tells the supervisor whom to blame if the worker dies: the walk that runs singly, unless code left by an earlier
   * walk has the thread.
   */
  private tellWhoseCodeRuns(leftBy: SegmentRun | undefined): void {
    if (!this.isSingly) return;
    const [alone] = leftBy ? [] : this.inFlight;
    const notice = {
      walk: alone?.number ?? -1,
      at: alone?.at ?? -1,
      trail: alone?.choices?.trail,
      leftBy: leftBy?.number,
    };
    this.runtime.notify({ type: 'at', ...notice });
  }

  private askForMore(): void {
    if (this.starting.length > 0 || this.inFlight.length >= this.limit || this.runtime.isTainted) return;
    this.askThrough?.send({ type: 'hungry' });
    this.askThrough = undefined;
  }

  private tick(): void {
    const nowMs = this.tools.clock.now();
    this.share.sharedMs();
    this.waits.sample(this.takesTurnsByDefault() ? this.inFlight[0] : undefined);
    for (const walk of [...this.inFlight]) {
      walk.timeOutIfOverdue(nowMs);
      if (nowMs > (walk.listener as Listener).batch.stopAtMs) walk.giveUp();
    }
    this.flush();
  }

  private takesTurnsByDefault(): boolean {
    const plan = this.index.suites[this.current.position]?.plan;
    return (plan?.concurrency ?? plan?.maxAtOnce ?? this.runtime.settings.concurrency) === undefined;
  }

  private becomeIdle(): void {
    this.stopTicking?.();
    this.stopTicking = undefined;
  }
}

/** A plain array is made in a fraction of the time that a typed array takes. */
function copyOf(digits: Int32Array): number[] {
  const copy = new Array<number>(digits.length);
  for (let at = 0; at < copy.length; at++) copy[at] = digits[at];
  return copy;
}
