// Tests proposed causes against every walk, in one sweep for all of a suite's ways of failing.

import type { SuitePlan } from '../../plan/plan.js';
import { leadingCountOf } from '../../plan/route.js';
import type { Ending } from '../ending.js';
import { ABSENT } from '../factors.js';
import { barriersReached, type Evidence } from './evidence.js';
import type { Picks, StepView, Trial } from './step-view.js';

const UNEXPLAINED_KEPT = 1024;
/** Finding a walk by its number costs as much as stepping over this many. */
const LEAST_SKIP = 8;

export interface Claim {
  picks: Picks;
  /** The cause that this one is said to tie with. */
  tiedTo?: Claim;
  /** The failures that have its picks: in the first evidence, and in all. */
  count: number;
  total: number;
  isRefuted: boolean;
}

export function claimOf(picks: Picks, tiedTo?: Claim): Claim {
  return { picks, tiedTo, count: 0, total: 0, isRefuted: false };
}

/** A trie of claims, so that a walk costs what the factors in use do, however many claims there are. */
interface Node {
  claim: Claim | undefined;
  branches: { factor: number; next: (Node | undefined)[] }[];
}

/** The test of one way of failing. */
export class Census {
  /** The failures of the first evidence that have no cause, and the picks that all of them have. */
  unexplained = 0;
  shared?: Picks;
  /** What the sample lacked: a trial against each false claim, and some failures with no cause. */
  readonly refuting: Int32Array[] = [];
  uncovered: Int32Array[] = [];
  /** How many leading digits decided the last trial. */
  digitsRead = 0;
  private uncoveredTotal = 0;
  private stride = 1;
  private readonly root: Node = { claim: undefined, branches: [] };
  private readonly hits: Claim[] = [];
  private hitCount = 0;

  constructor(
    readonly view: StepView,
    readonly claims: Claim[],
    /** The claims are known to hold, so that only failures need be seen. */
    readonly onlyCounts: boolean,
  ) {
    for (const claim of claims) {
      let node = this.root;
      for (const [factor, level] of claim.picks) {
        let branch = node.branches.find((each) => each.factor === factor);
        if (!branch) {
          branch = { factor, next: new Array(view.factors[factor].levels.length).fill(undefined) };
          node.branches.push(branch);
        }
        branch.next[level] ??= { claim: undefined, branches: [] };
        node = branch.next[level];
      }
      node.claim = claim;
    }
  }

  see(trial: Trial, digits: Int32Array, isFirst: boolean): void {
    this.hitCount = 0;
    this.digitsRead = 0;
    this.match(this.root, trial, digits);
    let isExplained = false;
    for (let at = 0; at < this.hitCount; at++) {
      const claim = this.hits[at];
      if (trial.failed) {
        claim.total++;
        if (isFirst) claim.count++;
        if (!claim.tiedTo) isExplained = true;
        else if (this.hits.lastIndexOf(claim.tiedTo, this.hitCount - 1) < 0) claim.isRefuted = true;
      } else if (!claim.isRefuted) {
        claim.isRefuted = true;
        this.refuting.push(this.view.levelsOf(trial, digits));
      }
    }
    if (trial.failed && !isExplained) this.noteUncovered(trial, digits, isFirst);
  }

  private match({ claim, branches }: Node, trial: Trial, digits: Int32Array): void {
    if (claim) this.hits[this.hitCount++] = claim;
    for (let at = 0; at < branches.length; at++) {
      const { factor } = branches[at];
      const level = this.view.levelOf(trial, digits, factor);
      this.digitsRead = Math.max(this.digitsRead, this.view.factors[factor].dimension + 1);
      const node = level === ABSENT ? undefined : branches[at].next[level];
      if (node) this.match(node, trial, digits);
    }
  }

  private noteUncovered(trial: Trial, digits: Int32Array, isFirst: boolean): void {
    const { view } = this;
    if (this.uncoveredTotal++ % this.stride === 0) this.uncovered.push(view.levelsOf(trial, digits));
    if (this.uncovered.length > UNEXPLAINED_KEPT) {
      this.uncovered = this.uncovered.filter((_, at) => at % 2 === 0);
      this.stride = 2 * this.stride + 1;
    }
    if (!isFirst) return;
    this.unexplained++;
    this.shared ??= [...view.levelsOf(trial, digits).entries()].filter(([, level]) => level !== ABSENT);
    for (let at = this.shared.length - 1; at >= 0; at--)
      if (view.levelOf(trial, digits, this.shared[at][0]) !== this.shared[at][1]) this.shared.splice(at, 1);
  }
}

/** Who has to see the walks that ended in one way, with their trials where those are the same for all. */
type Watchers = { census: Census; trials: Trial[] | undefined }[];

export function takeCensus(evidence: Evidence[], censuses: Census[]): void {
  for (const each of evidence) {
    const { suite, walks, table } = each;
    const isFirst = each === evidence[0];
    const alikeAfter = alikeCounter(suite.plan);
    const byCode: (Watchers | undefined)[] = table.endings.map(() => undefined);
    table.forEachRun(walks, (first, end, code) => {
      const ending = table.endings[code];
      byCode[code] ??= watchersOf(each, censuses, first, ending);
      const watchers = byCode[code];
      for (let walk = first; walk < end && watchers.length > 0; walk++) {
        const digits = suite.digitsOf(walk);
        let digitsRead = 0;
        for (let at = 0; at < watchers.length; at++) {
          const { census } = watchers[at];
          const trials =
            watchers[at].trials ?? census.view.trialsOf(digits, ending, barriersReached(each, walk, ending));
          for (let trial = 0; trial < trials.length; trial++) census.see(trials[trial], digits, isFirst);
          const isCounted = !watchers[at].trials || trials[0].failed;
          digitsRead = Math.max(digitsRead, isCounted ? digits.length : census.digitsRead);
        }
        // Passing walks that differ only in digits that no claim has read would tell the same again.
        const alike = digitsRead < digits.length ? alikeAfter(digits, digitsRead) : 0;
        if (alike >= LEAST_SKIP) walk += alike;
      }
    });
  }
}

/** Counts the walks right after one that share its first `depth` digits. It gives 0 where that would take a search. */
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

function watchersOf(evidence: Evidence, censuses: Census[], walk: number, ending: Ending): Watchers {
  const mayHaveWaited = evidence.waited.length > 0 && (ending.outcome === 'blocked' || ending.outcome === 'missing');
  return censuses
    .filter(({ view, onlyCounts }) => !onlyCounts || view.isMember(ending))
    .map((census) => ({
      census,
      trials:
        census.view.hasOneRoute && !mayHaveWaited
          ? census.view.trialsOf(evidence.suite.digitsOf(walk), ending)
          : undefined,
    }))
    .filter(({ trials }) => trials?.length !== 0);
}
