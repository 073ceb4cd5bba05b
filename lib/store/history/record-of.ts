import { createHash } from 'node:crypto';
import { FORMAT } from '../../base/versions.js';
import { isFiltered } from '../../plan/permitted.js';
import type { Plan } from '../../plan/plan.js';
import type { SuiteIndex } from '../../plan/walk-index.js';
import { addRates, NO_TRIES } from '../../results/causes/odds.js';
import type { Chance } from '../../results/claims.js';
import { type Group, groupKeyOf, groupsOf, isFailure } from '../../results/groups.js';
import { type Failure, type Summary, titleOf } from '../../results/summary.js';
import { WHOLE_FILE } from '../../results/test-results.js';
import { intersect, packRanges, slice, subtract } from '../../search/space/ranges.js';
import { ranksRunIn } from '../read/budget-findings.js';
import { lastingKeyOf, olderKeysOf } from '../read/failure-identity.js';
import type { RunResults } from '../read/run-results.js';
import type { RunRecord } from '../records.js';
import type { HistoryRecord, RecordedFailure, RecordedWalks } from './history-records.js';
import { stepsOf } from './same-walks.js';
import { sequenceCausesOf } from './sequence-traits.js';
import { symptomsOf } from './symptoms-of.js';
import { valueTraitsOf } from './value-traits.js';

const MAX_MESSAGE_LENGTH = 200;
/** Runs of earlier formats recorded neither symptoms nor which of several identical lines had failed. */
const FIRST_FORMAT_WITH_SYMPTOMS = 3;

/** The runs of `explain` and the trials of `doctor` are in no list of runs, and in no history. */
export function isListed({ explains, isDoctorRun }: RunRecord): boolean {
  return explains === undefined && !isDoctorRun;
}

export function historyRecordOf(results: RunResults, summary: Summary): HistoryRecord {
  const { id: runId, startedAt, project, origin, shard, settings } = results.record;
  const { plan } = results.index;
  const { verdict, counts, stopped } = summary;
  const recorded = recordedFailuresOf(results, summary);
  const bySuite = new Map<string, RecordedFailure[]>(summary.suites.map(({ name }) => [name, []]));
  for (const [{ suite }, failure] of recorded) bySuite.get(suite)?.push(failure);
  const suites = results.index.suites.flatMap((suite) => {
    const failures = bySuite.get(suite.plan.name);
    const { testSteps = [], replayFlags } = suite.plan;
    // A `.tests` step in a suite file says in the code which files are its own. The filters of `--with` only choose among them.
    const lacksTests = testSteps.some(({ isPartial }) => settings.testName !== undefined || (isPartial && replayFlags));
    const isPart = lacksTests || plan.fromEarlierRun || isFiltered(suite.plan) || undefined;
    return failures
      ? { name: suite.plan.name, walks: recordedWalksOf(results, suite), isFiltered: isPart, failures }
      : [];
  });
  const source = shard && project !== undefined ? sharedByShards(plan) : plan.source;
  const isFinished = !stopped && counts.missing === 0;
  return { format: FORMAT, runId, startedAt, project, origin, shard, source, verdict, isFinished, counts, suites };
}

/**
 * A hash that the shards of one run share. It covers the walks too: the same code under other filters is another run,
 * whose ranks mean other walks.
 */
function sharedByShards({ source, suites }: Plan): string {
  const walks = suites.map((suite) => [suite.name, stepsOf(suite), suite.set]);
  return createHash('sha256')
    .update(JSON.stringify([source, walks]))
    .digest('hex');
}

export function recordedWalksOf(results: RunResults, suite: SuiteIndex): RecordedWalks {
  const { set, space } = suite.plan;
  const { tried, ended } = ranksRunIn(results, suite);
  const walks = slice(results.index.plan.walks, suite.first, suite.end);
  const others = suite.ranksOf(
    results.table.where(walks, ({ outcome }) => outcome !== 'passed' && outcome !== 'missing'),
  );
  const passed = packRanges(subtract(tried, others));
  return { steps: stepsOf(suite.plan), set, space, tried: packRanges(tried), ended: packRanges(ended), passed };
}

/** The picks and rate of a failure by chance, or nothing if the run could not tell which walks it may hit. */
function byChanceOf(chance: Chance): RecordedFailure['byChance'] {
  const { failed, tried, picks, otherwise, whateverThePicks } = chance;
  if (picks && otherwise?.failed === 0) return { failed, tried, picks };
  return picks || whateverThePicks ? { ...addRates({ failed, tried }, otherwise ?? NO_TRIES), picks: {} } : undefined;
}

/** Each of a summary's failures, flaky ones included, as a record holds it. */
export function recordedFailuresOf(results: RunResults, summary: Summary): Map<Failure, RecordedFailure> {
  const { index, table, record } = results;
  const groupsBySuite = new Map<SuiteIndex, Map<string, Group>>();
  const groupOf = ({ detail, test = WHOLE_FILE }: Failure): Group => {
    const suite = index.suiteOf(detail.walk);
    if (!groupsBySuite.has(suite)) {
      const walks = slice(index.plan.walks, suite.first, suite.end);
      const groups = groupsOf(suite, walks, table, (ending) => isFailure(ending) || ending.outcome === 'flaky');
      groupsBySuite.set(suite, new Map(groups.map((group) => [groupKeyOf(group.ending), group])));
    }
    const ending = table.endingAt(detail.walk);
    return groupsBySuite.get(suite)?.get(groupKeyOf({ ...ending, tests: ending.tests && [test] })) as Group;
  };
  const recordOf = (failure: Failure): RecordedFailure => {
    const group = groupOf(failure);
    const { suite, walks } = group;
    const { message, count, causes, examples, chance, detail } = failure;
    // Chance decides which generated values a run takes, as it does for sequences, so the two are recorded alike.
    const sequence = failure.sequence ?? failure.shrinking ?? group.ending.expectsFailure;
    const olderKeys = olderKeysOf(group, detail.error, sequence !== undefined);
    const ranks = suite.ranksOf(walks);
    const isFlaky = detail.outcome === 'flaky';
    const repetitions = suite.plan.repeat > 1 ? intersect(suite.walksAt(ranks), index.plan.walks) : [];
    const hasPassedToo =
      (chance !== undefined && !isFlaky) || table.where(repetitions, ({ outcome }) => outcome === 'passed').length > 0;
    return {
      ...(record.format < FIRST_FORMAT_WITH_SYMPTOMS
        ? { key: olderKeys[0] }
        : { key: lastingKeyOf(group, detail.error), symptoms: symptomsOf(results, group) }),
      olderKeys,
      title: titleOf(failure),
      message: (message.trim().split('\n')[0] || detail.error.name).slice(0, MAX_MESSAGE_LENGTH).toWellFormed(),
      isFlaky: isFlaky || undefined,
      isIntermittent: (!sequence && hasPassedToo) || undefined,
      byChance: chance && !isFlaky ? byChanceOf(chance) : undefined,
      traits: isFlaky ? undefined : valueTraitsOf(results, group, failure.shrinking?.isUnsteady === true),
      isSequence: sequence && true,
      count,
      causes: sequence ? sequenceCausesOf(results, group) : causes.map(({ picks }) => picks),
      example: examples[0],
      ranks: packRanges(ranks),
    };
  };
  return new Map([...summary.failures, ...summary.flaky].map((failure) => [failure, recordOf(failure)]));
}
