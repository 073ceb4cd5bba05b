// Looks for the smallest generated values with which a walk fails in one way. Like the search for the shortest sequence, it
// only proposes walks. It calls that search for the exploring steps, and the search for schedules for a race.

import { groupBy } from '../../base/group-by.js';
import { shortId } from '../../base/values/ids.js';
import { shrinkSchedule } from '../schedules/shrinker.js';
import { type Search, type ShrinkSettings, type Shrunk, shrink, type Trial } from '../sequences/shrinker.js';

/** A generated value among a walk's choices: a step's pick, or with `action` the option of a move. */
export interface ValueSlot {
  step: number;
  at: number;
  id: string;
  action?: string;
}

export interface Shrinkable {
  id: string;
  /** Smaller values, the boldest first. If the list has no end, a trial says where it has run out. */
  smaller(): Iterator<Shrinkable>;
}

export interface ValueTrial extends Trial {
  /** The candidate named a smaller value that does not exist. */
  hasNoValue?: boolean;
}

export interface ValueSettings<T> extends ShrinkSettings {
  /** The steps whose moves may be left out or exchanged. */
  exploring: number[];
  /** The position of the race among the steps, or -1. */
  race: number;
  /** How many smaller values are proposed at once. */
  valueWidth: number;
  slotsOf(choices: string[][]): ValueSlot[];
  /** The value in a slot of a trial. */
  shrinkableOf(slot: ValueSlot, trial: T): Shrinkable;
  /** Whether the smallest walk is news. If not, it is neither repeated nor tried with other picks. */
  isNews?(smallest: T): boolean;
  /** With a share, says whether that much of the time has gone. */
  isOver?(share?: number): boolean;
}

const MAX_KEY_LENGTH = 200;
const PASSES_APART = 3;

export function shrinkValues<T extends ValueTrial>(
  choices: string[][],
  settings: ValueSettings<T>,
): Search<T, Shrunk<T>> {
  return new ValueSearch(settings).run(choices);
}

const keyOfSlot = ({ step, action, id }: ValueSlot): string => `${step} ${action} ${id}`;
const keyOfWalk = (choices: string[][]): string => shortId(choices.join('\n'), MAX_KEY_LENGTH);

class ValueSearch<T extends ValueTrial> {
  private best!: T;
  private left: number;
  /** The walks that have been proposed, and those of them that named no value. */
  private readonly tried = new Set<string>();
  private readonly ends = new Set<string>();
  /** The values that shrinking has led to. Each remembers what has been ruled out on the way, which its id does not. */
  private readonly reached = new Map<string, Shrinkable>();

  constructor(private readonly settings: ValueSettings<T>) {
    this.left = settings.budget;
  }

  *run(choices: string[][]): Search<T, Shrunk<T>> {
    const { exploring, race, patience, variants, isNews } = this.settings;
    const [again] = yield [{ moves: choices }];
    if (!again?.failsAlike) return { isShortest: false, variants: [] };
    this.best = again;
    // Deleting moves first leaves few values to shrink. Small values may then let the thorough search drop more moves.
    if (exploring.length > 0) yield* this.shorten({ patience: 0, budget: this.left / 2 });
    // Other values lead to other calls, and a schedule with few deviations is the likeliest to fail with those too.
    if (race >= 0) yield* this.simplifySchedule({ budget: this.left / 20, variants: 0 });
    yield* this.shrinkAll();
    if (exploring.length > 0) {
      yield* this.shorten({ patience, budget: this.left / 2 });
      yield* this.shrinkAll();
    }
    if (isNews?.(this.best) === false) return { best: this.best, isShortest: false, variants: [] };
    if (race >= 0) return yield* this.simplifySchedule({ budget: this.settings.budget / 2, variants });
    // With no budget, the search for sequences only repeats the walk, and tries it with other picks. No walk is called the
    // shortest, since a shorter one might fail with values that were never made.
    return { ...(yield* this.shorten({ patience: 0, budget: 0, variants })), isShortest: false };
  }

  private get isSpent(): boolean {
    return this.left <= 0 || this.settings.isOver?.() === true;
  }

  private movesIn<Each>(bySteps: readonly Each[]): Each[] {
    return this.settings.exploring.map((step) => bySteps[step]);
  }

  private *propose(candidates: { moves: string[][] }[]): Search<T, (T | undefined)[]> {
    for (const { moves } of candidates) this.left -= this.settings.costOf(this.movesIn(moves).flat().length);
    return yield candidates;
  }

  private *simplifySchedule(own: Pick<ShrinkSettings, 'budget' | 'variants'>): Search<T, Shrunk<T>> {
    const shrunk = yield* shrinkSchedule<T>(this.best.moves, this.settings.race, { ...this.settings, ...own });
    this.best = shrunk.best ?? this.best;
    return shrunk;
  }

  /** Runs the search for the shortest sequence on the exploring steps alone. */
  private *shorten(own: Pick<ShrinkSettings, 'patience' | 'budget'> & { variants?: number }): Search<T, Shrunk<T>> {
    const { settings } = this;
    const whole = this.best.moves;
    const search = shrink<Trial & { trial: T }>(this.movesIn(whole), {
      ...settings,
      alphabet: this.movesIn(settings.alphabet),
      variants: 0,
      // Keep time for the values.
      isOver: () => settings.isOver?.(2 / 3) === true,
      ...own,
    });
    let next = search.next();
    while (!next.done) {
      const trials = yield* this.propose(
        next.value.map((each) => ({
          ...each,
          moves: whole.map((ids, step) => each.moves[settings.exploring.indexOf(step)] ?? ids),
        })),
      );
      // A search that is not told which moves were allowed does not try every shorter sequence.
      const allowedIn = ({ allowed = [] }: T): Trial['allowed'] => (own.patience > 0 ? this.movesIn(allowed) : []);
      next = search.next(
        trials.map(
          (trial) => trial && { ...trial, trial, moves: this.movesIn(trial.moves), allowed: allowedIn(trial) },
        ),
      );
    }
    const best = next.value.best?.trial;
    if (best) this.best = best;
    return { ...next.value, best };
  }

  /** Shrinks each value in turn, until none of them gets smaller. */
  private *shrinkAll(): Search<T, void> {
    const slotsNow = (): ValueSlot[] => this.settings.slotsOf(this.best.moves);
    this.tried.add(keyOfWalk(this.best.moves));
    for (let hasShrunk = true, pass = 0; hasShrunk; pass++) {
      hasShrunk = false;
      const slots = slotsNow();
      // A failure may need two values to be equal, as in `put(k) get(k)`. Those get smaller only together.
      const equal = [...groupBy(slots.keys(), (at) => slots[at].id).values()].filter(({ length }) => length > 1);
      // Values that still shrink after several passes hold one another back, as numbers that must stay close do.
      const all = pass >= PASSES_APART && slots.length > 1 ? [[...slots.keys()]] : [];
      for (const group of [...all, ...equal, ...slots.map((_, at) => [at])]) {
        // A smaller value may make a walk fail sooner, or forbid one of its moves. The groups are then made again.
        for (let now = slotsNow(); now.length === slots.length; now = slotsNow()) {
          if (!(yield* this.shrinkOnce(group.map((at) => now[at])))) break;
          hasShrunk = true;
        }
      }
    }
  }

  /** Tries smaller values in all these slots at once, each from its own arbitrary. Says whether some fail alike. */
  private *shrinkOnce(slots: ValueSlot[]): Search<T, boolean> {
    const { valueWidth, shrinkableOf, slotsOf } = this.settings;
    const lists = slots.map((slot) => (this.reached.get(keyOfSlot(slot)) ?? shrinkableOf(slot, this.best)).smaller());
    for (let isDone = false; !isDone && !this.isSpent; ) {
      const candidates: { moves: string[][]; values: Shrinkable[] }[] = [];
      while (candidates.length < valueWidth) {
        const values: Shrinkable[] = lists.flatMap((list) => list.next().value ?? []);
        const moves = values.length === slots.length ? withValues(this.best.moves, slots, values) : undefined;
        isDone = !moves || this.ends.has(keyOfWalk(moves));
        if (!moves || isDone) break;
        if (this.tried.size < this.tried.add(keyOfWalk(moves)).size) candidates.push({ moves, values });
      }
      const trials = candidates.length > 0 ? yield* this.propose(candidates) : [];
      for (const [at, trial] of trials.entries()) {
        if (trial?.hasNoValue) {
          this.ends.add(keyOfWalk(candidates[at].moves));
          isDone = true;
        }
        if (!trial?.failsAlike) continue;
        for (const taken of slotsOf(trial.moves)) {
          const value =
            candidates[at].values[slots.findIndex((slot) => slot.step === taken.step && slot.at === taken.at)];
          if (value && !wasCut(trial.moves, candidates[at].moves, taken)) this.reached.set(keyOfSlot(taken), value);
        }
        this.best = trial;
        return true;
      }
    }
    return false;
  }
}

function withValues(choices: string[][], slots: ValueSlot[], values: Shrinkable[]): string[][] {
  const changed = choices.map((ids) => [...ids]);
  for (const [position, { step, at, action }] of slots.entries())
    changed[step][at] = action === undefined ? values[position].id : `${action}(${values[position].id})`;
  return changed;
}

/** Whether a trial may have left out a move before this slot, so that the slot holds another value than the proposed one. */
function wasCut(taken: string[][], proposed: string[][], { step, at }: ValueSlot): boolean {
  return taken[step].length < proposed[step].length && taken[step][at] !== proposed[step][at];
}
