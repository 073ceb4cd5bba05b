// Looks for the schedule with the fewest deviations that fails in one way. Edits bring a failed schedule down quickly, and
// trying every schedule with fewer deviations proves that none is simpler. Like the shrinker of sequences, it only proposes walks.

import {
  type Candidate,
  confirm,
  type Search,
  type ShrinkSettings,
  type Shrunk,
  type Trial,
} from '../sequences/shrinker.js';
import { editsOf } from './edits.js';
import { branchesOf, deviationsIn, type Fork, linesOf, readFork } from './forks.js';

/** So many schedules are worth trying before any edit, and again to find the one that is easiest to read among equals. */
const FEW_SCHEDULES = 150;

/** `step` is the race's position among the walk's steps that record choices. The other steps keep their choices. */
export function shrinkSchedule<T extends Trial>(
  moves: string[][],
  step: number,
  settings: ShrinkSettings,
): Search<T, Shrunk<T>> {
  return new ScheduleShrinker<T>(moves, step, settings).run();
}

/** A schedule that has run, as the texts of its forks. */
type Tried = readonly string[];

class ScheduleShrinker<T extends Trial> {
  private best!: { trial: T; forks: Fork[]; rank: number[] };
  private left: number;
  /** Every schedule with at most this many deviations has been tried. */
  private cleared = -1;
  /** The schedules with exactly `cleared` deviations. They are dropped once they can prove nothing more. */
  private level: Tried[] | undefined = [];
  private readonly edited = new Set<string>();

  constructor(
    private readonly moves: string[][],
    private readonly step: number,
    private readonly settings: ShrinkSettings,
  ) {
    this.left = settings.budget;
  }

  *run(): Search<T, Shrunk<T>> {
    const [again] = yield* this.propose([this.moves[this.step]]);
    if (!again?.failsAlike) return { isShortest: false, variants: [] };
    while (!this.isProved && this.sizeOfNextLevel() <= FEW_SCHEDULES && (yield* this.tryNextLevel()));
    while (!this.isProved && ((yield* this.tryEdits()) || (yield* this.tryShortcuts())));
    while (!this.isProved && (yield* this.tryNextLevel()));
    // Among schedules with as few deviations, prefer one that assumes less, and then a shorter one.
    this.left = Math.max(this.left, this.settings.budget / 20);
    if (this.level && this.cleared === this.deviations - 1 && this.sizeOfNextLevel() <= FEW_SCHEDULES)
      yield* this.tryNextLevel();
    else if (this.cleared < this.deviations) while (yield* this.tryEdits());
    return yield* confirm(this.best.trial, this.isProved, this.settings.variants);
  }

  private get deviations(): number {
    return this.best.rank[0];
  }

  private get isProved(): boolean {
    return this.cleared >= this.deviations - 1;
  }

  private get isSpent(): boolean {
    return this.left <= 0 || this.settings.isOver?.() === true;
  }

  private forksOf({ allowed }: T): Fork[] {
    return (allowed?.[this.step] ?? []).map(readFork);
  }

  /** `deviations` is given if the schedules are known to have that many. */
  private *propose(schedules: string[][], deviations?: number): Search<T, (T | undefined)[]> {
    for (const { length } of schedules) this.left -= this.settings.costOf(length);
    const trials = yield schedules.map(
      (own): Candidate => ({ moves: this.moves.with(this.step, own), listsAllowed: true }),
    );
    for (const trial of trials) {
      if (!trial?.failsAlike) continue;
      const forks = this.forksOf(trial);
      // A walk that has taken its worker down tells of no forks. It has at most as many deviations as its id has moves.
      const count = forks.length > 0 ? deviationsIn(forks).length : (deviations ?? trial.moves[this.step].length);
      const rank = [count, Number(trial.hasDoubts === true), linesOf(forks)];
      const order = this.best ? rank.reduce((sign, each, at) => sign || each - this.best.rank[at], 0) : -1;
      if (order < 0) this.best = { trial, forks, rank };
      // A failure among the schedules that were cleared shows that they do not behave the same every time.
      if (rank[0] <= this.cleared && order < 0) [this.cleared, this.level] = [-1, undefined];
    }
    return trials;
  }

  /** Tries schedules until one is better than the best, and says whether one was. */
  private *improve(schedules: Iterable<string[]>): Search<T, boolean> {
    const before = this.best;
    for (const group of inGroups(schedules, this.settings.width)) {
      if (this.isSpent) break;
      const fresh = group.filter((moves) => this.edited.size < this.edited.add(moves.join(' ')).size);
      if (fresh.length > 0) yield* this.propose(fresh);
      if (this.best !== before) return true;
    }
    return false;
  }

  private tryEdits(): Search<T, boolean> {
    return this.improve(editsOf(this.best.forks));
  }

  /** Keeps the first deviations of the best schedule, and looks for one deviation that does the work of all the others. */
  private *tryShortcuts(): Search<T, boolean> {
    const { forks } = this.best;
    const starts = deviationsIn(forks);
    for (let kept = 1; kept <= starts.length - 2 && !this.isSpent; kept++) {
      const start = forks.slice(0, starts[kept - 1] + 1).map(({ taken }) => taken);
      const [trial] = yield* this.propose([start]);
      if (this.best.forks !== forks) return true;
      if (trial && (yield* this.improve(branchesOf(this.forksOf(trial), start.length)))) return true;
    }
    return false;
  }

  private *nextLevel(): Generator<string[]> {
    if (this.cleared < 0) yield [];
    for (const tried of this.level ?? []) {
      const forks = tried.map(readFork);
      yield* branchesOf(forks, (deviationsIn(forks).at(-1) ?? -1) + 1);
    }
  }

  /** Counts no further than `FEW_SCHEDULES` needs. */
  private sizeOfNextLevel(): number {
    const [first = []] = inGroups(this.nextLevel(), FEW_SCHEDULES + 1);
    return first.length;
  }

  /** Tries the schedules that have one more deviation than the last that were cleared, and says whether it got through them. */
  private *tryNextLevel(): Search<T, boolean> {
    if (!this.level) return false;
    const deviations = this.cleared + 1;
    const isFew = this.sizeOfNextLevel() <= FEW_SCHEDULES;
    const next: Tried[] = [];
    let isWhole = true;
    for (const group of inGroups(this.nextLevel(), this.settings.width)) {
      isWhole = !this.isSpent && (isFew || this.deviations > deviations);
      const trials = isWhole ? yield* this.propose(group, deviations) : [];
      // A trial that strays from its schedule shows that the same moves do not always lead to the same calls.
      isWhole &&= this.level !== undefined && trials.every((trial, at) => trial && this.follows(trial, group[at]));
      if (!isWhole) break;
      if (deviations < this.deviations) for (const trial of trials) next.push(trial?.allowed?.[this.step] ?? []);
    }
    this.level = isWhole ? next : undefined;
    if (isWhole) this.cleared = deviations;
    return isWhole;
  }

  private follows({ allowed, failsAlike }: T, moves: string[]): boolean {
    const forks = allowed?.[this.step];
    return forks ? moves.every((move, at) => forks[at]?.startsWith(`${move}\t`)) : failsAlike;
  }
}

function* inGroups<Item>(items: Iterable<Item>, size: number): Generator<Item[]> {
  let group: Item[] = [];
  for (const item of items) {
    if (group.push(item) < size) continue;
    yield group;
    group = [];
  }
  if (group.length > 0) yield group;
}
