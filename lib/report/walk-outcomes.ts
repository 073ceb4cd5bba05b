import type { SuiteIndex } from '../plan/walk-index.js';
import type { Ending } from '../results/ending.js';
import { includes, type Ranges, slice } from '../search/space/ranges.js';
import { cut, groupFinder } from './findings.js';
import type { CommitVisitor, MergedResults, Report } from './report.js';

const MAX_MESSAGE_LENGTH = 1000;

/** What the formats that name every walk need. */
export interface WalkOutcomes extends MergedResults {
  suites: { suite: SuiteIndex; walks: Ranges }[];
  /** The first lines of each walk's own error, where its details were kept. */
  messages: Map<number, string>;
  groupOf(suite: string, ending: Ending): number;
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
    groupOf: groupFinder(summary, (walk) => table.endingAt(walk)),
    shardOf: (walk) => parts.findIndex((part) => includes(part.index.plan.walks, walk)),
  };
}
