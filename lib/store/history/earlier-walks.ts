// Tells a time budget which walks failed lately, and which the recent runs have taken.

import { FORMAT } from '../../base/versions.js';
import type { Plan } from '../../plan/plan.js';
import { splitSequences } from '../../plan/sequences.js';
import { type SuiteIndex, WalkIndex } from '../../plan/walk-index.js';
import { factorsOf, picksFinder } from '../../results/factors.js';
import { cursorOver } from '../../search/space/cursor.js';
import {
  packRanges,
  type Ranges,
  rangeOf,
  rangesOf,
  sizeOf,
  spreadOver,
  union,
  unpackRanges,
} from '../../search/space/ranges.js';
import { withTaken } from '../read/sequences-of.js';
import type { Baseline, EarlierWalks, HistoryRecord, RecordedFailure } from './history-records.js';
import { MOST_LOOKED_UP } from './overview.js';
import { type NamedSet, sameWalks, stepsOf } from './same-walks.js';

/** A failure counts as recent for this many runs of its suite. */
const LATE_RUNS = 10;
/** These bound the first portion, so that many failures leave time for every option. */
const FIRST_WALKS_OF_A_FAILURE = 3;
const MOST_FAILURES_OF_A_SUITE = 100;
const MOST_SEARCHED_FOR_PICKS = 500_000;

type Taken = Map<number, string[]>;

/**
 * `recent` has each suite's records, newest first. The plan that comes back gives the sequences that failed to some of its
 * walks, so that those take the same moves again.
 */
export function earlierWalksOf(
  plan: Plan,
  recent: Map<string, HistoryRecord['suites']>,
  baseline?: Baseline,
): { plan: Plan; earlier: EarlierWalks } {
  const index = new WalkIndex(plan);
  const sequences: Taken = new Map();
  const suites = index.suites.map((suite) => {
    const { name, set } = suite.plan;
    const today = { steps: stepsOf(suite.plan), set };
    const records = recent.get(name) ?? [];
    const known = baseline?.suites.filter((each) => each.name === name) ?? [];
    const keys = new Set<string>();
    const late = [...known, ...records.slice(0, LATE_RUNS)]
      .flatMap((record) => record.failures.map((failure) => ({ record, failure })))
      .filter(({ failure: { key } }) => !keys.has(key) && keys.add(key))
      .slice(0, MOST_FAILURES_OF_A_SUITE);
    const failures = late.map(({ record, failure }) => {
      if (failure.isSequence) return { first: packRanges(walkOfSequence(suite, failure.example, sequences)), rest: '' };
      const ranks = record.walks
        ? sameWalks(record.walks, unpackRanges(failure.ranks ?? ''), today, {
            fills: true,
            most: MOST_LOOKED_UP / late.length,
          }).ranks
        : ranksWithPicks(suite, failure, MOST_SEARCHED_FOR_PICKS / late.length);
      const example = suite.numberOf(failure.example);
      const others = spreadOver(ranks, sizeOf(ranks), FIRST_WALKS_OF_A_FAILURE - (example === undefined ? 0 : 1));
      const first = union([example === undefined ? [] : [example, example + 1], suite.walksAt(rangesOf(others), 1)]);
      // Only a baseline's failure can be reported as fixed, so only it needs the rest of its walks.
      return { first: packRanges(first), rest: known.includes(record) && !failure.isFlaky ? packRanges(ranks) : '' };
    });
    return { taken: packRanges(takenLately(records, today, Number(suite.plan.selected))), failures };
  });
  return { plan: withTaken(index, sequences).plan, earlier: { format: FORMAT, suites } };
}

/**
 * The ranks that the newest runs took, going back only as far as leaves some walk untaken. So once all walks have run,
 * those that ran longest ago come first.
 */
function takenLately(records: HistoryRecord['suites'], today: NamedSet, all: number): Ranges {
  let taken: Ranges = [];
  for (const { walks } of records) {
    const most = Math.ceil(MOST_LOOKED_UP / records.length);
    const more = union([taken, sameWalks(walks, unpackRanges(walks.tried), today, { most }).ranks]);
    if (sizeOf(more) === all) break;
    taken = more;
  }
  return taken;
}

/** A baseline file names a failure's picks and counts its walks. This finds that many, among `most` walks. */
function ranksWithPicks({ plan }: SuiteIndex, { causes, count }: RecordedFailure, most: number): Ranges {
  const [find, cursor, all] = [picksFinder(factorsOf(plan), causes), cursorOver(plan.set), Number(plan.selected)];
  const found: number[] = [];
  for (const rank of spreadOver(rangeOf(0, all), all, Math.ceil(most))) {
    cursor.seek(rank);
    if (find(cursor.digits) >= 0 && found.push(rank) === count) break;
  }
  return rangesOf(found);
}

/**
 * Gives the sequences in an id to the last free walk that has the id's other picks. The last, because the first walks
 * run the step's `examples`.
 */
function walkOfSequence(suite: SuiteIndex, id: string, taken: Taken): Ranges {
  const { plannedId, sequences } = splitSequences(suite.plan, id);
  const first = sequences.length > 0 ? suite.numberOf(plannedId) : undefined;
  if (first === undefined) return [];
  const digits = suite.digitsOf(first).slice();
  for (let ordinal = suite.plan.repeat - 1; ordinal >= 0; ordinal--) {
    const walk = suite.numberFor(digits, ordinal) as number;
    if (taken.has(walk)) continue;
    taken.set(walk, sequences);
    return [walk, walk + 1];
  }
  return [];
}
