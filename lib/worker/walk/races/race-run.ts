// Takes the moves of the race in one walk.

import type { CheckDefinition } from '../../../base/definition/definition.js';
import { sequenceId } from '../../../base/values/moves.js';
import { isThenable } from '../../../base/values/plain-data.js';
import { readRaceMove } from '../../../base/values/race-moves.js';
import { clip } from '../../../base/values/show.js';
import { scheduleLineText } from '../../../results/schedules.js';
import { type Strategy, strategyOf } from '../../../search/schedules/strategies.js';
import { mix, seeded } from '../../../search/space/random.js';
import type { Race } from '../../../suite/resolve/race.js';
import { ownerOf } from '../../../suite/resolve/step-check.js';
import { warn } from '../runtime.js';
import type { SegmentRun } from '../segment-run.js';
import { leaveTrail } from '../trail.js';
import type { ChoosingStep, WalkChoices } from '../walk-choices.js';
import { Actors } from './actors.js';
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
}

export class RaceRun implements ChoosingStep {
  readonly actors: Actors;
  readonly schedule: Schedule;
  /** All the actors have finished, and no rule was broken on the way. */
  hasFinished = false;
  private readonly goal: Goal;
  private readonly given: readonly string[] | undefined;
  private readonly strategy: Strategy | undefined;
  private readonly seen = { choices: 0, faults: 0 };
  private nextGiven = 0;
  /** The latest given move, if it has no phase. It then answers the call that it runs, unless that call has to wait. */
  private wholeMove?: Move;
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
    this.schedule = new Schedule(driver.interleaver, race, choices.given.listsAllowed === true);
    this.actors = new Actors(race, walk, driver, () => this.schedule.lines.length);
    this.goal = { waiting: () => this.actors.waiting, drains: true };
    this.given = choices.given.ids[position];
    const random = seeded(mix(walk.runtime.settings.seed ?? 0) * 2 ** 20 + walk.number);
    const turn = Math.max(0, ordinal - race.examples.length);
    this.strategy = this.given ? undefined : strategyOf(turn, random, counter.lengths, this.seen);
  }

  /** Takes one move as ids write it, in which a call may both run and be answered, or else ends the step. */
  async advance(): Promise<void> {
    const { choices, schedule } = this;
    const { length } = schedule.lines;
    try {
      await this.takeLine();
    } finally {
      const isNew = schedule.lines.length > length;
      choices.id = isNew ? schedule.lines[length].id : undefined;
      choices.shown = isNew && this.walk.runtime.echoes ? scheduleLineText(shownLineOf(this, length)) : undefined;
    }
  }

  private async takeLine(): Promise<void> {
    const { driver, walk } = this;
    if (!this.hasBegun) await this.begin();
    const chosen = this.ahead ?? (await this.chooseAfterWaiting());
    this.ahead = undefined;
    if (walk.isStopped) return;
    if (!chosen) return this.finish();
    const { call, kind } = chosen.move;
    if (call?.gated.settings.fails && this.step.race.settings.linearizable)
      return this.refuse(
        `is linearizable, but its gate of ${call.name}() has \`fails\`. A failed call may have happened, so no order explains it.`,
        'Remove one of the two, or check what may be left after a failure in a race of its own.',
      );
    await this.take(chosen);
    if (call?.state === 'returned' && !walk.isStopped) {
      const possible = driver.interleaver.moves();
      const answer = possible.find((move) => move.call === call && move.kind === 'answer');
      const next =
        answer &&
        (kind === 'lose' || this.wholeMove === chosen.move ? { move: answer, possible } : this.choose(possible));
      if (next && next.move === answer) await this.take(next, kind === 'lose');
      else this.ahead = next;
    }
  }

  /** Writes the schedule to the walk's choices, in its final form. */
  record(): void {
    const { choices, schedule, step } = this;
    choices.taken[step.position].splice(0, Number.POSITIVE_INFINITY, ...schedule.idMoves);
    choices.deviations = schedule.deviations;
    choices.allowed[step.position] = schedule.forks;
    const isCounted = choices.given.kind !== 'trial' && choices.given.kind !== 'retry';
    if (isCounted) step.counter.count(schedule, this.walk.digits, this.strategy && this.seen);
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

  private async chooseAfterWaiting(): Promise<Chosen | undefined> {
    const { driver, goal, walk } = this;
    while (!walk.isStopped) {
      const possible = driver.movesNow(goal) ?? (await driver.movesAfterWaiting(goal));
      if (possible) return possible.length > 0 ? this.choose(possible) : undefined;
      await this.settle();
    }
    return undefined;
  }

  private choose(possible: Move[]): Chosen {
    const { strategy, given = [], driver } = this;
    if (strategy)
      return {
        move: possible.length === 1 || driver.interleaver.isStarving ? possible[0] : strategy(possible),
        possible,
      };
    while (this.nextGiven < given.length) {
      const id = given[this.nextGiven++];
      const { actor, call, phase } = readRaceMove(id) ?? {};
      const isWanted = (move: Move): boolean =>
        move.actor === actor && (!phase || move.kind === phase) && driver.interleaver.nameOf(move).call === call;
      // Faults come last among the possible moves, so a move without a phase finds none.
      const move = possible.find(isWanted);
      if (move) {
        this.wholeMove = phase ? undefined : move;
        return { move, possible };
      }
      this.sayIsSkipped(id);
    }
    return { move: possible[0], possible };
  }

  /** `isForced` is for the answer to a lost call, which is part of the move that has lost it. */
  private async take({ move, possible }: Chosen, isForced = false): Promise<void> {
    const { driver, schedule, choices, walk, step } = this;
    const isDeviation = schedule.add(move, possible, isForced);
    // The record only has to survive a crash for now, so a call's two moves stay apart in it.
    if (isDeviation) {
      for (const id of schedule.unrecorded()) choices.add(walk.number, step.position, id, step.race.step.site);
      choices.position = undefined;
      walk.listener.entering?.(walk);
    }
    driver.take(move, this.goal, possible.length > 1);
    await this.settle();
  }

  /** Waits for what a move has set off, and then runs the invariants. */
  private async settle(): Promise<void> {
    const { walk, choices, driver, step } = this;
    await driver.waiter.settle();
    this.actors.throwIfFailed();
    for (const { name, run, site } of step.invariants) {
      if (walk.isStopped) return;
      Object.assign(choices, { site, invariant: name });
      const returned = driver.lookOn(() => run(walk.context));
      walk.judge(isThenable(returned) ? await returned : returned, name);
      if (isThenable(returned)) driver.waiter.ignoreConnections();
    }
    Object.assign(choices, { site: undefined, invariant: undefined });
  }

  private async finish(): Promise<void> {
    const { given = [], driver, choices, step } = this;
    for (const id of given.slice(this.nextGiven)) this.sayIsSkipped(id);
    this.stopChoosing();
    driver.pause();
    if (typeof step.race.settings.linearizable === 'function') await takeReading(step.race, this.actors, driver);
    this.hasFinished = true;
    choices.running = choices.site = undefined;
  }

  stopChoosing(): void {
    this.driver.interleaver.rules = this.driver.waiter.onUngated = undefined;
  }

  private sayIsSkipped(id: string): void {
    if (this.choices.given.kind !== 'written') return;
    this.warn(
      `has skipped the move ${id} of the schedule ${clip(sequenceId(this.given ?? []), 200)}, since it was not possible there.`,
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
