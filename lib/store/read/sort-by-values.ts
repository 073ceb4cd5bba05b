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
import { joinFindings, needsText } from '../../results/joined-findings.js';
import type { OutcomeTable } from '../../results/outcome-table.js';
import { FailedValues } from '../../results/value-findings.js';

const MOST_OPTIONS_COMPARED = 16;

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
    const alike = covering.filter(isAlike);
    // Walks at the same position have the same values, unless those are spread over the rows or have been shrunk.
    const mayCompare =
      !suite.plan.spread && !values.shrinking && alike.some((each) => each.values.shrinking?.keepsDifference);
    const unrefuted = mayCompare ? alike.find((each) => !isRefuted(each, walk, suite, table)) : undefined;
    return unrefuted ?? alike[0] ?? covering.find(isFolded);
  };
  const kept = walks.filter((walk) => examples.has(walk)).map(failedAt);
  for (const each of kept.sort((a, b) => FailedValues.compare(a.values, b.values)))
    if (each.values.shrinking?.from !== undefined || !findingFor(each)) findings.push(each);
  if (findings.length === 0) return;

  const byWalk = new Map(findings.map((each) => [each.walk, each]));
  const failed = walks.map(failedAt);
  const joined = failed.map((each) => {
    if (each.values.shrinking?.keepsDifference) return byWalk.get(each.walk) as Failed;
    return findingFor(each) ?? findings.find(({ values }) => values.isAlike(each.values)) ?? findings[0];
  });
  const used = new Set(joined);
  const endings = endingsOf(
    suite,
    findings.filter((each) => used.has(each)),
  );
  for (const [at, { walk, ending }] of failed.entries()) {
    // A finding's own walk is its example, even if a smaller finding would explain that walk too.
    const shared = endings.get(byWalk.get(walk)) ?? (endings.get(joined[at]) as Ending);
    table.fill(walk, walk + 1, table.codeOf({ ...shared, symptoms: ending.symptoms, reason: ending.reason }));
  }
}

/** The ending of each finding's failure. Findings with the same error and the same needs are one, whatever their values. */
function endingsOf({ plan }: SuiteIndex, findings: Failed[]): Map<Failed | undefined, Ending> {
  const endings = new Map<Failed | undefined, Ending>();
  for (const [gist, alike] of groupBy(findings, ({ values }) => values.ownGist)) {
    const enter = (all: Failed[], own: Pick<NonNullable<Ending['finding']>, 'needs' | 'joined'>): void => {
      for (const each of all) endings.set(each, { ...all[0].ending, finding: { walk: all[0].walk, gist, ...own } });
    };
    // Nothing is known of the needs of a walk that was not shrunk.
    const needsOf = ({ values: { shrinking } }: Failed): string =>
      shrinking?.from === undefined ? '?' : needsText(shrinking.needs ?? {});
    const byNeeds = groupBy(alike, needsOf);
    enter(byNeeds.get('?') ?? [], { needs: '?' });
    byNeeds.delete('?');
    const parts = [...byNeeds.values()].map((all) => ({
      all,
      needs: all[0].values.shrinking?.needs ?? {},
      values: String(plan.taken?.[all[0].walk]),
    }));
    for (const { findings: own, needs, by } of joinFindings(plan, parts))
      enter(
        own.flatMap(({ all }) => all),
        {
          needs: needsText(needs),
          joined: by && { by, needs, parts: own.map((part) => needsText(part.needs)).sort() },
        },
      );
  }
  return endings;
}

/** Whether a walk's values have passed with other picks, with which this finding fails. It then has another bug. */
function isRefuted({ values }: Failed, walk: number, suite: SuiteIndex, table: OutcomeTable): boolean {
  const [digits, ordinal] = [[...suite.digitsOf(walk)], suite.ordinalOf(walk)];
  return suite.plan.dimensions.some(({ options }, dimension) =>
    options.slice(0, MOST_OPTIONS_COMPARED).some((_, option) => {
      const other = digits.with(dimension, option);
      const twin = values.covers(other) ? suite.numberFor(other, ordinal) : undefined;
      return twin !== undefined && table.endingAt(twin).outcome === 'passed';
    }),
  );
}
