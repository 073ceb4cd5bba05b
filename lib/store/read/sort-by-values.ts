// Sorts the failed walks that have generated values into failures. Their errors alone cannot do that: one bug quotes another
// value in each message, and two bugs may break the same check. So each walk joins the smallest finding that has its error
// and is expected to fail with its picks.

import { groupBy } from '../../base/group-by.js';
import { movesOf } from '../../base/values/moves.js';
import { recordsValues } from '../../plan/generated-steps.js';
import type { SuiteIndex, WalkIndex } from '../../plan/walk-index.js';
import type { WalkDetail } from '../../results/details.js';
import { type Ending, OTHER_GISTS } from '../../results/ending.js';
import { partOf, wayWithoutGist } from '../../results/groups.js';
import type { OutcomeTable } from '../../results/outcome-table.js';
import { FailedValues } from '../../results/value-findings.js';

interface Results {
  index: WalkIndex;
  table: OutcomeTable;
  examples: Map<number, WalkDetail>;
}

interface Failed {
  walk: number;
  ending: Ending;
  values: FailedValues;
}

/** Gives the ending of each such walk its `finding`, and the gist of that finding's walk. */
export function sortByValues<All extends Results>(results: All): All {
  const { index, table } = results;
  for (const suite of index.suites) {
    if (!recordsValues(suite.plan) || suite.plan.isTrial) continue;
    const lines = table.endings.map((ending) =>
      ending.outcome === 'failed' || ending.outcome === 'flaky' ? ending.outcome + wayWithoutGist(ending) : '',
    );
    const walks = Object.keys(suite.plan.taken ?? {}).map(Number);
    for (const [line, own] of groupBy(walks, (walk) => lines[table.codeAt(walk)]))
      if (line) sortLine(results, suite, own);
  }
  return results;
}

function sortLine({ table, examples }: Results, suite: SuiteIndex, walks: number[]): void {
  const failedAt = (walk: number): Failed => {
    const ending = table.endingAt(walk);
    const { shrinking } = examples.get(walk)?.choices ?? {};
    const choices = (): string[][] => suite.plan.taken?.[walk].map(movesOf) ?? [];
    return { walk, ending, values: new FailedValues(suite.plan, ending.gist ?? '', choices, shrinking) };
  };
  const findings: Failed[] = [];
  const findingFor = ({ walk, ending, values }: Failed): Failed | undefined => {
    const digits = suite.digitsOf(walk);
    const covering = findings.filter((each) => each.values.covers(digits));
    // A line with too many messages has had them folded into parts.
    const isFolded = (each: Failed): boolean =>
      partOf(each.ending) === partOf(ending) || partOf(ending) === OTHER_GISTS;
    const isAlike = ({ values: its }: Failed): boolean =>
      its.isAlike(values) || (its.shrinking?.hasManyMessages === true && its.resembles(values));
    return covering.find(isAlike) ?? covering.find(isFolded);
  };
  const kept = walks.filter((walk) => examples.has(walk)).map(failedAt);
  for (const each of kept.sort((a, b) => FailedValues.compare(a.values, b.values)))
    if (each.values.shrinking?.from !== undefined || !findingFor(each)) findings.push(each);
  if (findings.length === 0) return;

  const joined = walks.map((walk) => {
    const failed = failedAt(walk);
    return findingFor(failed) ?? findings.find(({ values }) => values.isAlike(failed.values)) ?? findings[0];
  });
  // Findings with the same error and the same needs are one, whatever their values.
  const firsts = new Map<string, Failed>();
  const codes = new Map<Failed, number>();
  const used = new Set(joined);
  for (const finding of findings.filter((each) => used.has(each))) {
    const own = { gist: finding.values.ownGist, needs: needsText(finding) };
    const first = firsts.get(own.gist + own.needs) ?? finding;
    firsts.set(own.gist + own.needs, first);
    codes.set(finding, table.codeOf({ ...first.ending, finding: { ...own, walk: first.walk } }));
  }
  for (const [at, walk] of walks.entries()) table.fill(walk, walk + 1, codes.get(joined[at]) as number);
  // A finding's own walk is its example, even if a smaller finding would explain that walk too.
  for (const [{ walk }, code] of codes) table.fill(walk, walk + 1, code);
}

/** The needed picks in a fixed order. Nothing is known of those of a walk that was not shrunk. */
function needsText({ values: { shrinking } }: Failed): string {
  if (shrinking?.from === undefined) return '?';
  const needs = Object.entries(shrinking.needs ?? {}).map(([name, ids]) => [name, ids.toSorted()]);
  return JSON.stringify(needs.sort());
}
