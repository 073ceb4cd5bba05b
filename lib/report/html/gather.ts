import { VERSION } from '../../base/versions.js';
import type { SuitePlan } from '../../plan/plan.js';
import type { Summary } from '../../results/summary.js';
import { traceOf } from '../../runs/trace-of.js';
import type { Report } from '../report.js';
import { shortfallOf } from '../shortfall.js';
import { causeLines, hasSuspects } from '../terminal/cause-text.js';
import { reachText } from '../terminal/coverage-text.js';
import { exploredText } from '../terminal/sequence-text.js';
import { shareOf, titleOf } from '../terminal/summary-text.js';
import { readWalkOutcomes, type WalkOutcomes } from '../walk-outcomes.js';
import { OutcomeWriter } from './outcome-bytes.js';
import type { PageData, PageGroup, PageSuite } from './page-data.js';
import { Stories } from './stories.js';
import { type Attempt, attemptOf, timelineOf } from './timeline-of.js';

const MAX_GROUPS = 500;
/** A walk's states at its barriers take several more reads from the store. */
const GROUPS_WITH_BARRIERS = 10;

/** Beyond these, a suite's walks go by their planned ids, which name no moves. */
const MAX_SPELT_WALKS = 5000;

/** The page gets the plan and one outcome for each walk, and works out ids, picks and rates itself. */
export async function gatherPage(report: Report): Promise<{ data: PageData; outcomes: Uint8Array }> {
  const { place, stored } = report;
  const largestFirst = report.summary.failures.toSorted((a, b) => b.count - a.count);
  const summary = { ...report.summary, failures: largestFirst };
  const failures = [...summary.failures, ...summary.flaky];
  const stories = new Stories();
  const attempts: Attempt[] = [];
  const outcomes = await readWalkOutcomes({ ...report, summary }, (commit, turn, shard) => {
    attempts.push(attemptOf(commit, turn, shard));
    for (const detail of commit.details) stories.add(detail, turn.pass.number);
  });
  const groups = failures.slice(0, MAX_GROUPS).map(
    (failure): PageGroup => ({
      ...failure,
      title: titleOf(failure),
      share: shareOf(failure, summary),
      causeLines: causeLines(failure),
      canExplain: hasSuspects(failure) && !summary.shards,
    }),
  );
  if (outcomes) await addBarriers(groups, stories, outcomes);

  const writer = new OutcomeWriter();
  const { startedAt, on, shard, origin } = stored?.record ?? {};
  const covers = new Map(summary.suites.map((suite) => [suite.name, coversText(suite)]));
  const data: PageData = {
    summary: { ...summary, failures: [], flaky: [] },
    place,
    shortfall: shortfallOf(summary),
    groups,
    groupsLeftOut: failures.length - groups.length,
    version: VERSION,
    startedAt,
    on,
    shard,
    origin,
    suites:
      outcomes?.suites.map((suite) => ({
        ...pageSuiteOf(suite, outcomes, writer),
        covers: covers.get(suite.suite.plan.name),
      })) ?? [],
    endings: outcomes?.table.endings ?? [],
    shardWalks: outcomes?.parts.map(({ index }) => index.plan.walks) ?? [],
    stories: stories.all(),
    timeline: outcomes && timelineOf(attempts, outcomes.parts),
  };
  return { data, outcomes: writer.bytes() };
}

function pageSuiteOf(
  { suite: { plan }, walks }: WalkOutcomes['suites'][number],
  { table, groupOf }: WalkOutcomes,
  writer: OutcomeWriter,
): PageSuite {
  const start = writer.length;
  const groups: PageSuite['groupOf'] = {};
  writer.restart();
  table.forEachRun(walks, (first, end, code) => {
    groups[code] ??= groupOf(plan.name, table.endings[code]);
    writer.add(first, end, code);
  });
  return { plan: withIdsOnly(plan), bytes: [start, writer.length], groupOf: groups };
}

/** Options' values may be large, or secret, and a report is passed around. */
function withIdsOnly({ space: _, taken, ...plan }: SuitePlan): SuitePlan {
  const dimensions = plan.dimensions.map((dimension) => ({
    ...dimension,
    options: dimension.options.map(({ id, columns, listed }) => ({
      id,
      columns,
      listed: listed?.map(({ value: _, ...step }) => step),
    })),
  }));
  const spelt = taken && Object.fromEntries(Object.entries(taken).slice(0, MAX_SPELT_WALKS));
  return { ...plan, dimensions, sources: {}, taken: spelt };
}

function coversText(suite: Summary['suites'][number]): string | undefined {
  const explored = (suite.explored ?? []).map((step) => exploredText(suite.name, step).join(';'));
  return [reachText(suite) ?? [], explored].flat().join('; ') || undefined;
}

async function addBarriers(
  groups: PageGroup[],
  stories: Stories,
  { index, parts, shardOf }: WalkOutcomes,
): Promise<void> {
  for (const { walk } of groups.slice(0, GROUPS_WITH_BARRIERS).map(({ detail }) => detail)) {
    const story = stories.of(walk);
    if (story && index.suiteOf(walk).plan.serials.length > 0)
      story.barriers = (await traceOf(parts[shardOf(walk)].run, walk)).barriers;
  }
}
