// Joins a suite's race to its walks: it compiles the race, puts the other steps under the driver, and ends what they leave.

import type { Code } from '../../../base/definition/definition.js';
import { show } from '../../../base/values/show.js';
import type { RouteStep } from '../../../plan/route.js';
import { choosingDimensionsOf } from '../../../plan/sequences.js';
import { idleRaceError } from '../../../results/idle-races.js';
import type { ShownSchedule } from '../../../results/schedules.js';
import type { Race } from '../../../suite/resolve/race.js';
import { invariantsBefore, type ResolvedSuite } from '../../../suite/resolve/resolve.js';
import { choicesBeginner, warnOfNewMoves } from '../exploring/begin-choices.js';
import type { MaybeAsync } from '../maybe-async.js';
import { type RoutePosition, resultOfThrow } from '../segment-ending.js';
import type { CompiledStep, Racing, SegmentRun } from '../segment-run.js';
import { Actors } from './actors.js';
import { judgeResults } from './judge-results.js';
import { runInOrder } from './one-at-a-time.js';
import { RaceCounter } from './race-counter.js';
import { RaceDriver } from './race-driver.js';
import { RaceRun, type RaceStep } from './race-run.js';
import { shownScheduleOf } from './shown-schedule.js';

type Run = CompiledStep['run'];

const counters = new WeakMap<Race, RaceCounter>();

export const raceOf = ({ dimensions }: ResolvedSuite): Race | undefined => dimensions.find(({ race }) => race)?.race;

/** One segment of a walk whose suite has a race. */
class RacingWalk implements Racing {
  readonly driver: RaceDriver;
  /** Set once the walk has come to the race. */
  actors?: Actors;
  run?: RaceRun;
  position?: RoutePosition;
  shownState?: string;
  private shown?: ShownSchedule;
  private isClosing = false;

  constructor(
    private readonly walk: SegmentRun,
    race: Race,
  ) {
    this.driver = new RaceDriver(walk, race);
  }

  get hasDoubts(): boolean {
    return Boolean(this.run?.schedule.allDoubts.length);
  }

  get schedule(): ShownSchedule | undefined {
    this.shown ??= this.run ? shownScheduleOf(this.run) : this.walk.choices?.schedule;
    return this.shown;
  }

  close(): MaybeAsync<void> {
    const { walk, run, actors, driver } = this;
    if (this.isClosing) return undefined;
    this.isClosing = true;
    run?.stopChoosing();
    run?.record();
    if (run && walk.choices && walk.segment.barrier && !walk.isStopped) walk.choices.schedule = this.schedule;
    // Another test runner has no summary in which to add the walks up, so the walks so far have to do.
    if (run?.hasFinished && !walk.runtime.isWorker && !run.step.counter.hasScheduled)
      walk.runtime.notify({ type: 'error', error: idleRaceError(walk.program.shape.name, run.step.race.step.name) });
    actors?.stopStarting();
    const { calls, clock } = driver.interleaver;
    // A walk that goes on past a barrier takes its state along, so no timeout may change that state now.
    const firesTimers = walk.isStopped || !walk.segment.barrier;
    if (calls.length === 0 && clock.pending.length === 0 && !actors?.waiting.length) return driver.abandon();
    if (walk.result?.failure) this.shownState = show(walk.context.state);
    return driver.close(() => actors?.waiting ?? [], firesTimers);
  }

  /**
   * Judges a linearizable race, once the walk has torn its fixtures down. The references set up the same fixtures and may
   * clear the same data, so they cannot run earlier.
   */
  judge(): MaybeAsync<void> {
    const { walk, run, position } = this;
    const outcome = walk.result?.ending?.outcome;
    if (!run?.hasFinished || !run.step.race.settings.linearizable || !position) return undefined;
    if (outcome === 'cancelled' || outcome === 'missing' || walk.hasTimedOut) return undefined;
    run.hasFinished = false;
    const raceAt = walk.segment.steps.findIndex(({ at, name }) => at === position.at && name === position.name);
    return judgeResults(run, walk, raceAt).then((failure) => {
      // The race comes before the checks, so its failure takes the place of theirs.
      if (failure) walk.result = resultOfThrow(walk, failure.thrown, { ...position, inSequence: true });
    });
  }
}

/** Makes the first step of a segment start the driver, under which it then runs. */
export function withDriver(race: Race, run: Run): Run {
  return (walk) => {
    const racing = new RacingWalk(walk, race);
    walk.racing = racing;
    return racing.driver.runStep(() => run(walk));
  };
}

/** Runs the code of a step other than the race under its walk's driver. The context is the last argument of all such code. */
export function underDriver(code: Code): Code {
  return (...args) => RaceDriver.of(args.at(-1)).runStep(() => code(...args));
}

/** The function takes one move each time. The walk calls it again for as long as its choices have a running step. */
export function compileRace(suite: ResolvedSuite, { inSuite, dimension = -1, name }: RouteStep): Run {
  const race = raceOf(suite) as Race;
  const counter = counters.get(race) ?? new RaceCounter(race);
  counters.set(race, counter);
  const invariants = invariantsBefore(suite, inSuite);
  const step: RaceStep = {
    race,
    counter,
    dimension,
    position: choosingDimensionsOf(suite).indexOf(dimension),
    invariants,
  };
  const beginChoices = choicesBeginner(suite);

  return (walk) => {
    if (walk.choices?.running) return walk.choices.running.advance();
    const racing = walk.racing as RacingWalk;
    if (walk.input.serialOrder) {
      racing.actors = new Actors(race, walk, racing.driver, () => 0);
      return runInOrder(race, walk, racing.driver, racing.actors);
    }
    const { choices, ordinal } = beginChoices(walk);
    warnOfNewMoves(walk, step.position);
    const run = new RaceRun(step, walk, choices, racing.driver, ordinal);
    Object.assign(racing, { run, actors: run.actors, position: { at: walk.at, name, site: race.step.site } });
    choices.counters.push(counter);
    choices.running = run;
    return run.advance();
  };
}
