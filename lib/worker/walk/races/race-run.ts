// Takes the moves of the race in one walk.

import type { CheckDefinition } from '../../../base/definition/definition.js';
import { sequenceId } from '../../../base/values/moves.js';
import { clip } from '../../../base/values/show.js';
import { scheduleLineText } from '../../../results/schedules.js';
import { type Strategy, strategyOf } from '../../../search/schedules/strategies.js';
import { mix, seeded } from '../../../search/space/random.js';
import type { Race } from '../../../suite/resolve/race.js';
import { ownerOf } from '../../../suite/resolve/step-check.js';
import { andThen, type MaybeAsync, mapInTurn } from '../maybe-async.js';
import { warn } from '../runtime.js';
import type { SegmentRun } from '../segment-run.js';
import { leaveTrail } from '../trail.js';
import type { ChoosingStep, WalkChoices } from '../walk-choices.js';
import { Actors } from './actors.js';
import { GivenSchedule } from './given-schedule.js';
import type { Move } from './interleaver.js';
import { takeReading } from './one-at-a-time.js';
import { namesOf } from './outside-work.js';
import type { RaceCounter } from './race-counter.js';
import type { Goal, RaceDriver } from './race-driver.js';
import { Schedule } from './schedule.js';
import { shownLineOf } from './shown-schedule.js';

/** What all walks share at the race. */
export interface RaceStep {
  race: Race;
  counter: RaceCounter;
  /** Its position among the suite's steps that record choices. */
  position: number;
  dimension: number;
  invariants: CheckDefinition[];
}

/** A move that has been chosen, with those that were possible. */
interface Chosen {
  move: Move;
  possible: Move[];
  /** It answers a lost call, which is part of the move that has lost it. */
  isForced?: boolean;
}

export class RaceRun implements ChoosingStep {
  readonly actors: Actors;
  readonly schedule: Schedule;
  /** All the actors have finished, and no rule was broken on the way. */
  hasFinished = false;
  private readonly goal: Goal;
  private readonly given?: GivenSchedule;
  private readonly strategy?: Strategy;
  private readonly seen = { choices: 0, faults: 0, stalls: 0 };
  /** The move after a call that has run. It had to be chosen to see whether it answers that call. */
  private ahead?: Chosen;
  private hasBegun = false;

  constructor(
    readonly step: RaceStep,
    private readonly walk: SegmentRun,
    private readonly choices: WalkChoices,
    private readonly driver: RaceDriver,
    ordinal: number,
  ) {
    const { race, position, counter } = step;
    this.schedule = new Schedule(driver, race, choices.given.listsAllowed === true);
    this.actors = new Actors(race, walk, driver, () => this.schedule.lines.length);
    this.goal = { waiting: () => this.actors.waiting, drains: true };
    const ids = choices.given.ids[position];
    const random = seeded(mix(walk.runtime.settings.seed ?? 0) * 2 ** 20 + walk.number);
    if (ids) this.given = new GivenSchedule(ids, driver.interleaver, (id) => this.sayIsSkipped(id, ids));
    else this.strategy = strategyOf(Math.max(0, ordinal - race.examples.length), random, counter.lengths, this.seen);
  }

  /**
   * Takes one move as ids write it, in which a call may both run and be answered, or else ends the step. Each promise
   * costs a call of every async hook, so the usual path awaits only the turns of the event loop.
   */
  async advance(): Promise<void> {
    const { choices, schedule, driver, walk } = this;
    const { length } = schedule.lines;
    try {
      if (!this.hasBegun) await this.begin();
      let chosen = this.ahead ?? this.choose(driver.movesNow(this.goal) ?? (await this.movesAfterWaiting()));
      this.ahead = undefined;
      if (!chosen && !walk.isStopped) await this.finish();
      while (chosen && !walk.isStopped) {
        this.take(chosen);
        await driver.waiter.settle();
        const checked = this.check();
        if (checked) await checked;
        chosen = walk.isStopped ? undefined : this.answerAfter(chosen.move);
      }
    } finally {
      const isNew = schedule.lines.length > length;
      choices.id = isNew ? schedule.lines[length].id : undefined;
      choices.shown = isNew && walk.runtime.echoes ? scheduleLineText(shownLineOf(this, length)) : undefined;
    }
  }

  /** Writes the schedule to the walk's choices, in its final form. */
  record(): void {
    const { choices, schedule, step } = this;
    choices.taken[step.position].splice(0, Number.POSITIVE_INFINITY, ...schedule.idMoves);
    choices.deviations = schedule.deviations;
    choices.allowed[step.position] = schedule.forks;
    const isCounted = choices.given.kind !== 'trial' && choices.given.kind !== 'retry';
    if (isCounted) step.counter.count(schedule, this.actors.calls, this.walk.digits, this.strategy && this.seen);
  }

  private async begin(): Promise<void> {
    const { driver, walk, step } = this;
    const { race, position } = step;
    this.hasBegun = true;
    leaveTrail(walk.number, this.choices.taken, position);
    driver.begin();
    await driver.waiter.settle();
    driver.interleaver.rules = { maxDelayMs: race.settings.maxDelayMs, mayFail: true };
    driver.waiter.onUngated = (work) =>
      this.warn(
        `has waited for ungated work${work.length > 0 ? ` (${namesOf(work)})` : ''}, whose order it cannot choose, so it may miss races.`,
        'Wrap the function or the client that does that work in gate().',
      );
    this.actors.offerAll();
    this.schedule.firstEvent = driver.interleaver.starts[0].event;
  }

  private async movesAfterWaiting(): Promise<Move[]> {
    const { driver, goal, walk } = this;
    while (!walk.isStopped) {
      const possible = driver.movesNow(goal) ?? (await driver.movesAfterWaiting(goal));
      if (possible) return possible;
      await driver.waiter.settle();
      await this.check();
    }
    return [];
  }

  private choose(possible: Move[]): Chosen | undefined {
    const { strategy, given, driver } = this;
    if (possible.length === 0) return undefined;
    const isFree = possible.length > 1 && !driver.interleaver.isStarving;
    return { move: given?.choose(possible) ?? (strategy && isFree ? strategy(possible) : possible[0]), possible };
  }

  /** If the next move answers the call that this move has run, gives it. Any other is kept for the next `advance`. */
  private answerAfter({ call, kind }: Move): Chosen | undefined {
    if (call?.state !== 'returned') return undefined;
    const possible = this.driver.interleaver.moves();
    if (possible[0]?.call !== call) return undefined;
    const next = kind === 'lose' ? { move: possible[0], possible, isForced: true } : this.choose(possible);
    if (next?.move === possible[0]) return next;
    this.ahead = next;
    return undefined;
  }

  private take({ move, possible, isForced = false }: Chosen): void {
    const { driver, schedule, choices, walk, step } = this;
    if (move.call?.gated.settings.fails && step.race.settings.linearizable)
      return this.refuse(
        `is linearizable, but its gate of ${move.call.name}() has \`fails\`. A failed call may have happened, so no order explains it.`,
        'Remove one of the two, or check what may be left after a failure in a race of its own.',
      );
    // These choices only have to survive a crash. `record` writes them in their final form.
    if (schedule.add(move, possible, isForced)) {
      for (const id of schedule.unrecorded()) choices.add(walk.number, step.position, id, step.race.step.site);
      choices.position = undefined;
      walk.listener.entering?.(walk);
    }
    driver.take(move, this.goal, move !== possible[0]);
  }

  /** Fails the walk if an actor has thrown, or if an invariant does not hold. */
  private check(): MaybeAsync<unknown> {
    const { walk, choices, driver, step } = this;
    this.actors.throwIfFailed();
    if (step.invariants.length === 0) return undefined;
    const judged = mapInTurn(step.invariants, ({ name, run, site }) => {
      if (walk.isStopped) return undefined;
      Object.assign(choices, { site, invariant: name });
      const returned = driver.lookOn(() => run(walk.context));
      return andThen(returned, (answer) => {
        if (answer !== returned) driver.waiter.ignoreConnections();
        walk.judge(answer, name);
      });
    });
    return andThen(judged, () => void Object.assign(choices, { site: undefined, invariant: undefined }));
  }

  private async finish(): Promise<void> {
    const { driver, choices, step } = this;
    this.given?.skipRest();
    this.stopChoosing();
    driver.pause();
    if (typeof step.race.settings.linearizable === 'function') await takeReading(step.race, this.actors, driver);
    const opaque = this.actors.calls.find(({ opaqueClass }) => opaqueClass);
    if (opaque)
      return this.refuse(
        `is linearizable, but ${opaque.action === 'then' ? 'its final reading' : opaque.action} returns a ${opaque.opaqueClass}, whose content cannot be compared.`,
        'Return plain data, such as the status and the body of a response.',
      );
    this.hasFinished = true;
    choices.running = choices.site = undefined;
  }

  stopChoosing(): void {
    this.driver.interleaver.rules = this.driver.waiter.onUngated = undefined;
  }

  private sayIsSkipped(id: string, ids: readonly string[]): void {
    if (this.choices.given.kind !== 'written') return;
    this.warn(
      `has skipped the move ${id} of the schedule ${clip(sequenceId(ids), 200)}, since it was not possible there.`,
      'That is to be expected once a fix has changed the calls. Otherwise, correct the id or the example.',
    );
  }

  /** Ends the run with a usage error. `what` is a clause about the race. */
  refuse(what: string, remedy: string): undefined {
    this.walk.runtime.notify({ type: 'error', error: { kind: 'usage', message: `${this.owner} ${what}`, remedy } });
    return this.walk.stop('cancelled', 'its race has a mistake');
  }

  warn(what: string, remedy: string): void {
    warn(this.walk.runtime, `${this.owner} ${what}`, remedy);
  }

  private get owner(): string {
    return `${ownerOf(this.step.race.step)} of suite "${this.walk.program.shape.name}"`;
  }
}
