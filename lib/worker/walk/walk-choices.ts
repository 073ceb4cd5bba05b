// The choices of a walk while it runs. A step that records choices writes them here, and everything else only reads.

import type { Site } from '../../base/definition/definition.js';
import type { CarriedValue } from '../../base/values/carry.js';
import { movesOf, sequenceId } from '../../base/values/moves.js';
import { type ChoiceRecord, trailOf } from '../../results/choice-record.js';
import type { ShownSchedule } from '../../results/schedules.js';
import type { Explored, Shrinking } from '../../results/sequences.js';
import { isSingledOut } from '../../results/value-findings.js';
import type { GeneratedValue } from '../../suite/generated/value-maker.js';
import { leaveTrail } from './trail.js';

/** Choices that a walk has to make, in place of its own. */
export interface GivenChoices {
  /**
   * Where they come from, which decides what happens if one is not allowed. If a person has `written` it, that is an error.
   * A `trial` of the shrinker leaves it out. Under `every` the walk is skipped, and in a `retry` it is cancelled.
   */
  kind: 'written' | 'trial' | 'every' | 'retry';
  /** The ids for each step that records choices. A step that has none here makes its own. */
  ids: (readonly string[] | undefined)[];
  /** Each step is to say which choices it would have allowed after its last. */
  listsAllowed?: boolean;
}

/** Makes a walk that is tried again repeat the choices with which it failed. */
export function givenForRetry({ taken }: ChoiceRecord): GivenChoices {
  return { kind: 'retry', ids: taken.map(movesOf) };
}

/** A step that is making choices. */
export interface ChoosingStep {
  /** Makes one choice and acts on it, or else ends the step by clearing `running`. It may return a promise. */
  advance(): unknown;
}

/** Counts what one step has done in all the walks of this process. */
export interface StepCounter {
  /** The counts since the last call. */
  takeReport(suite: string): Explored[];
}

/** The key under which a walk's choices cross a barrier. Stored runs have this key and `Carried`, so neither may change. */
export const CHOICES_KEY = 'sequences';
type Carried = [
  taken: string[][],
  given: Omit<GivenChoices, 'ids'> & { moves: GivenChoices['ids'] },
  race?: Pick<WalkChoices, 'deviations' | 'schedule'>,
];

export class WalkChoices {
  /** While this is set, the walk stays at its step, and runs that step again. */
  running?: ChoosingStep;
  /** The choice that is being acted on, or has just been: its position among those of its step, and its id. */
  position?: number;
  id?: string;
  /** In a replay: what to print for that choice, if its id does not say enough. */
  shown?: string;
  /** Where the running code was defined. An error that has no stack is reported at this location. */
  site?: Site;
  /** The name of the invariant that is running after a choice. */
  invariant?: string;
  /** Set if the walk has come to a race: how many of its moves were not the default. */
  deviations?: number;
  /** Set as the walk goes on from its race to a barrier, so that a later failure can still show the schedule. */
  schedule?: ShownSchedule;
  shrinking?: Shrinking;
  example?: ChoiceRecord['example'];
  /** For each step, if `given.listsAllowed`: the choices that it would have allowed after its last. */
  readonly allowed: (string[] | undefined)[] = [];
  /** The counters that have counted this walk. */
  readonly counters: StepCounter[] = [];
  /** The generated values among the choices of this segment, each with what it takes to shrink it. */
  readonly values: GeneratedValue[] = [];

  constructor(
    /** For each step that records choices: the ids of those that it has made. */
    readonly taken: string[][],
    readonly given: GivenChoices,
  ) {}

  /** The choices that the walk with this number had made before a barrier. */
  static restore(walk: number, { value }: CarriedValue): WalkChoices {
    const [taken, { moves: ids, ...given }, race] = value as Carried;
    leaveTrail(walk, taken, taken.length - 1);
    return Object.assign(new WalkChoices(taken, { ...given, ids }), race);
  }

  /** Records a choice. Call it before acting on the choice, so that a crash or an endless loop cannot lose it. */
  add(walk: number, step: number, id: string, site: Site): void {
    this.id = id;
    this.position = this.taken[step].push(id) - 1;
    this.site = site;
    leaveTrail(walk, this.taken, step, id);
  }

  /** Records the value of a generated step. It is the step's only choice, and has no position. */
  addValue(walk: number, step: number, value: GeneratedValue): void {
    this.id = value.id;
    this.taken[step].push(value.id);
    this.values.push(value);
    leaveTrail(walk, this.taken, step);
  }

  /** Of two walks that fail alike, the one with fewer choices is the better example. At a race, only deviations count. */
  get count(): number {
    return this.deviations ?? this.taken.reduce((sum, ids) => sum + ids.length, 0);
  }

  get wasShrunk(): boolean {
    return isSingledOut(this.shrinking);
  }

  /** Whether this very walk was asked for, by an id, an example or a retry, and was not one of many that a search makes. */
  get wasAskedFor(): boolean {
    return this.given.kind !== 'every' && this.given.ids.every((ids) => ids);
  }

  get record(): ChoiceRecord {
    const { deviations, shrinking, example } = this;
    return { taken: this.taken.map(sequenceId), deviations, shrinking, example };
  }

  get trail(): string {
    return trailOf(this.taken);
  }

  get allowedByStep(): Record<string, string[]> {
    return Object.fromEntries(this.allowed.flatMap((ids, step) => (ids ? [[step, ids]] : [])));
  }

  get carried(): CarriedValue {
    const { ids: moves, ...given } = this.given;
    const own: [Carried[0], Carried[1]] = [this.taken, { ...given, moves }];
    const race = this.schedule && { deviations: this.deviations, schedule: this.schedule };
    return {
      key: CHOICES_KEY,
      name: CHOICES_KEY,
      value: race ? ([...own, race] satisfies Carried) : own,
    };
  }
}
