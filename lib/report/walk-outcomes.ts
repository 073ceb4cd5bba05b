import type { SuiteIndex } from '../plan/walk-index.js';
import { type Ending, failsTheRun } from '../results/ending.js';
import { endingsForGroups, failureKey } from '../results/groups.js';
import type { OutcomeTable } from '../results/outcome-table.js';
import type { Summary } from '../results/summary.js';
import { WHOLE_FILE } from '../results/test-results.js';
import { includes, type Ranges, slice } from '../search/space/ranges.js';
import { cut } from './findings.js';
import type { CommitVisitor, MergedResults, Report } from './report.js';

const MAX_MESSAGE_LENGTH = 1000;

/** What the formats that name every walk need. */
export interface WalkOutcomes extends MergedResults {
  suites: { suite: SuiteIndex; walks: Ranges }[];
  /** The first lines of each walk's own error, where its details were kept. */
  messages: Map<number, string>;
  /** The failures to which an ending belongs, as positions in `[...failures, ...flaky]`. Each failed test is one of its own. */
  failuresOf(suite: string, ending: Ending): number[];
  /** The position in `parts` of the run that had a walk, or -1. */
  shardOf(walk: number): number;
}

export async function readWalkOutcomes(
  { stored, summary }: Report,
  visit?: CommitVisitor,
): Promise<WalkOutcomes | undefined> {
  const messages = new Map<number, string>();
  const results = await stored?.read((commit, turn, shard) => {
    for (const { walk, error } of commit.details) if (error) messages.set(walk, cut(error.message, MAX_MESSAGE_LENGTH));
    visit?.(commit, turn, shard);
  });
  if (!results) return undefined;
  const { index, table, parts } = results;
  return {
    ...results,
    suites: index.suites
      .map((suite) => ({ suite, walks: slice(index.plan.walks, suite.first, suite.end) }))
      .filter(({ walks }) => walks.length > 0),
    messages,
    failuresOf: failureFinder(summary, table),
    shardOf: (walk) => parts.findIndex((part) => includes(part.index.plan.walks, walk)),
  };
}

function failureFinder({ failures, flaky }: Summary, table: OutcomeTable): WalkOutcomes['failuresOf'] {
  // A walk that passed against an xfail that is not strict belongs to no failure.
  const keyOf = (suite: string, ending: Ending): string =>
    `${ending.outcome} ${failsTheRun(ending)} ${failureKey(suite, ending)}`;
  const positions = new Map(
    [...failures, ...flaky].map(({ suite, detail, test = WHOLE_FILE }, at) => {
      const ending = table.endingAt(detail.walk);
      return [keyOf(suite, { ...ending, tests: ending.tests && [test] }), at];
    }),
  );
  return (suite, ending) =>
    endingsForGroups(ending)
      .flatMap((each) => positions.get(keyOf(suite, each)) ?? [])
      .sort((a, b) => a - b);
}
