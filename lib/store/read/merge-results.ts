import { WalkIndex } from '../../plan/walk-index.js';
import { OutcomeTable } from '../../results/outcome-table.js';
import { foldGists } from '../../results/parts.js';
import { addExplored } from '../../results/sequences.js';
import { rangeOf, sizeOf, union } from '../../search/space/ranges.js';
import type { RunRecord } from '../records.js';
import { judgeExpectedFailures } from './expected-failures.js';
import type { RunResults } from './run-results.js';
import { takenIn, withTaken } from './sequences-of.js';
import { sortByValues } from './sort-by-values.js';

/** The shards of one plan, as if they had been one run. The walks of a shard that is not among them are `missing`. */
export function mergeResults(shards: RunResults[]): RunResults {
  const [first] = shards;
  const { plan } = first.index;
  // Only its shards say which of an earlier run's walks were taken again.
  const walks = plan.fromEarlierRun
    ? union(shards.map(({ index }) => index.plan.walks))
    : union(plan.suites.map((suite) => rangeOf(suite.first, suite.first + suite.count)));
  const table = new OutcomeTable();
  for (const shard of shards) table.copyFrom(shard.table, shard.index.plan.walks);
  judgeExpectedFailures(first.index, table);
  foldGists([table], walks);
  const sum = (key: 'segments' | 'batches'): number => shards.reduce((total, shard) => total + shard[key], 0);
  return sortByValues({
    ...first,
    parts: shards,
    record: mergeRecords(
      shards.map(({ record }) => record),
      sizeOf(walks),
    ),
    index: withTaken(
      new WalkIndex({ ...plan, walks }),
      shards.flatMap(({ index }) => takenIn(index)),
    ),
    table,
    examples: new Map(shards.flatMap(({ examples }) => [...examples])),
    tests: new Map(shards.flatMap(({ tests }) => [...tests])),
    coverageParts: shards.flatMap(({ coverageParts }) => coverageParts),
    mergedCoverage: undefined,
    lost: union(shards.map(({ lost }) => lost)),
    errors: shards.flatMap(({ errors }) => errors),
    leftovers: shards.flatMap(({ leftovers }) => leftovers),
    warnings: shards.flatMap(({ warnings }) => warnings),
    explored: addExplored(
      [],
      shards.flatMap(({ explored }) => explored),
    ),
    waits: new Map(),
    dealt: shards.flatMap(({ dealt }) => dealt),
    segments: sum('segments'),
    batches: sum('batches'),
  });
}

export function mergeRecords(records: RunRecord[], planned: number): RunRecord {
  return {
    ...records[0],
    shard: undefined,
    planned,
    startedAt: Math.min(...records.map(({ startedAt }) => startedAt)),
    settings: { ...records[0].settings, failOnFlaky: records.some(({ settings }) => settings.failOnFlaky) },
  };
}

/** The names of the variables that do not have the same value in all these runs. */
export function differingVariables(records: RunRecord[]): string[] {
  const all = records.map(({ settings }) => new Map(Object.entries({ ...settings.env, ...settings.secrets })));
  const names = new Set(all.flatMap((env) => [...env.keys()]));
  return [...names].filter((name) => all.some((env) => env.get(name) !== all[0].get(name)));
}
