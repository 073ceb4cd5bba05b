// One segment of one walk, while it runs. A walk that is synchronous and passes allocates only itself, its context and
// its picks, and touches no promise.

import type { Site } from '../definition/definition.js';
import type { RouteStep } from '../plan/route.js';
import type { WalkDetail } from '../results/details.js';
import { type Ending, PASSED } from '../results/ending.js';
import { packCarry } from '../values/carry.js';
import { clip } from '../values/show.js';
import { Activity } from './activity.js';
import { now, TimeoutError } from './clock.js';
import { fixtureContext } from './fixtures/fixture-context.js';
import { Blocked } from './fixtures/shared-fixtures.js';
import type { Consumer, Held } from './fixtures/value-builder.js';
import { failedEnding, MAX_REASON_LENGTH, type MarkFinder, passedEnding, skippedEnding } from './marks.js';
import { MAX_LOG_WRITTEN, Notes } from './notes.js';
import { AT, pulse, running, WALK } from './pulse.js';
import { type Runtime, reportError } from './runtime.js';
import { WalkContext } from './walk-context.js';

/** A place at which a walk can stop. */
export interface Place {
  at: number;
  name: string;
  after?: string;
  site?: Site;
}

/** A step that only binds a pick to a value that every walk may share. */
export interface PlainPick {
  name: string;
  dimension: number;
  values: unknown[];
}

export interface Op extends Place {
  isCheck?: boolean;
  plainPick?: PlainPick;
  run(walk: Walk): unknown;
}

export interface Segment {
  ops: Op[];
  route: RouteStep[];
  /** The place in the route at which it ends, and the serial action there, if the walk goes on. */
  end: number;
  barrier?: { name: string; site?: Site };
}

export interface WalkProgram {
  runtime: Runtime;
  timeoutMs: number;
  idOf(number: number): string;
  skipsOf?: MarkFinder;
  xfailsOf?: MarkFinder;
}

export interface WalkInput {
  carry?: string;
  patches?: readonly string[];
  abandon?: 'blocked' | 'missing';
}

export interface WalkListener {
  /** Called once: at once from `start`, or later. The walk then has an `ending`, or else a `carry`. */
  ended(walk: Walk): void;
  /** Called before each operation, when walks run singly. */
  entering?: (walk: Walk) => void;
}

class Cancelled extends Error {}

class CheckFailed extends Error {
  override name = 'CheckFailed';
  override stack = '';
}

export class Walk extends Activity {
  readonly context: WalkContext = new WalkContext(this);
  held: Held[] | undefined = undefined;
  ending: Ending | undefined = undefined;
  carry: string | undefined = undefined;
  failure: { thrown: unknown; site?: Site } | undefined = undefined;
  steps: WalkDetail['steps'] = undefined;
  /** When its time began to count; infinite while it does not count. */
  startedMs = 0;
  /** It runs no more steps. */
  isStopped = false;
  isOver = false;
  /** Its place in the scheduler's list of waiting walks, or -1. */
  seat = -1;
  /** No other walk has run beside it, so all the time that has passed is its own. */
  isAlone = true;
  private next = 0;
  private ownsDigits = false;
  private callbacks: [(result: unknown) => void, (thrown: unknown) => void] | undefined = undefined;

  constructor(
    readonly program: WalkProgram,
    readonly segment: Segment,
    readonly number: number,
    /** Borrowed until the walk first waits. */
    public digits: ArrayLike<number>,
    readonly input: WalkInput,
    readonly listener: WalkListener,
  ) {
    super(program.runtime);
  }

  get id(): string {
    return this.program.idOf(this.number);
  }

  override get at(): number {
    return this.segment.ops[this.next]?.at ?? this.segment.end;
  }

  start(startedMs: number): void {
    this.startedMs = startedMs;
    const { skipsOf } = this.program;
    if (skipsOf && this.segment.ops[0].at < 0) this.applyMarks(() => skippedEnding(skipsOf(this.digits)));
    this.proceed();
  }

  cancel(reason?: string): never {
    // It is noted here, so that a `catch` in the step cannot turn it into a pass.
    this.stop('cancelled', reason === undefined ? undefined : String(reason));
    throw new Cancelled('The walk was cancelled.');
  }

  attach(name: string, data: unknown): void {
    this.notes ??= new Notes();
    this.notes.attach(this.at, name, data);
  }

  override defer(cleanup: () => unknown): void {
    super.defer(cleanup);
    if (this.isOver) void this.tidy();
  }

  /** Fails a walk that is still waiting for a step. */
  timeOut(): void {
    if (this.callbacks === undefined || this.startedMs === Number.POSITIVE_INFINITY) return;
    const error = new TimeoutError(this.program.timeoutMs);
    this.fail(error, this.place());
    this.callbacks = undefined;
    this.runtime.attribute(this, () => this.abort(error));
    this.conclude();
  }

  /** The walk, as something that values are built for. */
  consumer(): Consumer {
    this.keepDigits();
    const { digits } = this;
    return {
      read: (dimension) => digits[dimension],
      own: {
        find: (key) => this.held?.find((held) => held.key === key),
        hold: (held) => {
          this.held ??= [];
          if (!this.held.includes(held)) this.held.push(held);
          if (held.made?.instance.fixture.teardown)
            this.runtime.notify({ type: 'holds', name: held.made.instance.name });
          // Its setup has outlasted the walk's timeout.
          if (this.isOver) void this.tidy();
        },
        setUp: (instance, inputs) => {
          if (this.isStopped) throw new Cancelled('The walk has ended.');
          return instance.fixture.setup(fixtureContext(instance, inputs, this, this.context));
        },
        waitFor: (promise) => {
          const spentMs = now() - this.startedMs;
          this.startedMs = Number.POSITIVE_INFINITY;
          return promise.finally(() => {
            this.startedMs = now() - spentMs;
          });
        },
      },
    };
  }

  private proceed(): void {
    const { ops } = this.segment;
    running.activity = this;
    pulse[WALK] = this.number;
    try {
      for (; this.next < ops.length && !this.isStopped; this.next++) {
        const op = ops[this.next];
        pulse[AT] = op.at;
        this.listener.entering?.(this);
        const result = op.run(this);
        if (result === undefined || result === null) continue;
        if (typeof (result as PromiseLike<unknown>).then === 'function')
          return this.wait(result as PromiseLike<unknown>);
        this.judge(op, result);
      }
    } catch (thrown) {
      this.fail(thrown, this.place());
    } finally {
      running.activity = undefined;
      pulse[WALK] = -1;
    }
    this.conclude();
  }

  private wait(result: PromiseLike<unknown>): void {
    this.keepDigits();
    // A timeout takes the callbacks away, and then what the step does no longer matters.
    this.callbacks ??= [
      (value) => {
        if (!this.callbacks) return;
        this.judge(this.segment.ops[this.next++], value);
        this.proceed();
      },
      (thrown) => {
        if (!this.callbacks) return;
        this.fail(thrown, this.place());
        this.conclude();
      },
    ];
    Promise.resolve(result).then(this.callbacks[0], this.callbacks[1]);
  }

  private judge(op: Op, result: unknown): void {
    if (result === false && op.isCheck) this.fail(new CheckFailed(`"${op.name}" returned false.`), op);
  }

  private conclude(): void {
    this.callbacks = undefined;
    const { timeoutMs } = this.program;
    clock.nowMs = now();
    // Synchronous code cannot be interrupted, but it can be found to have taken too long.
    if ((this.isAlone || !this.ownsDigits) && timeoutMs > 0 && clock.nowMs - this.startedMs > timeoutMs)
      this.fail(new TimeoutError(timeoutMs), this.place());
    if (this.notes && this.notes.written > MAX_LOG_WRITTEN) {
      this.fail(
        new CheckFailed(`It printed more than ${MAX_LOG_WRITTEN / 2 ** 20} MB. Print less, or write to a file.`),
        this.place(),
      );
    }
    if (this.cleanups || this.held) {
      this.keepDigits();
      void this.tidy();
    } else {
      this.settle();
      this.end();
    }
  }

  /** Runs clean-ups and, unless the walk goes on past a barrier, tears its fixtures down. */
  private async tidy(): Promise<void> {
    const { timeoutMs } = this.program;
    const at = this.segment.end;
    const isLate = this.isOver;
    await this.cleanUp(timeoutMs, (thrown) => this.failTidying(thrown, { at, name: 'defer' }));
    if (!isLate) this.settle();
    const outcome = this.input.abandon ?? this.ending?.outcome;
    for (let held = outcome && this.held?.pop(); held; held = this.held?.pop()) {
      const { made, value } = held;
      const teardown = made?.instance.fixture.teardown;
      if (!teardown) continue;
      // It has a signal of its own, since the walk's may have aborted.
      const activity = new Activity(this.runtime);
      activity.notes = this.notes ??= new Notes();
      const context = Object.assign(fixtureContext(made.instance, made.inputs, activity, this.context), { outcome });
      const place = { at, name: `teardown of ${made.instance.name}`, site: made.instance.fixture.site };
      await activity
        .timed(timeoutMs, () => teardown(value, context))
        .catch((thrown) => this.failTidying(thrown, place));
    }
    if (!isLate) this.end();
  }

  /** Decides how a walk that has not stopped goes on: over the barrier, or to its end. */
  private settle(): void {
    if (this.isStopped) return;
    const { barrier, end } = this.segment;
    const { xfailsOf } = this.program;
    if (this.input.abandon) this.stop(this.input.abandon);
    else if (barrier) {
      try {
        this.carry = packCarry(this.context.state, this.held, this.runtime.settings.maxStateBytes);
      } catch (thrown) {
        this.setFailure(thrown, { at: end, ...barrier });
      }
    } else if (xfailsOf) this.applyMarks(() => passedEnding(xfailsOf(this.digits)));
    else this.ending = PASSED;
  }

  private end(): void {
    this.isStopped = true;
    this.isOver = true;
    this.listener.ended(this);
  }

  private stop(outcome: Ending['outcome'], reason?: string): void {
    if (this.isStopped) return;
    this.isStopped = true;
    const { at, name } = this.place();
    this.ending = { outcome, at, step: name };
    if (reason !== undefined) this.ending.reason = clip(reason, MAX_REASON_LENGTH);
  }

  private fail(thrown: unknown, place: Place): void {
    if (this.isStopped) return;
    if (this.input.abandon) {
      this.stop(this.input.abandon);
      reportError(this.runtime, 'teardown', `The fixtures of ${this.id} could not be torn down`, thrown, place.site);
    } else if (Blocked.is(thrown)) this.stop('blocked', thrown.message);
    else {
      this.setFailure(thrown, place);
      const { xfailsOf } = this.program;
      if (xfailsOf) this.applyMarks(() => failedEnding(xfailsOf(this.digits), this.ending as Ending, thrown));
    }
  }

  /** A clean-up that fails is the walk's failure, unless the walk has a failure of its own or no say in the verdict. */
  private failTidying(thrown: unknown, place: Place): void {
    const isBlamed = !this.isOver && !this.input.abandon && (this.ending === undefined || this.ending === PASSED);
    if (isBlamed) this.setFailure(thrown, place);
    else
      reportError(
        this.runtime,
        'teardown',
        `The ${place.name === 'defer' ? 'deferred clean-up' : place.name} failed`,
        thrown,
        place.site,
      );
  }

  private setFailure(thrown: unknown, { at, name, after, site }: Place): void {
    const { errors } = this.runtime;
    const location = errors.locate(thrown, site);
    this.isStopped = true;
    this.failure = { thrown, site };
    this.ending = {
      outcome: 'failed',
      at,
      step: name,
      after,
      errorClass: errors.classOf(thrown),
      where: location && `${location.file}:${location.line}`,
    };
  }

  /** Takes the ending that marks give it, if any. Their predicates and matchers are user code too. */
  private applyMarks(decide: () => Ending | undefined): void {
    try {
      this.ending = decide();
      this.isStopped ||= this.ending !== undefined;
    } catch (thrown) {
      this.setFailure(thrown, { at: -1, name: 'marks' });
    }
  }

  private place(): Place {
    const { ops } = this.segment;
    return ops[Math.min(this.next, ops.length - 1)];
  }

  private keepDigits(): void {
    if (this.ownsDigits) return;
    // A plain array takes a fraction of the time and memory of a typed one.
    const copy = new Array<number>(this.digits.length);
    for (let at = 0; at < copy.length; at++) copy[at] = this.digits[at];
    this.digits = copy;
    this.ownsDigits = true;
  }
}

/** The time at which a walk last ended, which saves the next one from asking. */
export const clock = { nowMs: 0 };
