import { printedCommands } from '../../base/command.js';
import { VERSION } from '../../base/versions.js';
import type { SuitePlan } from '../../plan/plan.js';
import type { Evidence } from '../../results/causes/evidence.js';
import { isFailure } from '../../results/groups.js';
import type { Failure, Summary } from '../../results/summary.js';
import { rangesOf, sizeOf } from '../../search/space/ranges.js';
import { evidenceOf } from '../../store/read/evidence-of.js';
import { commitsOf } from '../../store/read/run-results.js';
import { traceOf } from '../../store/read/trace-of.js';
import { comparisonLines } from '../comparison-text.js';
import type { Report } from '../report.js';
import { shortfallOf } from '../shortfall.js';
import { cancelledLines } from '../terminal/cancelled-text.js';
import { reachText } from '../terminal/coverage-text.js';
import { exploredText } from '../terminal/sequence-text.js';
import { explainedText, STOPPED } from '../terminal/summary-text.js';
import { readWalkOutcomes, type WalkOutcomes } from '../walk-outcomes.js';
import { ExplainedWalks } from './explained-walks.js';
import { OutcomeWriter } from './outcome-bytes.js';
import type { PageData, PageGroup, PageSuite, PageTest } from './page-data.js';
import { pageGroupOf } from './page-group.js';
import { pageTestsOf } from './page-tests.js';
import { Stories } from './stories.js';
import { type Attempt, attemptOf, timelineOf } from './timeline-of.js';

const MAX_GROUPS = 500;
/** Only this many failures show their example's states at barriers, since those take several more reads from the store. */
const GROUPS_WITH_BARRIERS = 10;

/** The page gets the moves of this many walks of a suite, and of those whose errors it has. Other ids show `?` in their place. */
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
  const { tests, testErrors } = outcomes ? pageTestsOf(outcomes) : { tests: [], testErrors: [] };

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
    untested: cancelledLines(summary, Number.POSITIVE_INFINITY),
    failedWalks: outcomes ? sizeOf(outcomes.table.where(outcomes.index.plan.walks, isFailure)) : summary.counts.failed,
    ways: summary.failures.length,
    stoppedBecause: stopped && STOPPED[stopped],
    shortfall: shortfallOf(summary),
    groups: await pageGroupsOf({ ...report, summary }, listed, { outcomes, stories, tests }),
    groupsLeftOut: failures.length - listed.length,
    version: VERSION,
    startedAt,
    on,
    shard,
    origin,
    suites: outcomes
      ? evidenceOf(outcomes).map((evidence) => ({
          ...pageSuiteOf(evidence, outcomes, stories, writer),
          covers: covers.get(evidence.suite.plan.name),
        }))
      : [],
    endings: outcomes?.table.endings ?? [],
    shardWalks: outcomes?.parts.map(({ index }) => index.plan.walks) ?? [],
    stories: stories.all(),
    storiesLeftOut: stories.leftOut(),
    tests,
    testErrors,
    timeline: outcomes && timelineOf(attempts, outcomes.parts),
  };
  return { data, outcomes: writer.bytes() };
}

/** The listed failures, and then those that only `explain` met. It adds the stories of examples that `explain` ran. */
async function pageGroupsOf(
  { summary, place }: Report,
  listed: Failure[],
  { outcomes, stories, tests }: { outcomes?: WalkOutcomes; stories: Stories; tests: PageTest[] },
): Promise<PageGroup[]> {
  const { runs = [], found = [] } = summary.explanation ?? {};
  const explained = outcomes && new ExplainedWalks(outcomes, runs);
  const end = outcomes?.index.suites.at(-1)?.end ?? 0;
  const groups: PageGroup[] = [];
  for (const { failure, run: foundIn } of [...listed.map((failure) => ({ failure, run: undefined })), ...found]) {
    const context = { summary, place, foundIn };
    if (!explained?.hasExampleOf(failure, foundIn)) {
      groups.push(pageGroupOf(failure, context, tests));
      continue;
    }
    const walk = end + groups.length;
    const example = await explained.exampleOf(failure, foundIn);
    if (example) for (const detail of example.details) await stories.addExample(example.run, { ...detail, walk }, 0);
    groups.push({ ...pageGroupOf(failure, context, tests), ofExplain: { walk, runId: example?.run.id } });
  }
  return groups;
}

function pageSuiteOf(
  { suite: { plan }, walks, waited }: Evidence,
  { table, failuresOf }: WalkOutcomes,
  stories: Stories,
  writer: OutcomeWriter,
): PageSuite {
  const start = writer.length;
  const groupsOf: PageSuite['groupsOf'] = {};
  writer.restart();
  table.forEachRun(walks, (first, end, code) => {
    groupsOf[code] ??= failuresOf(plan.name, table.endings[code]).filter((position) => position < MAX_GROUPS);
    writer.add(first, end, code);
  });
  const taken: SuitePlan['taken'] = {};
  const leftOut: number[] = [];
  for (const [at, [walk, sequences]] of Object.entries(plan.taken ?? {}).entries()) {
    if (at < MAX_SPELT_WALKS || stories.of(Number(walk))?.error) taken[walk] = sequences;
    else leftOut.push(Number(walk));
  }
  return {
    plan: withIdsOnly({ ...plan, taken: plan.taken && taken }),
    bytes: [start, writer.length],
    groupsOf,
    movesLeftOut: rangesOf(leftOut),
    waited,
  };
}

/** A suite's plan without its options' values: they may be large or secret, and a report gets passed around. */
function withIdsOnly({ space: _, permitted: __, ...plan }: SuitePlan): SuitePlan {
  const dimensions = plan.dimensions.map((dimension) => ({
    ...dimension,
    options: dimension.options.map(({ id, columns, literals, listed }) => ({
      id,
      columns,
      literals,
      listed: listed?.map(({ value: _, ...step }) => step),
    })),
  }));
  return { ...plan, dimensions, sources: {} };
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
  for (const [shard, { run, turns }] of parts.entries()) {
    const commits = commitsOf(run, turns, ({ number }, { first }) => withDetails.has(`${shard} ${number} ${first}`));
    for await (const { turn, commit } of commits)
      for (const detail of commit.details) {
        if (examples.has(detail.walk)) await stories.addExample(run, detail, turn.pass.number);
        else
          stories.add(detail, turn.pass.number, table.endingAt(detail.walk).outcome === 'passed' ? 'other' : 'failed');
      }
  }
  for (const walk of [...examples].slice(0, GROUPS_WITH_BARRIERS)) {
    const story = stories.of(walk);
    if (story && index.suiteOf(walk).plan.serials.length > 0)
      story.barriers = (await traceOf(parts[shardOf(walk)].run, walk)).barriers;
  }
  return stories;
}
