import { type Ending, PASSED } from '../ending.js';
import { ABSENT } from '../factors.js';
import type { Picks, StepView, StepVisit } from './step-view.js';

const UNEXPLAINED_KEPT = 1024;

/** A cause that the search is considering. */
export interface Hypothesis {
  picks: Picks;
  /** The cause that this one is said to tie with. */
  tiedTo?: Hypothesis;
  /** How many failed walks have these picks: `count` in the run itself, and `total` with its rounds too. */
  count: number;
  total: number;
  isRefuted: boolean;
  /** A walk with these picks failed before the step, or was skipped, cancelled or blocked there. */
  hasUnreached: boolean;
  /** One of its failures may be due to a branch that the walk waited through. */
  hasDisturbedWalk: boolean;
  /** The picks that all its failures have, and the picks that all its walks which stopped before the step have. */
  shared?: Picks;
  sharedByStopped?: Picks;
}

export function hypothesisOf(picks: Picks, tiedTo?: Hypothesis): Hypothesis {
  return { picks, tiedTo, count: 0, total: 0, isRefuted: false, hasUnreached: false, hasDisturbedWalk: false };
}

/** One walk, as a sweep shows it to the tests. */
export interface SweptWalk {
  digits: Int32Array;
  ending: Ending;
  barriers: number;
  /** The walk belongs to the first evidence, which is the run itself. */
  isFirst: boolean;
  isDisturbed: boolean;
}

/** Tests the hypotheses about one way of failing. */
export class HypothesisTest {
  /** The run's own failed walks that have no cause: how many, and the picks that they all have. */
  unexplained = 0;
  shared?: Picks;
  /** What to add to the sample: a visit that refutes each false hypothesis, and some failed walks that have no cause. */
  readonly refuting: { levels: Int32Array; digits: Int32Array }[] = [];
  uncovered: Int32Array[] = [];
  private uncoveredTotal = 0;
  private stride = 1;

  constructor(
    readonly view: StepView,
    readonly hypotheses: Hypothesis[],
  ) {}

  /** Takes in a walk that did not fail in this way, and that may have a hypothesis's picks. */
  seeOther(hypothesis: Hypothesis, { digits, ending, barriers }: SweptWalk): void {
    const { view } = this;
    const made = view.visitsOf(digits, ending, barriers);
    for (const visit of made) this.refuteBy(visit, digits, hypothesis);
    const planned = view.visitsOf(digits, PASSED);
    for (let at = made.length; at < planned.length; at++) {
      if (!view.has(planned[at], digits, hypothesis.picks)) continue;
      // A walk that had this very error under a mark shows that the error comes with its other picks too.
      if (at === made.length && view.hasSameError(ending)) {
        hypothesis.shared = this.narrow(hypothesis.shared, planned[at], digits);
        continue;
      }
      hypothesis.hasUnreached ||= view.wasKeptBack(ending);
      hypothesis.sharedByStopped = this.narrow(hypothesis.sharedByStopped, planned[at], digits);
    }
  }

  /** Takes in a walk that failed in this way. `candidates` are all the hypotheses whose picks the walk may have. */
  seeMember(candidates: Hypothesis[], { digits, ending, isFirst, isDisturbed }: SweptWalk): void {
    const { view } = this;
    const visits = view.visitsOf(digits, ending);
    for (let at = 0; at < visits.length; at++) {
      const visit = visits[at];
      let isExplained = false;
      for (let position = 0; position < candidates.length; position++) {
        const hypothesis = candidates[position];
        if (!visit.failed) this.refuteBy(visit, digits, hypothesis);
        else if (view.has(visit, digits, hypothesis.picks)) {
          hypothesis.total++;
          if (isFirst) hypothesis.count++;
          hypothesis.hasDisturbedWalk ||= isDisturbed;
          hypothesis.shared = this.narrow(hypothesis.shared, visit, digits);
          if (!hypothesis.tiedTo) isExplained = true;
          else if (!view.has(visit, digits, hypothesis.tiedTo.picks)) hypothesis.isRefuted = true;
        }
      }
      if (visit.failed && !isExplained) this.noteUncovered(visit, digits, isFirst);
    }
  }

  private refuteBy(passed: StepVisit, digits: Int32Array, hypothesis: Hypothesis): void {
    if (hypothesis.isRefuted || !this.view.has(passed, digits, hypothesis.picks)) return;
    hypothesis.isRefuted = true;
    this.refuting.push({ levels: this.view.levelsOf(passed, digits), digits: digits.slice() });
  }

  private noteUncovered(visit: StepVisit, digits: Int32Array, isFirst: boolean): void {
    if (this.uncoveredTotal++ % this.stride === 0) this.uncovered.push(this.view.levelsOf(visit, digits));
    if (this.uncovered.length > UNEXPLAINED_KEPT) {
      this.uncovered = this.uncovered.filter((_, at) => at % 2 === 0);
      this.stride = 2 * this.stride + 1;
    }
    if (!isFirst) return;
    this.unexplained++;
    this.shared = this.narrow(this.shared, visit, digits);
  }

  /** Keeps those of `picks` that the visit also has. If there are no `picks` yet, it gives all of the visit's. */
  private narrow(picks: Picks | undefined, visit: StepVisit, digits: Int32Array): Picks {
    const { view } = this;
    if (!picks) return [...view.levelsOf(visit, digits).entries()].filter(([, level]) => level !== ABSENT);
    for (let at = picks.length - 1; at >= 0; at--)
      if (view.levelOf(visit, digits, picks[at][0]) !== picks[at][1]) picks.splice(at, 1);
    return picks;
  }
}
