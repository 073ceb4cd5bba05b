// Joins a run's results and its rounds into one investigation for each suite.

import { runsAlone } from '../../plan/passes.js';
import type { SuitePlan } from '../../plan/plan.js';
import type { SeriesWalk } from '../../plan/rounds.js';
import { choosingDimensionsOf } from '../../plan/sequences.js';
import { sharesStarts } from '../../plan/shared-starts.js';
import { Investigation } from '../../results/causes/investigation.js';
import type { RanSeries } from '../../results/causes/tries.js';
import { foldGists } from '../../results/parts.js';
import { includes, membersOf, slice } from '../../search/space/ranges.js';
import { evidenceOf } from './evidence-of.js';
import { exampleFinder } from './failure-of.js';
import type { RanRound } from './ran-rounds.js';
import type { RunResults } from './run-results.js';

/** Of the walks that a worker ran before one that they may have spoilt, only so many of the latest are tried. */
const MOST_EARLIER = 50_000;

export function investigationsOf(
  results: RunResults,
  rounds: RanRound[],
  { isExplaining = false, keeps = () => true }: { isExplaining?: boolean; keeps?(suite: SuitePlan): boolean } = {},
): Investigation[] {
  const { index, table, turns, record } = results;
  // Fold the gists of the run and its rounds together, so that one failure gets the same `part` in both.
  if (rounds.length > 0) foldGists([table, ...rounds.map((round) => round.results.table)], index.plan.walks);
  const series = rounds.flatMap(({ series, results: { table: own } }) =>
    series.map(
      (each): RanSeries => ({
        ...each,
        walks: each.walks.map((walk) => ({ ...walk, ending: own.endingAt(walk.inRound) })),
      }),
    ),
  );
  const examplesOf = exampleFinder(results);
  return evidenceOf(results)
    .filter(({ suite }) => keeps(suite.plan))
    .map(
      (own) =>
        new Investigation(own, {
          series: series.filter(({ about, walks }) => (about ?? walks[0]).suite === own.suite.plan.name),
          variesPicks: isExplaining || turns.at(-1)?.budget !== undefined,
          isShard: record.shard !== undefined,
          examplesOf,
          suiteNamed: (name) => index.plan.suites.find((suite) => suite.name === name) as SuitePlan,
          walksBefore: (walk) => walksBefore(results, walk),
        }),
    );
}

/** The walks that this walk's worker had run before it, in order, as far as one series can have them. */
function walksBefore({ dealt, index, table }: RunResults, walk: number): SeriesWalk[] {
  const own = dealt.findLast(({ walks }) => includes(walks, walk));
  const suite = index.suiteOf(walk);
  const mayShare = (other: number): boolean => {
    const its = index.suiteOf(other);
    if (its === suite) return String(suite.pathOf(other)) === String(suite.pathOf(walk));
    return !runsAlone(suite.plan) && !runsAlone(its.plan) && index.workerKeyOf(other) === index.workerKeyOf(walk);
  };
  const batches = dealt
    .filter((each) => each !== own && each.worker === own?.worker && each.startedAt <= own.startedAt)
    .sort((a, b) => a.startedAt - b.startedAt);
  // Test files that shared a start of their runner ran in the runner's own order, or side by side.
  const earlier = sharesStarts(suite)
    ? [own?.walks ?? []]
    : [...batches.map(({ walks }) => walks), slice(own?.walks ?? [], 0, walk)];
  const numbers = earlier
    .map((walks) => table.where(walks, ({ outcome }) => outcome !== 'skipped' && outcome !== 'missing'))
    .flatMap((walks) => [...membersOf(slice(walks, (walks.at(-1) ?? 0) - MOST_EARLIER, Number.POSITIVE_INFINITY))])
    .slice(-MOST_EARLIER)
    .filter((other) => other !== walk && mayShare(other));
  return numbers.map((number) => {
    const its = index.suiteOf(number);
    const digits = [...its.digitsOf(number)];
    const { suite: spelt, rows } = its.spelt([number]);
    const sequences = choosingDimensionsOf(spelt).map((at) => spelt.dimensions[at].options[rows[0][at]].id);
    return { suite: its.plan.name, digits, ...(sequences.length > 0 && { sequences }) };
  });
}
