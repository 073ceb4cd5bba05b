import { statSync } from 'node:fs';
import { BASELINE_FORMAT } from '../../base/versions.js';
import { isFiltered } from '../../plan/permitted.js';
import { pickIdsOf } from '../../plan/route.js';
import type { SuiteIndex } from '../../plan/walk-index.js';
import { factorsOf, picksFinder } from '../../results/factors.js';
import type { Failure, Summary } from '../../results/summary.js';
import { cursorOver } from '../../search/space/cursor.js';
import { includes, membersOf, unpackRanges } from '../../search/space/ranges.js';
import { byKey, withKeyOf } from '../../store/baseline/same-failure.js';
import { statusOfTest } from '../../store/baseline/what-ran.js';
import type { RecordedFailure } from '../../store/history/history-records.js';
import { recordedFailuresOf } from '../../store/history/record-of.js';
import type { MergedResults, Report } from '../report.js';
import { causeLines } from '../terminal/cause-text.js';
import { picksText } from '../terminal/picks-text.js';
import { type BaselineFile, type Entry, picksOf, readBaselineFile } from './baseline-file.js';

/** Failed walks with no cause are listed one by one, up to this many. Any more are described by the picks that they share. */
const MOST_WALKS_LISTED = 20;

type Picks = Record<string, string>;

/** The text of a baseline file. From the existing file it keeps the notes, and the entries that this run has not tested. */
export async function baselineText({ summary, stored }: Report, path: string | undefined): Promise<string> {
  const isThere = path !== undefined && (statSync(path, { throwIfNoEntry: false })?.size ?? 0) > 0;
  const old: BaselineFile = isThere ? readBaselineFile(path) : { format: BASELINE_FORMAT, suites: [], failures: [] };
  const results = await stored?.read();
  const failures = results ? entriesOf(results, summary, old.failures) : old.failures;
  const orderOf = ({ suite, title, key, flaky }: Entry): string => [suite, title, key, flaky].join('\n');
  const file = {
    ...old,
    format: BASELINE_FORMAT,
    suites: [...new Set([...old.suites, ...summary.suites.map(({ name }) => name)])].sort(),
    failures: failures.sort((a, b) => (orderOf(a) < orderOf(b) ? -1 : 1)),
  };
  return `${JSON.stringify(file, null, 2)}\n`;
}

function entriesOf(results: MergedResults, summary: Summary, old: Entry[]): Entry[] {
  const { index, table } = results;
  const suites = new Map(index.suites.map((suite) => [suite.plan.name, suite]));
  const whole = new Set(
    summary.suites
      .filter(
        ({ counts, valid, name }) =>
          counts.missing + counts.blocked === 0 &&
          String(counts.planned / (suites.get(name)?.plan.repeat ?? 1)) === valid,
      )
      .map(({ name }) => name),
  );
  const oldByKey = byKey(old);
  const renewed = new Set<Entry>();
  const entries = [...recordedFailuresOf(results, summary)].map(([failure, recorded]) => {
    const same = withKeyOf(recorded, oldByKey);
    // One key may have both a steady and a flaky entry. Each failure renews only its own entry, but a note holds for both.
    const before = same.find(({ flaky }) => Boolean(flaky) === Boolean(recorded.isFlaky));
    if (before) renewed.add(before);
    const note = [before, ...same].find((each) => each?.note)?.note ?? '';
    return entryOf(
      failure,
      { ...recorded, note },
      suites.get(failure.suite) as SuiteIndex,
      before,
      whole.has(failure.suite),
    );
  });
  // A flaky failure that did not show may still be there, so its entry stays until someone removes it.
  const isOpen = ({ suite, title, example, flaky, intermittent, sequence }: Entry): boolean => {
    const walk = suites.get(suite)?.numberOf(example);
    if (flaky || intermittent) return true;
    if (walk === undefined || !includes(index.plan.walks, walk)) return Boolean(sequence) || !whole.has(suite);
    const hasRun = !['missing', 'blocked', 'skipped', 'cancelled'].includes(table.endingAt(walk).outcome);
    return !hasRun || statusOfTest(results, walk, title) === 'skipped';
  };
  return [...entries, ...old.filter((entry) => !renewed.has(entry) && isOpen(entry))];
}

/** A failure's entry. If the run left out some of the suite's walks, the picks and symptoms that were known before are kept. */
function entryOf(
  failure: Failure,
  recorded: RecordedFailure,
  suite: SuiteIndex,
  before: Entry | undefined,
  isWhole: boolean,
): Entry {
  const { key, title, message, note, count, example, isFlaky, isIntermittent, byChance, isSequence } = recorded;
  const shown = recorded.symptoms?.map(({ text }) => text);
  const symptoms = shown && [...new Set([...shown, ...((!isWhole && before?.symptoms) || [])])].sort();
  const isAsBefore = before && (before.symptoms ?? symptoms)?.join() === symptoms?.join();
  const picks = isFlaky ? [] : [...recorded.causes, ...(byChance ? [] : picksWithoutCause(recorded, suite))];
  const own = new Set(picks.map((each) => JSON.stringify(each)));
  const earlier = before && !isWhole ? picksOf(before).filter((each) => !own.has(JSON.stringify(each))) : [];
  return {
    ...before,
    suite: failure.suite,
    title,
    // Keep the old message if nothing else changed: a message may hold an id or a time, which would change the file on
    // every run.
    message: isAsBefore ? before.message : message,
    causes: [...causeLines(failure), ...earlier.map((each) => `Earlier also: ${picksText(each) || 'any picks'}`)],
    note,
    key,
    symptoms,
    picks: [...picks, ...earlier],
    walks: count,
    example,
    flaky: isFlaky,
    intermittent: isIntermittent,
    byChance,
    // The shares of a filtered run say nothing about the picks that it left out.
    traits: ((isFiltered(suite.plan) || !suite.plan.sequences) && before?.traits) || recorded.traits,
    sequence: isSequence,
  };
}

function picksWithoutCause({ causes, ranks = '' }: RecordedFailure, { plan }: SuiteIndex): Picks[] {
  const [find, cursor] = [picksFinder(factorsOf(plan), causes), cursorOver(plan.set)];
  const listed: Picks[] = [];
  let shared: [string, string][] | undefined;
  for (const rank of membersOf(unpackRanges(ranks))) {
    cursor.seek(rank);
    if (find(cursor.digits) >= 0) continue;
    const picks = pickIdsOf(plan, cursor.digits);
    shared = (shared ?? Object.entries(picks)).filter(([name, id]) => picks[name] === id);
    if (listed.length <= MOST_WALKS_LISTED) listed.push(picks);
    else if (shared.length === 0) break;
  }
  return listed.length > MOST_WALKS_LISTED ? [Object.fromEntries(shared ?? [])] : listed;
}
