// Runs the steps of one segment of one walk. A walk whose steps are synchronous touches no promise.

import { inspect, types } from 'node:util';
import { isPassing, propertyError } from '../../base/definition/check-result.js';
import type { Site } from '../../base/definition/definition.js';
import { GIST } from '../../base/errors.js';
import type { CarriedValue } from '../../base/values/carry.js';
import { isThenable } from '../../base/values/plain-data.js';
import type { LogLine, WalkDetail } from '../../results/details.js';
import { PASSED } from '../../results/ending.js';
import type { ShownSchedule } from '../../results/schedules.js';
import { Activity, running } from './activity.js';
import { type Clock, REAL_CLOCK, TimeoutError } from './clock.js';
import { hasExitCodeChanged, takeExitCode } from './exit-code.js';
import type { Consumer } from './fixtures/value-builder.js';
import { WalkFixtures } from './fixtures/walk-fixtures.js';
import type { Recording } from './loads/recording.js';
import { andThen, type MaybeAsync } from './maybe-async.js';
import { MAX_LOG_WRITTEN } from './notes.js';
import { AT, PROGRESS, pulse, WALK } from './pulse.js';
import { reportError, warn } from './runtime.js';
import {
  type RoutePosition,
  resultOfBarrier,
  resultOfFailure,
  resultOfPass,
  resultOfSkip,
  resultOfStop,
  resultOfThrow,
  type SegmentResult,
  type WalkInput,
  type WalkProgram,
} from './segment-ending.js';
import type { WalkChoices } from './walk-choices.js';
import { WalkContext } from './walk-context.js';
import { withEnvOf } from './walk-env.js';

export interface CompiledStep extends RoutePosition {
  isCheck: boolean;
  run(walk: SegmentRun): unknown;
}

export interface Segment {
  steps: CompiledStep[];
  /** The position in the route at which the segment ends, and the serial action there, if the walk goes on. */
  end: number;
  barrier?: RoutePosition;
  /** Adds the picks that the walk has changed to what it holds at the barrier. */
  withChangedPicks?(walk: SegmentRun): CarriedValue[] | undefined;
}

export interface SegmentListener {
  /** Called once, during `start` or later, when the segment is over and has its result. */
  ended(walk: SegmentRun): void;
  /** Called before each step. */
  entering?: (walk: SegmentRun) => void;
  /** How much of the time since the walk started may have gone to other walks. */
  othersMs?: (walk: SegmentRun) => number;
  /** The clock whose times are passed to `start` and `timeOutIfOverdue`. By default, the real one. */
  clock?: Clock;
}

/** What a suite's race adds to each segment of a walk. */
export interface Racing {
  /** Is called after the last step, before the clean-ups. */
  close(): MaybeAsync<void>;
  /** Is called once the walk has let go of its fixtures, or is about to wait at a barrier. It may overturn the walk's result. */
  judge(): MaybeAsync<void>;
  /** Set if the walk has come to the race. */
  readonly schedule?: ShownSchedule;
  readonly hasDoubts: boolean;
  /** The state at the verdict, if the actors have gone on after it. */
  readonly shownState?: string;
}

/**
 * A segment alternates between `stepping` and `awaiting` a step's promise. After its last step it is `cleaning`, and
 * then `over`.
 */
export type Phase = 'stepping' | 'awaiting' | 'cleaning' | 'over';

class Cancelled extends Error {}

class CheckFailed extends Error {
  override name = 'CheckFailed';
  override stack = '';
}

export class SegmentRun extends Activity {
  readonly context: WalkContext;
  phase: Phase = 'stepping';
  /** The first result stands, except that a clean-up which fails overturns a pass. */
  result: SegmentResult | undefined = undefined;
  fixtures: WalkFixtures | undefined = undefined;
  /** Set once the walk has come to a step that records choices. */
  choices: WalkChoices | undefined = undefined;
  /** Set once the walk has come to a load, or has caused a fault in a worker that runs loads. */
  recording: Recording | undefined = undefined;
  /** Set if the suite has a race. */
  racing: Racing | undefined = undefined;
  /** The walk has its verdict, and errors that its code throws outside any step are dropped. */
  dropsStrays = false;
  tracedSteps: WalkDetail['steps'] = undefined;
  startedMs = 0;
  /** How long the segment took, if it failed. */
  tookMs = 0;
  /** Whether its code has started anything asynchronous, such as a promise that it may not await. */
  hasStartedWork = false;
  deadlineMs = Number.POSITIVE_INFINITY;
  /** What the runtime's `sharedMs` showed before the walk first waited. */
  sharedAtStartMs = 0;
  /** Set when the walk is first found to be late. At this time it is stopped, even if other walks have caused the delay. */
  private stopAtMs: number | undefined = undefined;
  /** The step during which the walk last changed `process.exitCode`. */
  private exitCodeSetAt: RoutePosition | undefined = undefined;
  private next = 0;

  constructor(
    readonly program: WalkProgram,
    readonly segment: Segment,
    readonly number: number,
    public digits: ArrayLike<number>,
    readonly input: WalkInput,
    readonly listener: SegmentListener,
  ) {
    super(program.runtime);
    this.context = new WalkContext(this);
  }

  get id(): string {
    return this.program.idOf(this.number);
  }

  /** A walk that a round runs again keeps the number that it had in the run. */
  get shownNumber(): number {
    return this.program.shape.series?.repeated[this.number] ?? this.number;
  }

  override get at(): number {
    return this.segment.steps[this.next]?.at ?? this.segment.end;
  }

  override get choicePosition(): number | undefined {
    return this.choices?.position;
  }

  /** Whether the walk will start no more steps. */
  get isStopped(): boolean {
    return this.result !== undefined;
  }

  /** Gives `ValueBuilder` this walk's picks and fixtures. */
  get consumer(): Consumer {
    this.fixtures ??= new WalkFixtures(this);
    return { read: (dimension) => this.digits[dimension], own: this.fixtures };
  }

  start(nowMs: number): void {
    // Rounded, because V8 allocates an object to hold a fraction in a field.
    this.startedMs = Math.floor(nowMs);
    if (this.program.timeoutMs > 0) this.deadlineMs = nowMs + this.program.timeoutMs;
    const outer = running.activity;
    running.activity = this;
    try {
      const isFirstSegment = this.at < 0;
      if (isFirstSegment) this.result = resultOfSkip(this);
      this.runSteps();
    } finally {
      running.activity = outer;
    }
  }

  cancel(reason?: string): never {
    // The result is set before the throw, so that a `catch` in the step cannot turn it into a pass.
    this.stop('cancelled', reason === undefined ? undefined : String(reason));
    throw new Cancelled('The walk was cancelled.');
  }

  stop(outcome: 'cancelled' | 'skipped' | 'blocked', reason?: string): undefined {
    this.result ??= resultOfStop(outcome, this.position, reason);
  }

  fail(thrown: unknown): void {
    this.result ??= resultOfThrow(this, thrown, this.position);
  }

  /** Ends a walk whose test file has not run, so that the walk is issued again. */
  handBack(): void {
    this.result ??= { ...resultOfStop('missing', this.position), isHandedBack: true };
  }

  /** Makes it seem that the walk started at most this long ago, since the rest of the time went to other walks' files. */
  countAsStarted(agoMs: number): void {
    this.startedMs = Math.max(this.startedMs, Math.floor(this.now() - agoMs));
  }

  /** Fails the walk if a check or an invariant has returned something that does not pass. A returned error counts as thrown. */
  judge(returned: unknown, name: string): void {
    if (isPassing(returned)) return;
    this.fail(propertyError(returned, name) || returned || new CheckFailed(`"${name}" returned ${inspect(returned)}.`));
  }

  /** Blames this walk for a change of `process.exitCode` that has just been seen. */
  ownExitCode(): void {
    this.exitCodeSetAt = this.position;
  }

  attach(name: string, data: unknown): void {
    const read = this.openNotes().attach(this.at, name, data);
    if (read) this.defer(read);
  }

  override defer(cleanup: () => unknown): void {
    super.defer(cleanup);
    this.cleanUpIfOver();
  }

  /** Code that outlives its walk may still defer a clean-up or finish a setup. This runs that clean-up or teardown. */
  cleanUpIfOver(): void {
    if (this.phase === 'over') this.cleanUpAndEnd();
  }

  /** Stops the walk's clock until the promise settles. */
  waitUntimed(promise: Promise<unknown>): Promise<unknown> {
    const leftMs = this.deadlineMs - this.now();
    this.deadlineMs = Number.POSITIVE_INFINITY;
    return promise.finally(() => {
      this.deadlineMs = this.now() + leftMs;
    });
  }

  /** Fails the walk if it is still awaiting a step after its deadline. What that step does later is ignored. */
  timeOutIfOverdue(nowMs: number): void {
    if (this.phase !== 'awaiting' || nowMs <= this.deadlineMs) return;
    // If other walks may have caused the delay, this one gets a second timeout in which to finish.
    this.stopAtMs ??= nowMs + this.program.timeoutMs;
    if (this.mayBeCrowdedOut(nowMs) && nowMs < this.stopAtMs) return;
    const error = this.timeOut(nowMs);
    this.runtime.attribute(this, () => this.abort(error));
    this.finishSteps();
  }

  /** Ends a walk that is awaiting a step, with no result, since the time of its round is up. It still tears its fixtures down. */
  giveUp(): void {
    if (this.phase !== 'awaiting') return;
    this.result ??= resultOfStop('missing', this.position);
    this.runtime.attribute(this, () => this.abort(new Error('The time for confirming causes is up.')));
    this.finishSteps();
  }

  /**
   * Offers the walk an error that its code has thrown outside any step, such as an unhandled rejection, and returns
   * whether it took it. While a step makes choices, such an error fails the walk, so that its choices can be shrunk.
   * Further errors are then dropped as part of the same failure.
   */
  takeStray(thrown: unknown): boolean {
    if (this.dropsStrays || !this.choices?.running || this.phase === 'over' || this.result) return this.dropsStrays;
    this.dropsStrays = true;
    this.result ??= resultOfThrow(this, thrown, { ...this.position, invariant: undefined });
    return true;
  }

  /** What the reference of a race prints would only repeat what the race's own walk has printed. */
  override write(stream: LogLine['stream'], text: string): void {
    if (!this.input.serialOrder) super.write(stream, text);
  }

  /** How much a server prints is not up to the walk, so its lines do not count towards the walk's limit. */
  override printForServer(text: string): void {
    if (this.phase === 'over') return super.printForServer(text);
    this.write('stdout', text);
    this.openNotes().written -= text.length + 1;
  }

  /**
   * A step often fails for want of its server before the server's exit is seen. So the fixture's failure takes the place
   * of the step's, and is named after the fixture: it is then one failure, whichever step has noticed it.
   */
  override failByFixture(what: string, error: Error, fixture: { name: string; site: Site }): void {
    if (this.phase === 'over' || this.input.abandon) return super.failByFixture(what, error, fixture);
    const earlier = this.result?.failure?.thrown;
    // Other nodes may follow the first that has crashed. Their ends are in the log.
    if (types.isNativeError(earlier) && GIST in earlier) return;
    const failure = Object.assign(new Error(`${what}: ${error.message}`, earlier ? { cause: earlier } : {}), {
      name: error.name,
      stack: '',
      [GIST]: `${what} ${(error as { [GIST]?: string })[GIST] ?? error.message}`,
    });
    this.result = resultOfThrow(this, failure, { at: this.at, ...fixture });
    // The running step is left to end by itself, so that the worker stays fit to shrink the walk.
    this.runtime.attribute(this, () => this.abortSignal(failure));
  }

  private get position(): RoutePosition {
    const { steps } = this.segment;
    const step = steps[Math.min(this.next, steps.length - 1)];
    const { running, site = step.site, invariant } = this.choices ?? {};
    return running ? { ...step, site, invariant, inSequence: true } : step;
  }

  private now(): number {
    return (this.listener.clock ?? REAL_CLOCK).now();
  }

  private mayBeCrowdedOut(nowMs: number): boolean {
    return nowMs - this.deadlineMs <= (this.listener.othersMs?.(this) ?? 0);
  }

  /** Fails a late walk. If the time may not have been its own, the walk is `missing` instead, and will run again alone. */
  private timeOut(nowMs: number): TimeoutError {
    const error = new TimeoutError(this.program.timeoutMs);
    if (!this.mayBeCrowdedOut(nowMs)) this.fail(error);
    else if (!this.result && !this.input.abandon) {
      this.result = resultOfStop('missing', this.position);
      warn(
        this.runtime,
        `Walks of suite "${this.program.shape.name}" ran past their timeout while other walks held the thread, so they have to run again, alone.`,
        'Lower its concurrency, or raise its timeout.',
      );
    }
    return error;
  }

  private runSteps(): void {
    const { steps } = this.segment;
    this.phase = 'stepping';
    pulse[WALK] = this.number;
    try {
      while (this.next < steps.length && !this.isStopped) {
        const step = steps[this.next];
        pulse[AT] = step.at;
        this.listener.entering?.(this);
        const returned = step.run(this);
        if (isThenable(returned)) return this.awaitStep(returned);
        this.leaveStep(returned);
      }
    } catch (thrown) {
      this.fail(thrown);
    } finally {
      pulse[WALK] = -1;
    }
    this.finishSteps();
  }

  private awaitStep(promise: PromiseLike<unknown>): void {
    this.phase = 'awaiting';
    if (hasExitCodeChanged()) this.ownExitCode();
    Promise.resolve(promise).then(
      (returned) => {
        if (this.phase !== 'awaiting') return;
        this.leaveStep(returned);
        this.runSteps();
      },
      (thrown) => {
        if (this.phase !== 'awaiting') return;
        this.fail(thrown);
        this.finishSteps();
      },
    );
  }

  private leaveStep(returned: unknown): void {
    if (this.segment.steps[this.next].isCheck && !isPassing(returned)) this.judge(returned, this.position.name);
    if (hasExitCodeChanged()) this.ownExitCode();
    // A step that is making choices runs again, once for each.
    if (this.choices?.running === undefined) this.next++;
  }

  private finishSteps(): void {
    this.phase = 'cleaning';
    // Synchronous code cannot be interrupted, but it can be found to have taken too long.
    const nowMs = this.now();
    if (nowMs > this.deadlineMs) this.timeOut(nowMs);
    if (this.notes && this.notes.written > MAX_LOG_WRITTEN)
      this.fail(
        new CheckFailed(`It printed more than ${MAX_LOG_WRITTEN / 2 ** 20} MB. Print less, or write to a file.`),
      );
    if (this.racing) {
      andThen(this.racing.close(), () => this.cleanUpAndEnd());
    } else if (this.cleanups || this.fixtures?.held.length) {
      this.cleanUpAndEnd();
    } else {
      this.result ??= this.resultAtEnd();
      this.end();
    }
  }

  /** Runs what was deferred and, unless the walk goes on past a barrier, tears its fixtures down. */
  private cleanUpAndEnd(): void {
    const { timeoutMs } = this.program;
    const cleanedUp = this.cleanUp(timeoutMs, (thrown) => this.failCleanUp(thrown, 'defer'));
    const goesOn = (): boolean => this.segment.barrier !== undefined && !this.result && !this.input.abandon;
    // A race is judged before its walk may wait at a barrier, since a walk that fails has to tear its fixtures down.
    const release = (): unknown => andThen(this.fixtures?.tearDownExclusive(timeoutMs), () => this.racing?.judge());
    const released = andThen(cleanedUp, () => (goesOn() ? release() : undefined));
    const tornDown = andThen(released, () => {
      this.result ??= this.resultAtEnd();
      const outcome = this.input.abandon ?? this.result.ending?.outcome;
      return outcome && this.fixtures?.tearDown(outcome, timeoutMs);
    });
    andThen(
      andThen(tornDown, () => this.racing?.judge()),
      () => {
        if (this.phase !== 'over') this.end();
      },
    );
  }

  /** A clean-up that fails is the walk's failure, unless the walk has been reported or has not simply passed. */
  failCleanUp(thrown: unknown, name: string, site?: Site): void {
    const hasPassed = !this.input.abandon && (this.result?.ending ?? PASSED) === PASSED;
    const what = name === 'defer' ? 'deferred clean-up' : name;
    if (hasPassed && this.phase !== 'over')
      this.result = resultOfFailure(this, thrown, { at: this.segment.end, name, site });
    else reportError(this.runtime, 'teardown', `The ${what} failed`, thrown, site);
  }

  /** The result of a segment that nothing has stopped. */
  private resultAtEnd(): SegmentResult {
    const { barrier, withChangedPicks } = this.segment;
    if (this.input.abandon) return resultOfStop(this.input.abandon, this.position);
    if (!barrier) return resultOfPass(this);
    const exited = this.resultOfExitCode();
    if (exited) return exited;
    const held = withEnvOf(this, withChangedPicks?.(this) ?? this.fixtures?.held);
    return resultOfBarrier(
      this,
      barrier,
      this.context.state,
      this.choices ? [...(held ?? []), this.choices.carried] : held,
    );
  }

  /** The failure of a walk that has set `process.exitCode`, and has not put it back. */
  private resultOfExitCode(): SegmentResult | undefined {
    if (hasExitCodeChanged()) this.ownExitCode();
    const error = this.exitCodeSetAt && takeExitCode(this.runtime);
    return error && resultOfThrow(this, error, this.exitCodeSetAt as RoutePosition);
  }

  private end(): void {
    const exited = this.resultOfExitCode();
    if (exited && this.result?.ending?.outcome !== 'failed') this.result = exited;
    if (this.result?.failure) this.tookMs = this.now() - this.startedMs;
    this.phase = 'over';
    pulse[PROGRESS]++;
    this.listener.ended(this);
  }
}
