import { printedCommands } from '../../base/command.js';
import { VERSION } from '../../base/versions.js';
import type { SuitePlan } from '../../plan/plan.js';
import type { Evidence } from '../../results/causes/evidence.js';
import type { Failure, Summary } from '../../results/summary.js';
import { titleOf } from '../../results/summary.js';
import { evidenceOf } from '../../store/read/evidence-of.js';
import { commitsOf } from '../../store/read/run-results.js';
import { countsByTest } from '../../store/read/tests-of.js';
import { traceOf } from '../../store/read/trace-of.js';
import { absentLines, comparisonLines } from '../comparison-text.js';
import { type FailureContext, sectionsOf, shareOf } from '../failure-sections.js';
import type { Report } from '../report.js';
import { shortfallOf } from '../shortfall.js';
import { isExplainable } from '../terminal/cause-text.js';
import { reachText } from '../terminal/coverage-text.js';
import { exploredText } from '../terminal/sequence-text.js';
import { explainedText, STOPPED } from '../terminal/summary-text.js';
import { readWalkOutcomes, type WalkOutcomes } from '../walk-outcomes.js';
import { OutcomeWriter } from './outcome-bytes.js';
import type { PageData, PageGroup, PageSuite } from './page-data.js';
import { type Rank, Stories } from './stories.js';
import { type Attempt, attemptOf, timelineOf } from './timeline-of.js';

const MAX_GROUPS = 500;
/** Only this many failures show their example's states at barriers, since those take several more reads from the store. */
const GROUPS_WITH_BARRIERS = 10;

/** The page gets the moves of this many walks of a suite. The ids of the others show `?` in place of their moves. */
const MAX_SPELT_WALKS = 5000;

/** The page gets the plan and one outcome for each walk, and works out ids, picks and rates itself. */
export async function gatherPage(report: Report): Promise<{ data: PageData; outcomes: Uint8Array }> {
  const { place, stored } = report;
  const { explanation, errors, stopped } = report.summary;
  const largestFirst = report.summary.failures.toSorted(
    (a, b) => Number(a.status === 'known') - Number(b.status === 'known') || b.count - a.count,
  );
  const summary = { ...report.summary, failures: largestFirst };
  const failures = [...summary.failures, ...summary.flaky];
  const attempts: Attempt[] = [];
  const withDetails = new Set<string>();
  const outcomes = await readWalkOutcomes({ ...report, summary }, (commit, turn, shard) => {
    attempts.push(attemptOf(commit, turn, shard));
    if (commit.details.length > 0) withDetails.add(`${shard} ${turn.number} ${commit.first}`);
  });
  const listed = failures.slice(0, MAX_GROUPS);
  const stories = outcomes ? await storiesOf(outcomes, listed, withDetails) : new Stories();
  const found =
    explanation?.found.map(({ failure, run }) => pageGroupOf(failure, { summary, place, foundIn: run })) ?? [];

  const writer = new OutcomeWriter();
  const { startedAt, on, shard, origin } = stored?.record ?? {};
  const covers = new Map(summary.suites.map((suite) => [suite.name, coversText(suite)]));
  const data: PageData = {
    summary: {
      ...summary,
      failures: [],
      flaky: [],
      errors: [...errors, ...(explanation?.errors ?? [])],
      explanation: undefined,
    },
    place,
    commandStart: printedCommands.start,
    explained: explanation && explainedText(explanation),
    comparison: comparisonLines(summary),
    absent: absentLines(summary, MAX_GROUPS),
    stoppedBecause: stopped && STOPPED[stopped],
    shortfall: shortfallOf(summary),
    groups: [...listed.map((failure) => pageGroupOf(failure, { summary, place })), ...found],
    groupsLeftOut: failures.length - listed.length,
    version: VERSION,
    startedAt,
    on,
    shard,
    origin,
    suites: outcomes
      ? evidenceOf(outcomes).map((evidence) => ({
          ...pageSuiteOf(evidence, outcomes, writer),
          covers: covers.get(evidence.suite.plan.name),
        }))
      : [],
    endings: outcomes?.table.endings ?? [],
    shardWalks: outcomes?.parts.map(({ index }) => index.plan.walks) ?? [],
    stories: stories.all(),
    storiesLeftOut: stories.leftOut(),
    tests: outcomes && countsByTest(outcomes.tests),
    timeline: outcomes && timelineOf(attempts, outcomes.parts),
  };
  return { data, outcomes: writer.bytes() };
}

function pageGroupOf(failure: Failure, context: FailureContext): PageGroup {
  const { suite, step, status, count, causes, examples } = failure;
  const { walk, outcome, error } = failure.detail;
  const { summary, foundIn } = context;
  return {
    suite,
    step,
    status,
    count,
    causes,
    examples,
    detail: { walk, outcome, error },
    title: titleOf(failure),
    share: shareOf(failure, context),
    sections: sectionsOf(failure, context),
    canExplain: !foundIn && !summary.shards && isExplainable(failure),
    foundIn,
  };
}

function pageSuiteOf(
  { suite: { plan }, walks, waited }: Evidence,
  { table, groupOf }: WalkOutcomes,
  writer: OutcomeWriter,
): PageSuite {
  const start = writer.length;
  const groups: PageSuite['groupOf'] = {};
  writer.restart();
  table.forEachRun(walks, (first, end, code) => {
    groups[code] ??= listedGroup(groupOf(plan.name, table.endings[code]));
    writer.add(first, end, code);
  });
  return { plan: withIdsOnly(plan), bytes: [start, writer.length], groupOf: groups, waited };
}

const listedGroup = (group: number): number => (group < MAX_GROUPS ? group : -1);

/** A suite's plan without its options' values: they may be large or secret, and a report gets passed around. */
function withIdsOnly({ space: _, permitted: __, taken, ...plan }: SuitePlan): SuitePlan {
  const dimensions = plan.dimensions.map((dimension) => ({
    ...dimension,
    options: dimension.options.map(({ id, columns, literals, listed }) => ({
      id,
      columns,
      literals,
      listed: listed?.map(({ value: _, ...step }) => step),
    })),
  }));
  const spelt = taken && Object.fromEntries(Object.entries(taken).slice(0, MAX_SPELT_WALKS));
  return { ...plan, dimensions, sources: {}, taken: spelt };
}

function coversText(suite: Summary['suites'][number]): string | undefined {
  const explored = (suite.explored ?? []).map((step) => exploredText(suite.name, step).join(';'));
  const reach = reachText(suite);
  return [reach ? `${suite.name}: ${reach}` : [], explored].flat().join('; ') || undefined;
}

/** Reads the commits with details again, since only now is it known which walks went on to fail. */
async function storiesOf(outcomes: WalkOutcomes, failures: Failure[], withDetails: Set<string>): Promise<Stories> {
  const { index, table, parts, shardOf } = outcomes;
  const stories = new Stories();
  const examples = new Set(failures.map(({ detail }) => detail.walk));
  const rankOf = (walk: number): Rank =>
    examples.has(walk) ? 'example' : table.endingAt(walk).outcome === 'passed' ? 'other' : 'failed';
  for (const [shard, { run, turns }] of parts.entries()) {
    const commits = commitsOf(run, turns, ({ number }, { first }) => withDetails.has(`${shard} ${number} ${first}`));
    for await (const { turn, commit } of commits)
      for (const detail of commit.details) stories.add(detail, turn.pass.number, rankOf(detail.walk));
  }
  for (const walk of [...examples].slice(0, GROUPS_WITH_BARRIERS)) {
    const story = stories.of(walk);
    if (story && index.suiteOf(walk).plan.serials.length > 0)
      story.barriers = (await traceOf(parts[shardOf(walk)].run, walk)).barriers;
  }
  return stories;
}
