// The seed decides which values a run takes, so a baseline cannot know a failure by them. These traits either stay the same
// for every seed, or are counts, of which chance explains only so much.

import { movesOf } from '../../base/values/moves.js';
import { exploringStepsOf } from '../../plan/generated-steps.js';
import { racePositionOf } from '../../plan/sequences.js';
import { addRates, NO_TRIES, shareOf } from '../../results/causes/odds.js';
import type { Rate } from '../../results/claims.js';
import { type Ending, OTHER_SYMPTOMS } from '../../results/ending.js';
import { type Group, wayWithoutGist } from '../../results/groups.js';
import { FailedValues } from '../../results/value-findings.js';
import { membersOf, slice } from '../../search/space/ranges.js';
import type { RunResults } from '../read/run-results.js';
import type { ValueTraits } from './history-records.js';

const PATH = /^actual[^\s,]*/;

export function valueTraitsOf(results: RunResults, group: Group, isByChance: boolean): ValueTraits | undefined {
  const { suite, ending } = group;
  const { plan } = suite;
  const { finding } = ending;
  if (!finding) return undefined;
  const { table, index } = results;
  const needs = finding.joined?.needs ?? results.examples.get(finding.walk)?.choices?.shrinking?.needs;
  const own = new FailedValues(plan, '', () => [], { shortest: false, needs });
  // Which of a line's findings a walk joins depends on which the run has met. So all walks with this error count.
  const hasError = table.endings.map(
    (each) => each.finding?.gist === finding.gist && wayWithoutGist(each) === wayWithoutGist(ending),
  );
  const hasReached = ({ outcome, at = -1 }: Ending): boolean =>
    outcome === 'passed' || ((outcome === 'failed' || outcome === 'flaky') && at >= (ending.at ?? -1));
  const [byRank, byExample] = [new Map<number, Rate>(), new Map<number, Rate>()];
  const failedWalks: number[] = [];
  const walks = slice(index.plan.walks, suite.first, suite.end);
  for (const walk of membersOf(table.where(walks, (each) => each.finding || hasReached(each)))) {
    const code = table.codeAt(walk);
    if (!(hasError[code] || hasReached(table.endings[code])) || !own.covers(suite.digitsOf(walk))) continue;
    const count = (rates: Map<number, Rate>, key: number): unknown =>
      rates.set(key, addRates(rates.get(key) ?? NO_TRIES, { failed: Number(hasError[code]), tried: 1 }));
    count(byRank, suite.rankOf(walk));
    if (suite.valueNumberOf(walk) < (plan.valueExamples?.most ?? 0)) count(byExample, suite.valueNumberOf(walk));
    if (hasError[code]) failedWalks.push(walk);
  }
  const rates = [...byRank.values()];
  if (rates.length === 0) return undefined;
  const all = rates.reduce(addRates);
  // Walks that share a value tend to end alike, so counts are scaled down to the number of different values.
  const repetitions = plan.repeat / (plan.sequences ?? 1);
  const most = plan.spread === 'rows' ? all.tried : rates.reduce((max, { tried }) => Math.max(max, tried), 0);
  const tried = Math.ceil(most / repetitions);
  const scaled = (count: number): number => Math.ceil((count * tried) / all.tried);
  const highest = rates.reduce((a, b) => (shareOf(b) > shareOf(a) ? b : a));
  const paths = pathsOf(results, group, failedWalks);
  const hasOnlyValues = exploringStepsOf(plan).length === 0 && racePositionOf(plan) < 0 && !plan.loadMs;
  const isFixed = (number: number): true | undefined =>
    (hasOnlyValues &&
      !isByChance &&
      !plan.sampled &&
      plan.spread !== 'budget' &&
      number < (plan.valueExamples?.fewest ?? 0)) ||
    undefined;
  return {
    share: { failed: scaled(all.failed), tried },
    highestShare: { failed: Math.ceil(highest.failed / repetitions), tried: Math.ceil(highest.tried / repetitions) },
    paths: paths && Object.fromEntries([...paths].sort().map(([path, count]) => [path, scaled(count)])),
    examples: Object.fromEntries(
      [...byExample].flatMap(([number, rate]) =>
        rate.failed > 0 ? [[number + 1, { ...rate, isFixed: isFixed(number) }]] : [],
      ),
    ),
    findings: finding.joined?.parts ?? [finding.needs],
  };
}

/** In how many of these walks an assertion's values differ at each path. A key that comes from the value becomes `…`. */
function pathsOf({ table }: RunResults, { suite }: Group, walks: number[]): Map<string, number> | undefined {
  const { plan } = suite;
  const valuesOf = (walk: number): FailedValues =>
    new FailedValues(plan, '', () => plan.taken?.[walk].map(movesOf) ?? []);
  const hasSeveralValues = walks.some((walk) => String(plan.taken?.[walk]) !== String(plan.taken?.[walks[0]]));
  // A key that all the values have is a field of a record, and no part of any one of them.
  const fields = new Map<string, boolean>();
  const isField = (key: string): boolean => {
    if (!fields.has(key))
      fields.set(key, hasSeveralValues && walks.every((walk) => valuesOf(walk).mayBeFromValues(key)));
    return fields.get(key) as boolean;
  };
  const counts = new Map<string, number>();
  for (const walk of walks) {
    const { symptoms = [] } = table.endingAt(walk);
    if (symptoms.includes(OTHER_SYMPTOMS)) return undefined;
    const values = valuesOf(walk);
    const isFromValue = (key: string): boolean =>
      key.split('_').some((word) => values.mayBeFromValues(word) && !isField(word));
    const paths = symptoms
      .flatMap((text) => PATH.exec(text)?.[0] ?? [])
      .map((path) =>
        path.replace(/\[\d+\]/g, '[…]').replace(/(?<=\.)[^.[]+/g, (key) => (isFromValue(key) ? '…' : key)),
      );
    for (const path of new Set(paths)) counts.set(path, (counts.get(path) ?? 0) + 1);
  }
  return counts;
}
