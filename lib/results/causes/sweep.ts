// Tests proposed causes against every walk, in one sweep for all of a suite's ways of failing.

import type { SuitePlan } from '../../plan/plan.js';
import { leadingCountOf } from '../../plan/route.js';
import { includes } from '../../search/space/ranges.js';
import type { Ending } from '../ending.js';
import type { Factor } from '../factors.js';
import { wayOf } from '../groups.js';
import { barriersReached, type Evidence } from './evidence.js';
import type { Hypothesis, HypothesisTest, SweptWalk } from './hypothesis-test.js';

/** Finding a walk by its number costs as much as stepping over this many. */
const LEAST_SKIP = 8;

interface Node {
  entries: { test: HypothesisTest; hypothesis: Hypothesis }[];
  branches: { factor: Factor; next: Map<number, Node> }[];
}

/**
 * The hypotheses of all tests, by their picks. A walk meets only the hypotheses whose picks it has, so the time for a
 * walk grows neither with the hypotheses nor with the ways of failing.
 */
class HypothesisTrie {
  /** How many leading digits were read to decide about the last walk. */
  digitsRead = 0;
  private readonly root: Node = { entries: [], branches: [] };
  private readonly candidates: Hypothesis[] = [];

  constructor(tests: HypothesisTest[]) {
    for (const test of tests) {
      for (const hypothesis of test.hypotheses) {
        let node = this.root;
        for (const [at, level] of hypothesis.picks) {
          const factor = test.view.factors[at];
          let branch = node.branches.find((each) => each.factor === factor);
          if (!branch) {
            branch = { factor, next: new Map() };
            node.branches.push(branch);
          }
          node = branch.next.get(level) ?? { entries: [], branches: [] };
          branch.next.set(level, node);
        }
        node.entries.push({ test, hypothesis });
      }
    }
  }

  /** Shows a walk to the tests that it concerns. `own` is the test of the way in which the walk failed. */
  show(walk: SweptWalk, own: HypothesisTest | undefined): void {
    this.digitsRead = own ? walk.digits.length : 0;
    this.descend(this.root, walk, own);
    if (!own) return;
    own.seeMember(this.candidates, walk);
    while (this.candidates.length > 0) this.candidates.pop();
  }

  private descend({ entries, branches }: Node, walk: SweptWalk, own: HypothesisTest | undefined): void {
    for (let at = entries.length - 1; at >= 0; at--) {
      const { test, hypothesis } = entries[at];
      if (test === own) this.candidates.push(hypothesis);
      else test.seeOther(hypothesis, walk);
      this.digitsRead = walk.digits.length;
      // Remove a refuted hypothesis. Many failures may have made the same false guess, and every later walk would meet
      // it again.
      if (hypothesis.isRefuted) {
        entries[at] = entries[entries.length - 1];
        entries.pop();
      }
    }
    for (let at = 0; at < branches.length; at++) {
      const { factor, next } = branches[at];
      this.digitsRead = Math.max(this.digitsRead, factor.dimension + 1);
      const levels = factor.everyLevelOf[walk.digits[factor.dimension]];
      for (let position = 0; position < levels.length; position++) {
        const node = next.get(levels[position]);
        if (node) this.descend(node, walk, own);
      }
    }
  }
}

export function sweep(evidence: Evidence[], tests: HypothesisTest[]): void {
  // A sweep can test only one failure per walk. So the failed tests of one file go into separate layers, each with its
  // own sweep.
  const layers: HypothesisTest[][] = [];
  const taken = new Map<string, number>();
  for (const test of tests) {
    const layer = taken.get(keyOf(test.view.ending)) ?? 0;
    taken.set(keyOf(test.view.ending), layer + 1);
    layers[layer] ??= [];
    layers[layer].push(test);
  }
  for (const layer of layers) sweepOnce(evidence, layer);
}

function keyOf(ending: Ending): string {
  return `${ending.outcome} ${ending.strict} ${wayOf({ ...ending, tests: undefined })}`;
}

function sweepOnce(evidence: Evidence[], tests: HypothesisTest[]): void {
  const trie = new HypothesisTrie(tests);
  const hasHypotheses = tests.some(({ hypotheses }) => hypotheses.length > 0);
  const byWay = new Map(tests.map((test) => [keyOf(test.view.ending), test]));
  for (const each of evidence) {
    const { suite, walks, table, waited, disturbed } = each;
    const isFirst = each === evidence[0];
    const alikeAfter = alikeCounter(suite.plan);
    const byCode = new Map<number, HypothesisTest | undefined>();
    table.forEachRun(walks, (first, end, code) => {
      const ending = table.endings[code];
      if (!byCode.has(code)) {
        const test = byWay.get(keyOf(ending));
        byCode.set(code, test?.view.isMember(ending) ? test : undefined);
      }
      const own = byCode.get(code);
      // A run that stopped early may miss millions of walks, and its causes are only suspects anyway.
      if (!own && (!hasHypotheses || (ending.outcome === 'missing' && waited.length === 0))) return;
      for (let walk = first; walk < end; walk++) {
        const digits = suite.digitsOf(walk);
        const isDisturbed = disturbed.length > 0 && includes(disturbed, walk);
        trie.show({ digits, ending, barriers: barriersReached(each, walk, ending), isFirst, isDisturbed }, own);
        // Walks that differ only in digits that no hypothesis has read would tell the same again.
        const alike = trie.digitsRead < digits.length ? alikeAfter(digits, trie.digitsRead) : 0;
        if (alike >= LEAST_SKIP) walk += alike;
      }
    });
  }
}

/** Counts the next walks that share a walk's first `depth` digits. It gives 0 where counting would take a search. */
function alikeCounter(plan: SuitePlan): (digits: Int32Array, depth: number) => number {
  const { set, repeat, shuffle } = plan;
  if (plan.testSteps || set.kind === 'rows' || repeat > 1 || shuffle !== undefined) return () => 0;
  const freeFrom = set.nodes.reduce((most, [dimension]) => Math.max(most, dimension + 1), leadingCountOf(plan));
  return (digits, depth) => {
    let count = 0;
    for (let at = Math.max(depth, freeFrom); at < digits.length; at++)
      count = count * set.sizes[at] + set.sizes[at] - 1 - digits[at];
    return count;
  };
}
