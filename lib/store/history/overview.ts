// What `combwalk runs --history` shows.

import type { Breadth } from '../../results/breadth.js';
import { breadthOf } from '../../results/coverage.js';
import { membersOf, type Ranges, rangeOf, union, unpackRanges } from '../../search/space/ranges.js';
import { countOf, setOfRows } from '../../search/space/walk-set.js';
import type { HistoryRecord, RecordedFailure, RecordedWalks } from './history-records.js';
import { digitsMapper, sameWalks } from './same-walks.js';

/** The coverage of this many runs of a suite adds up. */
export const RECENT_RUNS = 100;
/** Of recent runs whose suite was different, this many walks in all are looked up in today's. */
export const MOST_LOOKED_UP = 2_000_000;

export interface Sighting {
  runId: string;
  at: string;
  commit?: string;
  branch?: string;
}

export interface FailureHistory extends Pick<RecordedFailure, 'key' | 'title' | 'message' | 'causes'> {
  suite: string;
  firstSeen: Sighting;
  lastSeen: Sighting;
  /** The runs of its suite since it was first seen, those in which it failed, and those in which a retry got past it. */
  runs: number;
  failedRuns: number;
  flakyRuns: number;
}

export interface HistoryOverview {
  runs: number;
  /** The one that was seen last comes first. */
  failures: FailureHistory[];
  /** What a suite's recent runs have covered together. */
  suites: { name: string; runs: number; breadth: Breadth }[];
}

/** Takes records from the newest to the oldest, and keeps only what it shows. */
export async function overviewOf(records: AsyncIterable<HistoryRecord>): Promise<HistoryOverview> {
  const failures = new Map<string, FailureHistory>();
  const byOlderKey = new Map<string, FailureHistory>();
  const suites = new Map<string, { runs: number; recent: RecordedWalks[] }>();
  let runs = 0;
  for await (const { runId, startedAt, origin, suites: recorded } of records) {
    runs++;
    const seen = { runId, at: new Date(startedAt).toISOString(), commit: origin?.commit, branch: origin?.branch };
    for (const { name, walks, failures: own } of recorded) {
      const suite = suites.get(name) ?? { runs: 0, recent: [] };
      suites.set(name, suite);
      if (++suite.runs <= RECENT_RUNS) suite.recent.push(walks);
      const counted = new Set<string>();
      for (const { key, olderKeys = [], title, message, causes, isFlaky } of own) {
        const blank = { firstSeen: seen, lastSeen: seen, runs: 0, failedRuns: 0, flakyRuns: 0 };
        const failure = failures.get(key) ??
          byOlderKey.get(key) ?? { key, suite: name, title, message, causes, ...blank };
        failures.set(failure.key, Object.assign(failure, { firstSeen: seen, runs: suite.runs }));
        for (const older of olderKeys) if (!byOlderKey.has(older)) byOlderKey.set(older, failure);
        const count = isFlaky ? 'flakyRuns' : 'failedRuns';
        if (!counted.has(count + failure.key)) failure[count]++;
        counted.add(count + failure.key);
      }
    }
  }
  return {
    runs,
    failures: [...failures.values()],
    suites: [...suites].map(([name, { recent }]) => ({ name, runs: recent.length, breadth: breadthTogether(recent) })),
  };
}

/** What the runs cover of the suite as the first of them has it. */
function breadthTogether(recent: RecordedWalks[]): Breadth {
  const [{ steps, set, space = set }] = recent;
  if (countOf(space) <= Number.MAX_SAFE_INTEGER) {
    const most = Math.ceil(MOST_LOOKED_UP / recent.length);
    const together = (which: 'tried' | 'ended'): Ranges =>
      union(recent.map((each) => sameWalks(each, unpackRanges(each[which]), { steps, set: space }, { most }).ranks));
    return breadthOf(space, space, together('tried'), together('ended'));
  }
  // This suite has too many walks to number, so it ran as a covering array or a sample, and the walks that ran can be listed.
  const rows = recent.flatMap((each) => {
    const digitsOf = digitsMapper(each, steps);
    return Array.from(membersOf(unpackRanges(each.ended)), (rank) => digitsOf(rank).slice());
  });
  const listed = setOfRows(
    space.sizes,
    rows.filter((row) => row.every((digit) => digit >= 0)),
  );
  return breadthOf(space, listed, rangeOf(0, listed.count), rangeOf(0, listed.count));
}
