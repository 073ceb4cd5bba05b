// Tests proposed causes against every walk, in one sweep for all of a suite's ways of failing.

import type { SuitePlan } from '../../plan/plan.js';
import { leadingCountOf } from '../../plan/route.js';
import type { Ending } from '../ending.js';
import { ABSENT } from '../factors.js';
import { barriersReached, type Evidence } from './evidence.js';
import type { Picks, StepView, StepVisit } from './step-view.js';

const UNEXPLAINED_KEPT = 1024;
/** Finding a walk by its number costs as much as stepping over this many. */
const LEAST_SKIP = 8;

/** A cause that the search is considering. */
export interface Hypothesis {
  picks: Picks;
  /** The cause that this one is said to tie with. */
  tiedTo?: Hypothesis;
  /** The failures that have these picks: `count` in the first evidence, and `total` in all the evidence. */
  count: number;
  total: number;
  isRefuted: boolean;
}

export function hypothesisOf(picks: Picks, tiedTo?: Hypothesis): Hypothesis {
  return { picks, tiedTo, count: 0, total: 0, isRefuted: false };
}

/** A trie of hypotheses, so that the time to test a walk grows with the factors in use, not with the hypotheses. */
interface Node {
  hypothesis: Hypothesis | undefined;
  branches: { factor: number; next: (Node | undefined)[] }[];
}

/** Tests the hypotheses about one way of failing. */
export class HypothesisTest {
  /** The failures of the first evidence that have no cause, and the picks that all of them have. */
  unexplained = 0;
  shared?: Picks;
  /** What the sample lacked: a visit against each false hypothesis, and some failures with no cause. */
  readonly refuting: Int32Array[] = [];
  uncovered: Int32Array[] = [];
  /** How many leading digits decided the last visit. */
  digitsRead = 0;
  private uncoveredTotal = 0;
  private stride = 1;
  private readonly root: Node = { hypothesis: undefined, branches: [] };
  private readonly hits: Hypothesis[] = [];
  private hitCount = 0;

  constructor(
    readonly view: StepView,
    readonly hypotheses: Hypothesis[],
    /** The hypotheses are known to hold, so that only failures need be seen. */
    readonly onlyCounts: boolean,
  ) {
    for (const hypothesis of hypotheses) {
      let node = this.root;
      for (const [factor, level] of hypothesis.picks) {
        let branch = node.branches.find((each) => each.factor === factor);
        if (!branch) {
          branch = { factor, next: new Array(view.factors[factor].levels.length).fill(undefined) };
          node.branches.push(branch);
        }
        branch.next[level] ??= { hypothesis: undefined, branches: [] };
        node = branch.next[level];
      }
      node.hypothesis = hypothesis;
    }
  }

  see(visit: StepVisit, digits: Int32Array, isFirst: boolean): void {
    this.hitCount = 0;
    this.digitsRead = 0;
    this.match(this.root, visit, digits);
    let isExplained = false;
    for (let at = 0; at < this.hitCount; at++) {
      const hypothesis = this.hits[at];
      if (visit.failed) {
        hypothesis.total++;
        if (isFirst) hypothesis.count++;
        if (!hypothesis.tiedTo) isExplained = true;
        else if (this.hits.lastIndexOf(hypothesis.tiedTo, this.hitCount - 1) < 0) hypothesis.isRefuted = true;
      } else if (!hypothesis.isRefuted) {
        hypothesis.isRefuted = true;
        this.refuting.push(this.view.levelsOf(visit, digits));
      }
    }
    if (visit.failed && !isExplained) this.noteUncovered(visit, digits, isFirst);
  }

  private match({ hypothesis, branches }: Node, visit: StepVisit, digits: Int32Array): void {
    if (hypothesis) this.hits[this.hitCount++] = hypothesis;
    for (let at = 0; at < branches.length; at++) {
      const { factor } = branches[at];
      const level = this.view.levelOf(visit, digits, factor);
      this.digitsRead = Math.max(this.digitsRead, this.view.factors[factor].dimension + 1);
      const node = level === ABSENT ? undefined : branches[at].next[level];
      if (node) this.match(node, visit, digits);
    }
  }

  private noteUncovered(visit: StepVisit, digits: Int32Array, isFirst: boolean): void {
    const { view } = this;
    if (this.uncoveredTotal++ % this.stride === 0) this.uncovered.push(view.levelsOf(visit, digits));
    if (this.uncovered.length > UNEXPLAINED_KEPT) {
      this.uncovered = this.uncovered.filter((_, at) => at % 2 === 0);
      this.stride = 2 * this.stride + 1;
    }
    if (!isFirst) return;
    this.unexplained++;
    this.shared ??= [...view.levelsOf(visit, digits).entries()].filter(([, level]) => level !== ABSENT);
    for (let at = this.shared.length - 1; at >= 0; at--)
      if (view.levelOf(visit, digits, this.shared[at][0]) !== this.shared[at][1]) this.shared.splice(at, 1);
  }
}

/** The tests that must see the walks with one ending. `visits` is set if it is the same for all those walks. */
type Watchers = { test: HypothesisTest; visits: StepVisit[] | undefined }[];

export function runTests(evidence: Evidence[], tests: HypothesisTest[]): void {
  for (const each of evidence) {
    const { suite, walks, table } = each;
    const isFirst = each === evidence[0];
    const alikeAfter = alikeCounter(suite.plan);
    const byCode: (Watchers | undefined)[] = table.endings.map(() => undefined);
    table.forEachRun(walks, (first, end, code) => {
      const ending = table.endings[code];
      byCode[code] ??= watchersOf(each, tests, first, ending);
      const watchers = byCode[code];
      for (let walk = first; walk < end && watchers.length > 0; walk++) {
        const digits = suite.digitsOf(walk);
        let digitsRead = 0;
        for (let at = 0; at < watchers.length; at++) {
          const { test } = watchers[at];
          const visits = watchers[at].visits ?? test.view.visitsOf(digits, ending, barriersReached(each, walk, ending));
          for (let visit = 0; visit < visits.length; visit++) test.see(visits[visit], digits, isFirst);
          const isCounted = !watchers[at].visits || visits[0].failed;
          digitsRead = Math.max(digitsRead, isCounted ? digits.length : test.digitsRead);
        }
        // Passing walks that differ only in digits that no hypothesis has read would tell the same again.
        const alike = digitsRead < digits.length ? alikeAfter(digits, digitsRead) : 0;
        if (alike >= LEAST_SKIP) walk += alike;
      }
    });
  }
}

/** Counts the next walks that share a walk's first `depth` digits. It gives 0 where counting would take a search. */
function alikeCounter(plan: SuitePlan): (digits: Int32Array, depth: number) => number {
  const { set, repeat, shuffle } = plan;
  if (set.kind === 'rows' || repeat > 1 || shuffle !== undefined) return () => 0;
  const freeFrom = set.nodes.reduce((most, [dimension]) => Math.max(most, dimension + 1), leadingCountOf(plan));
  return (digits, depth) => {
    let count = 0;
    for (let at = Math.max(depth, freeFrom); at < digits.length; at++)
      count = count * set.sizes[at] + set.sizes[at] - 1 - digits[at];
    return count;
  };
}

function watchersOf(evidence: Evidence, tests: HypothesisTest[], walk: number, ending: Ending): Watchers {
  const mayHaveWaited = evidence.waited.length > 0 && (ending.outcome === 'blocked' || ending.outcome === 'missing');
  return tests
    .filter(({ view, onlyCounts }) => !onlyCounts || view.isMember(ending))
    .map((test) => ({
      test,
      visits:
        test.view.hasOneRoute && !mayHaveWaited ? test.view.visitsOf(evidence.suite.digitsOf(walk), ending) : undefined,
    }))
    .filter(({ visits }) => visits?.length !== 0);
}
