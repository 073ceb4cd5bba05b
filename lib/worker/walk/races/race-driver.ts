// One walk of a suite that has a race, from its state to its last step. All its steps run in virtual time, with their gated
// calls held back. The race chooses its own moves, and the other steps get the default ones.

import type { RaceLink } from '../../../base/definition/gated-call.js';
import { registry } from '../../../base/definition/registry.js';
import { withGist } from '../../../base/errors.js';
import { isThenable } from '../../../base/values/plain-data.js';
import { OTHER, SETUP } from '../../../base/values/race-moves.js';
import type { Race } from '../../../suite/resolve/race.js';
import { clearTimeout, setTimeout } from '../clock.js';
import type { SegmentRun } from '../segment-run.js';
import { replaceClockReaders } from './clock-readers.js';
import { Interleaver, type Move } from './interleaver.js';
import { namesOf, thingsAround } from './outside-work.js';
import { contextIn, currentScope, type Scope, trackScopes } from './scope.js';
import { StepLimits } from './step-limits.js';
import { isPending } from './virtual-clock.js';
import { Habits, Waiter } from './waiter.js';

const MAX_LEFTOVER_TIMERS = 200;
/** The most real time that a walk's code gets in which to come to rest. */
const MAX_RESTING_MS = 10_000;

export class NeverFinishes extends Error {
  override name = 'NeverFinishes';
  override stack = '';
}

/** What the driver takes moves for. */
export interface Goal {
  /** Who has not finished. */
  waiting(): string[];
  /** The calls that are pending have to be answered too. */
  drains?: boolean;
}

const habitsByRace = new WeakMap<Race, Habits>();
/** The key of the driver in its walk's context. A WeakMap would keep each walk alive through the quick garbage collections. */
const DRIVER = Symbol('combwalk.driver');
/** The walk that is taking moves. It gets the gated calls that belong to no step. */
let driving: Interleaver | undefined;

function currentRace(): RaceLink | undefined {
  const scope: Scope | undefined = currentScope() ?? (driving && { interleaver: driving, actor: OTHER });
  if (!scope || scope.isOnlooker) return undefined;
  const interleaver = scope.interleaver as Interleaver;
  return {
    hold: (call) => interleaver.hold(call, scope),
    keepRealTime(until) {
      const end = (): number => interleaver.outside.realWaits--;
      interleaver.outside.realWaits++;
      until.then(end, end);
    },
  };
}

export class RaceDriver {
  readonly interleaver: Interleaver;
  readonly waiter: Waiter;
  /** Set if a step was stopped at a limit on its moves: how much virtual time had passed by then. */
  stoppedAfterMs?: number;
  private readonly habits: Habits;
  private limits: StepLimits;

  constructor(
    private readonly walk: SegmentRun,
    race: Race,
  ) {
    trackScopes(walk.runtime.isWorker === true);
    replaceClockReaders();
    registry.currentRace = currentRace;
    const habits = habitsByRace.get(race) ?? new Habits();
    habitsByRace.set(race, habits);
    this.interleaver = new Interleaver(walk.input.serialOrder?.aheadMs);
    this.habits = habits;
    this.waiter = new Waiter(this.interleaver, habits);
    this.limits = new StepLimits(this.interleaver, habits);
    Object.defineProperty(walk.context, DRIVER, { value: this });
  }

  /** The driver of the walk that has this context. */
  static of(context: unknown): RaceDriver {
    return (context as { [DRIVER]: RaceDriver })[DRIVER];
  }

  /** Starts code as an actor's. `onEnd` is called when it has returned or thrown, or when its promise has settled. */
  start(actor: string, code: () => unknown, onEnd: (result: unknown, hasThrown: boolean) => void): void {
    const end = (result: unknown, hasThrown: boolean): void => {
      onEnd(result, hasThrown);
      this.interleaver.change();
    };
    const context = contextIn({ interleaver: this.interleaver, actor });
    let returned: unknown;
    try {
      // A query builder starts its query only when its `then` is called, which has to happen in the actor's scope too.
      returned = context.runInAsyncScope(() => promised(code()));
    } catch (thrown) {
      return end(thrown, true);
    }
    if (!isThenable(returned)) return end(returned, false);
    returned.then(
      (result) => end(result, false),
      (thrown) => end(thrown, true),
    );
  }

  /** Runs the code of a step other than the race, and takes default moves until it has ended. */
  runStep(code: () => unknown): unknown {
    let ending: { result: unknown; hasThrown: boolean } | undefined;
    const result = (): unknown => {
      if (ending?.hasThrown) throw ending.result;
      return ending?.result;
    };
    this.begin();
    this.start(SETUP, code, (result, hasThrown) => {
      ending = { result, hasThrown };
    });
    if (!ending) return this.takeDefaultMoves({ waiting: () => (ending ? [] : ['the step']) }).then(result);
    this.pause();
    return result();
  }

  /** Runs code that looks at the state between two moves. */
  lookOn(code: () => unknown): unknown {
    return contextIn({ interleaver: this.interleaver, actor: SETUP, isOnlooker: true }).runInAsyncScope(() =>
      promised(code()),
    );
  }

  /** Call it as a step starts to take moves. */
  begin(): void {
    if (this.interleaver.isOpen) driving = this.interleaver;
    this.limits = new StepLimits(this.interleaver, this.habits);
    this.waiter.ignoreConnections();
  }

  /** Call it as a step ends. A fixture may be set up next, and its gated calls must not be held back. */
  pause(): void {
    this.limits.endRow();
    if (driving === this.interleaver) driving = undefined;
  }

  async takeDefaultMoves(goal: Goal): Promise<void> {
    try {
      for (;;) {
        await this.waiter.settle();
        const moves = this.movesNow(goal) ?? (await this.movesAfterWaiting(goal));
        if (moves?.length === 0) return;
        if (moves) this.take(moves[0], goal);
      }
    } finally {
      this.pause();
    }
  }

  /** The possible moves, or none if the goal is reached. It gives `undefined` if real things may have to be waited for first. */
  movesNow(goal: Goal): Move[] | undefined {
    const { interleaver } = this;
    const isDone = goal.waiting().length === 0;
    if (!interleaver.isOpen || (isDone && (!goal.drains || interleaver.calls.length === 0))) return [];
    const moves = interleaver.moves();
    return moves.some(({ timer }) => !timer) ? moves : undefined;
  }

  /** As `movesNow`, after that wait. It gives `undefined` if the walk's code has done something meanwhile, and has to settle. */
  async movesAfterWaiting(goal: Goal): Promise<Move[] | undefined> {
    const { interleaver, waiter } = this;
    const isDone = goal.waiting().length === 0;
    // A call in the background may wait for ever, as a listener does. That holds no actor up.
    if (isDone) return (await waiter.waitForSlowCalls()) ? undefined : [];
    const timer = interleaver.clock.earliest;
    if (await waiter.waitForOutside(timer && timer.dueMs - interleaver.clock.elapsedMs)) return undefined;
    const moves = interleaver.isOpen ? interleaver.moves() : [];
    if (moves.length > 0 || !interleaver.isOpen) return moves;
    const around = namesOf(thingsAround());
    const running = interleaver.calls.filter(({ state }) => state === 'running');
    const locked = running.map(({ actor, name }) => `${actor}'s ${name}()`);
    const why = locked.length > 0 ? `${listed(locked)} never returned` : 'no gated call or timer is left';
    const isCertain = !around || running.length > 0;
    throw this.neverFinishes(
      goal,
      isCertain ? `${why}, so it is a deadlock` : `${why}. If the wait is for ungated work (${around}), gate that`,
      'stalls',
    );
  }

  take(move: Move, goal: Goal, isDeviation = false): void {
    const why = this.limits.count(move, isDeviation);
    if (!why) return this.interleaver.take(move);
    // After the verdict, the actors are only being brought to rest.
    if (!this.walk.isStopped) this.stoppedAfterMs = this.interleaver.clock.elapsedMs;
    throw this.neverFinishes(goal, why, 'goes on');
  }

  /**
   * Lets the walk's code come to rest, so that it keeps no lock or connection from the next walk: pending calls are
   * answered, and the actors in `waiting` finish their functions. With `firesTimers`, each timeout that is left then fires
   * once, since a module may count on that to clear what it has cached. The verdict is in, so errors are dropped.
   */
  async close(waiting: () => string[], firesTimers: boolean): Promise<void> {
    const { interleaver, walk } = this;
    const { clock, calls, starts } = interleaver;
    const rest = async (goal: Goal): Promise<void> => {
      this.begin();
      await this.takeDefaultMoves(goal).catch(() => {});
    };
    starts.length = 0;
    if (!walk.hasTimedOut) {
      // The walk's own timeout covers only its steps. Without `unref`, this timer would be taken for work of the walk's code.
      const limit = setTimeout(() => this.abandon(), MAX_RESTING_MS).unref();
      walk.dropsStrays = walk.isStopped;
      if (calls.length > 0 || waiting().length > 0) await rest({ waiting, drains: true });
      // An actor in a deadlock lets go of what it holds once its call has failed, and a teardown may wait for that.
      for (const call of [...calls]) {
        if (call.state !== 'running' || !waiting().includes(call.actor)) continue;
        call.inject('since its walk is over');
        await rest({ waiting, drains: true });
      }
      const left = firesTimers
        ? clock.pending.filter(({ timer }) => !timer._repeat).sort((a, b) => a.dueMs - b.dueMs)
        : [];
      for (const timer of left.slice(0, MAX_LEFTOVER_TIMERS)) {
        if (!isPending(timer)) continue;
        walk.dropsStrays = true;
        this.start(
          SETUP,
          () => clock.fire(timer),
          () => {},
        );
        await rest({ waiting: () => [], drains: true });
      }
      clearTimeout(limit);
    }
    this.abandon();
  }

  /** From now on, the walk's gated calls go straight through, and its timers and clocks are real. */
  abandon(): undefined {
    this.pause();
    this.interleaver.close();
  }

  private neverFinishes(goal: Goal, why: string, gist: string): Error {
    const { calls } = this.interleaver;
    const waiting = goal.waiting().length > 0 ? goal.waiting() : [...new Set(calls.map(({ actor }) => actor))];
    const message = `${listed(waiting)} never ${waiting.length === 1 ? 'finishes' : 'finish'}: ${why}.`;
    return withGist(new NeverFinishes(message), gist);
  }
}

/** A native promise for a thenable, and any other value as it is. */
const promised = (value: unknown): unknown => (isThenable(value) ? Promise.resolve(value) : value);

const listed = (names: readonly string[]): string =>
  names.length > 1 ? `${names.slice(0, -1).join(', ')} and ${names.at(-1)}` : names[0];
