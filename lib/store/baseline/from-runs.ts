// Makes one baseline of the records of several runs.

import { packRanges, subtract, union, unpackRanges } from '../../search/space/ranges.js';
import type { HistoryRecord } from '../history/history-records.js';
import { sameWalks } from '../history/same-walks.js';

export type RunSuite = HistoryRecord['suites'][number];

/** What the shards of one run have in common. */
export function batchOf({ shard, source, project, origin }: HistoryRecord): string {
  return JSON.stringify([
    shard?.total,
    source,
    project,
    origin?.commit,
    origin?.branch,
    origin?.uncommitted !== undefined,
  ]);
}

/** Adds a record to the shards of its run, unless they have that shard already. */
export function withShard(shards: HistoryRecord[], record: HistoryRecord): HistoryRecord[] {
  return shards.some(({ shard }) => shard?.index === record.shard?.index) ? shards : [...shards, record];
}

/** Shards have the same plan, so their ranks mean the same walks. */
export function suitesOfShards(shards: HistoryRecord[]): RunSuite[] {
  const suites = new Map<string, RunSuite>();
  for (const suite of shards.flatMap((shard) => shard.suites)) {
    const other = suites.get(suite.name);
    const both = (which: 'tried' | 'ended' | 'passed'): string =>
      packRanges(union([suite.walks[which], other?.walks[which] ?? ''].map(unpackRanges)));
    const walks = other
      ? { ...suite.walks, tried: both('tried'), ended: both('ended'), passed: both('passed') }
      : suite.walks;
    suites.set(suite.name, { ...suite, walks, failures: [...(other?.failures ?? []), ...suite.failures] });
  }
  return [...suites.values()];
}

/** The part of an older run's record that still counts, given that `newer` runs have run some of its walks again. */
export function leftOutBy(newer: RunSuite[], older: RunSuite): RunSuite {
  const again = union(
    newer.map(({ walks }) => sameWalks(walks, unpackRanges(walks.tried), older.walks, { fills: true }).ranks),
  );
  const rest = (ranks = ''): string => packRanges(subtract(unpackRanges(ranks), again));
  const { tried, ended, passed } = older.walks;
  return {
    ...older,
    walks: { ...older.walks, tried: rest(tried), ended: rest(ended), passed: rest(passed) },
    failures: older.failures.map((each) => ({ ...each, ranks: rest(each.ranks) })).filter(({ ranks }) => ranks !== ''),
  };
}
