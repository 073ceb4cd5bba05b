// Looks for the shortest walk that fails in one way. It only proposes walks: a worker runs them one by one, and
// `explain` runs them in rounds.

import { seeded } from '../space/random.js';
import { type Alphabet, deletions, Editor, type StepMove } from './edits.js';

/** A walk to try. Its moves that are not allowed are left out as it runs. */
export interface Candidate {
  /** The moves of each exploring step. */
  moves: string[][];
  /** The trial has to say which moves would be allowed next. */
  listsAllowed?: boolean;
  /** One of the caller's ways of changing the walk's other picks. */
  variant?: number;
}

/** What became of a candidate. */
export interface Trial {
  failsAlike: boolean;
  /** The moves that it took, up to its failure. */
  moves: string[][];
  /** For each exploring step that it finished: the moves that were allowed at the end. For a race: its forks. */
  allowed?: (string[] | undefined)[];
  /** Its schedule assumes something that the real system may rule out. */
  hasDoubts?: boolean;
}

export interface ShrinkSettings {
  alphabet: Alphabet;
  /** How many candidates are proposed at once. */
  width: number;
  /** What the candidates may cost in all, and what one of so many moves costs. */
  budget: number;
  costOf(moves: number): number;
  /** How many random edits in a row may find nothing shorter. */
  patience: number;
  variants: number;
  /** Says that the search has to end, whatever is left of the budget. */
  isOver?(): boolean;
}

export interface Shrunk<T> {
  /** The trial of the shortest failing walk. There is none if the failure did not come again. */
  best?: T;
  /** That walk fails only some of the time, so no other trial proves anything. */
  isUnsteady?: boolean;
  /** Every shorter walk was tried, and none failed alike. */
  isShortest: boolean;
  /** For each variant, whether the shortest walk fails alike with it, if that is known. */
  variants: (boolean | undefined)[];
}

/** A search is given a trial for each of its candidates, or `undefined` for one that had no result. */
export type Search<T, Result> = Generator<Candidate[], Result, (T | undefined)[]>;

/** How often the shortest walk has to fail again. A walk that fails 3 times in 4 fails this often in a row only once in 100. */
const CONFIRMATIONS = 16;
/** How often a variant has to pass, before its pick is said to matter. */
const VARIANT_TRIES = 3;
/** How much longer than the best walk the random edits may make a walk, to get out of a dead end. */
const SLACK = 3;

const stepMovesOf = (moves: string[][]): StepMove[] => moves.flatMap((ids, step) => ids.map((id) => ({ step, id })));
export const countMoves = (moves: readonly string[][]): number => moves.reduce((sum, { length }) => sum + length, 0);

export function shrink<T extends Trial>(moves: string[][], settings: ShrinkSettings): Search<T, Shrunk<T>> {
  return new Shrinker<T>(settings).run(moves);
}

/** Ends a search: repeats its best walk, to see whether that fails every time, and then tries it with each variant. */
export function* confirm<T extends Trial>(best: T, isShortest: boolean, variants: number): Search<T, Shrunk<T>> {
  const { moves } = best;
  const told = (yield Array.from({ length: CONFIRMATIONS }, () => ({ moves }))).filter(Boolean) as T[];
  if (told.length > 0 && told.every(({ failsAlike }) => !failsAlike)) return { isShortest: false, variants: [] };
  if (told.some(({ failsAlike }) => !failsAlike)) return { best, isShortest: false, isUnsteady: true, variants: [] };
  return { best, isShortest, variants: yield* tryVariants<T>(moves, variants) };
}

function* tryVariants<T extends Trial>(moves: string[][], count: number): Search<T, (boolean | undefined)[]> {
  const variants = [...new Array(count).keys()];
  if (variants.length === 0) return [];
  const trials = yield variants.flatMap((variant) => new Array(VARIANT_TRIES).fill({ moves, variant }));
  return variants.map((variant) => {
    const own = trials.slice(variant * VARIANT_TRIES, (variant + 1) * VARIANT_TRIES);
    return own.some((trial) => trial?.failsAlike) || (own.includes(undefined) ? undefined : false);
  });
}

class Shrinker<T extends Trial> {
  private best!: T;
  private left: number;
  private isShortest = false;
  /** Up to this length, all walks have been tried. `frontier` has the walks that are one move longer. */
  private clearedLength = -1;
  private frontier: string[][][] | undefined;
  private readonly tried = new Set<string>();
  private readonly editor: Editor;

  constructor(private readonly settings: ShrinkSettings) {
    this.left = settings.budget;
    this.frontier = [settings.alphabet.map(() => [])];
    this.editor = new Editor(settings.alphabet, seeded(1));
  }

  *run(moves: string[][]): Search<T, Shrunk<T>> {
    const [again] = yield [{ moves }];
    if (!again?.failsAlike) return { isShortest: false, variants: [] };
    this.best = again;
    yield* this.deleteMoves(again);
    do yield* this.tryAllShorter();
    while (!this.isShortest && (yield* this.wander()));
    if (this.length < countMoves(moves)) yield* this.simplify();
    return yield* confirm(this.best, this.isShortest, this.settings.variants);
  }

  private get length(): number {
    return countMoves(this.best.moves);
  }

  private get isSpent(): boolean {
    return this.left <= 0 || this.settings.isOver?.() === true;
  }

  private *propose(candidates: Candidate[]): Search<T, (T | undefined)[]> {
    for (const { moves } of candidates) this.left -= this.settings.costOf(countMoves(moves));
    const trials = yield candidates;
    for (const trial of trials) if (trial?.failsAlike && countMoves(trial.moves) < this.length) this.best = trial;
    return trials;
  }

  /** Tries the walks that have not been tried yet, until one fails alike. */
  private *firstFailing(walks: Iterator<StepMove[]>): Search<T, T | undefined> {
    for (let isDone = false; !isDone && !this.isSpent; ) {
      const candidates: Candidate[] = [];
      while (!isDone && candidates.length < this.settings.width) {
        const next = walks.next();
        if (next.done) isDone = true;
        else {
          const moves = this.settings.alphabet.map((): string[] => []);
          for (const { step, id } of next.value) moves[step].push(id);
          if (this.tried.size < this.tried.add(moves.join('\n')).size) candidates.push({ moves });
        }
      }
      const trials = candidates.length > 0 ? yield* this.propose(candidates) : [];
      const failing = trials.filter((trial) => trial?.failsAlike) as T[];
      if (failing.length > 0) return failing.sort((a, b) => countMoves(a.moves) - countMoves(b.moves))[0];
    }
    return undefined;
  }

  private *deleteMoves(from: T): Search<T, void> {
    for (let trial: T | undefined = from, largest = countMoves(from.moves); trial; ) {
      const moves = stepMovesOf(trial.moves);
      trial = yield* this.firstFailing(deletions(moves, largest));
      // Skip block sizes far larger than the block that was just deleted: those have been tried without success.
      largest = trial ? Math.max(4, 2 * (moves.length - countMoves(trial.moves))) : 0;
    }
  }

  /** Drifts among failing walks of about the best length, and says whether that has led to a shorter one. */
  private *wander(): Search<T, boolean> {
    const { length, editor } = this;
    let current = stepMovesOf(this.best.moves);
    let edits = 0;
    const { patience } = this.settings;
    function* neighbours(): Generator<StepMove[]> {
      while (edits++ < patience) yield editor.neighbour(current, current.length < length + SLACK);
    }
    while (length > 0 && this.length === length) {
      const trial = yield* this.firstFailing(neighbours());
      if (!trial) return false;
      current = stepMovesOf(trial.moves);
    }
    if (this.length < length) yield* this.deleteMoves(this.best);
    return this.length < length;
  }

  /** Tries every allowed walk that is shorter than the best, shortest first, unless the budget would not last. */
  private *tryAllShorter(): Search<T, void> {
    for (let growth = 1; this.frontier && this.clearedLength < this.length - 1 && this.frontier.length > 0; ) {
      const { frontier } = this;
      const length = this.clearedLength + 1;
      const isLast = length === this.length - 1;
      let cost = 0;
      for (let more = length, count = frontier.length; more < this.length; more++, count *= growth)
        cost += count * this.settings.costOf(more);
      // The first lengths say little about how fast the walks multiply, and cost little.
      if (length > 2 ? cost > this.left : frontier.length * this.settings.costOf(length) > this.left) return;
      const longer: string[][][] = [];
      // A length that is left half tried proves nothing, now or later.
      this.frontier = undefined;
      for (let at = 0; at < frontier.length && this.length > length; at += this.settings.width) {
        if (this.settings.isOver?.()) return;
        const walks = frontier.slice(at, at + this.settings.width);
        const trials = yield* this.propose(walks.map((moves) => ({ moves, listsAllowed: !isLast })));
        if (trials.includes(undefined)) return;
        if (!isLast) for (const [position, moves] of walks.entries()) extend(moves, trials[position] as T, longer);
        if (longer.length > this.settings.budget) return;
      }
      growth = longer.length / frontier.length;
      this.frontier = longer;
      if (this.length > length) this.clearedLength = length;
    }
    // A failure among the walks that were cleared shows that the walks do not behave the same every time.
    this.isShortest = this.frontier !== undefined && this.length > this.clearedLength;
  }

  private *simplify(): Search<T, void> {
    // Keep some budget for simplifying, even if shortening has spent it all: a walk with the first options is easier to read.
    this.left = Math.max(this.left, this.settings.budget / 20);
    this.tried.clear();
    for (;;) {
      const { length } = this;
      const trial = yield* this.firstFailing(this.editor.simplifications(stepMovesOf(this.best.moves)));
      if (!trial) return;
      if (this.length < length) this.isShortest = false;
      else this.best = trial;
    }
  }
}

/** Adds the walks that have one more move, at their end. Each walk is thus reached in just one way. */
function extend(moves: string[][], { allowed = [] }: Trial, longer: string[][][]): void {
  const lastStep = moves.findLastIndex(({ length }) => length > 0);
  for (let step = Math.max(0, lastStep); step < moves.length; step++)
    for (const id of allowed[step] ?? []) longer.push(moves.with(step, [...moves[step], id]));
}
