// Checks a `.race` step, and the schedules that people write for it.

import {
  type Code,
  definedAs,
  type Mistake,
  type RaceDefinition,
  type StepDefinition,
} from '../../base/definition/definition.js';
import { suggest } from '../../base/nearest.js';
import * as is from '../../base/value-tests.js';
import { isPlainObject } from '../../base/values/plain-data.js';
import { actorId, OTHER, readRaceMove, SETUP, TIME } from '../../base/values/race-moves.js';
import { type Chooser, examplesOf, writtenMistake } from './chooser.js';
import { runsWhenCalled, settingsMistakes } from './settings-check.js';
import { ownerOf } from './step-check.js';

const DEFAULT_WALKS = 500;
const MAX_ACTORS = 100;
const RESERVED = [TIME, SETUP, OTHER];

export interface RaceActor {
  /** Its name, as ids write it. */
  id: string;
  functions: Code[];
}

export class Race implements Chooser {
  readonly actors: RaceActor[];
  readonly settings: NonNullable<RaceDefinition['settings']>;
  readonly examples: string[][];
  readonly count: number;

  /** `steps` are all the steps of its suite. */
  constructor(
    readonly step: RaceDefinition,
    steps: readonly StepDefinition[],
    private readonly report: (mistake: Mistake) => void,
  ) {
    const mistakes = settingsMistakes(
      ownerOf(step),
      step.settings,
      ['walks', 'linearizable', 'maxDelayMs', 'examples', 'shrink'],
      step.site,
      { examples: [is.arrayOf(is.string), 'an array of schedules, such as ["ann ann(get) bob"]'] },
    );
    for (const mistake of mistakes) report(mistake);
    this.settings = (mistakes.length === 0 && step.settings) || {};
    this.count = this.settings.walks ?? DEFAULT_WALKS;
    this.actors = this.readActors();
    this.examples = this.actors.length > 0 ? examplesOf(this, report) : [];
    this.checkOtherSteps(steps);
  }

  mistakeIn(schedule: string, mayBeOpen = true): Mistake | undefined {
    const words = { noun: 'schedule', example: 'ann ann(get) bob' };
    return writtenMistake(this.step, schedule, mayBeOpen, words, (id) => {
      const move = readRaceMove(id);
      const names = this.actors.map((actor) => actor.id);
      if (!move || (move.actor === TIME && move.call))
        return [
          `cannot read the move ${id}.`,
          'A move is ann, ann(get), ann(get#2), ann(get:run), ann(get:answer), ann(get:fail), ann(get:lose) or time.',
        ];
      const isKnown = names.includes(move.actor) || (move.call ? RESERVED : [TIME]).includes(move.actor);
      return isKnown ? undefined : [`has no actor ${move.actor}.`, suggest(move.actor, names)];
    });
  }

  private readActors(): RaceActor[] {
    const { actors } = this.step;
    const entries = isPlainObject(actors) ? Object.entries(actors) : [];
    if (entries.length === 0)
      return this.fail('has no actors.', 'Pass an object of functions, such as { ann: () => …, bob: () => … }.');
    if (entries.length > MAX_ACTORS)
      return this.fail(`has more than ${MAX_ACTORS} actors.`, 'Use fewer: most races need only two or three.');
    return entries.map(([name, given]) => {
      const functions = [given].flat() as Code[];
      if (RESERVED.includes(name) || name === '')
        this.fail(`has an actor named "${name}", which schedules cannot tell from their own words.`, 'Rename it.');
      if (functions.length === 0 || !functions.every(runsWhenCalled))
        this.fail(
          `has the actor "${name}", which is not a function.`,
          'Pass a plain or an async function, or a list of them. Write () => pay(), and not pay().',
        );
      return { id: actorId(name), functions };
    });
  }

  private checkOtherSteps(steps: readonly StepDefinition[]): void {
    const before = steps.slice(0, steps.indexOf(this.step));
    if (before.some(({ kind }) => kind === 'race'))
      this.fail(
        'follows another race. A walk has one schedule, so that its simplest one can be found.',
        'Give the actors lists of functions, or put each race in a suite of its own.',
      );
    if (steps.some(({ kind }) => kind === 'explore'))
      this.fail(
        'is in a suite with .explore(). Other moves lead to other calls, so a sequence and a schedule cannot be shrunk together.',
        'Put them in two suites, or set the state up with .action() steps.',
      );
    const lastSerial = before.findLastIndex(({ kind }) => kind === 'serial');
    const carried = before
      .slice(0, lastSerial + 1)
      .flatMap((step) => (step.kind === 'use' ? Object.entries(step.fixtures ?? {}) : []))
      .find(([, fixture]) => definedAs('fixture', fixture)?.scope === 'walk');
    if (carried && this.settings.linearizable)
      this.fail(
        `is linearizable, which takes fresh walks to compare with, but the fixture "${carried[0]}" was set up before a serial action.`,
        `Move .use({ ${carried[0]} }) after the serial action.`,
      );
  }

  private fail(problem: string, remedy: string): never[] {
    this.report({ problem: `${ownerOf(this.step)} ${problem}`, remedy, site: this.step.site });
    return [];
  }
}
