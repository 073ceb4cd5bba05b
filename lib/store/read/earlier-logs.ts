import type { LogLine } from '../../results/details.js';
import type { Failure } from '../../results/summary.js';
import { commitsHolding, type RunResults } from './run-results.js';

/** Gives each failure's example the logs of all its segments, in the last pass in which it failed. */
export async function addEarlierLogs({ run, index, turns }: RunResults, failures: Failure[]): Promise<void> {
  const details = failures
    .map(({ detail }) => detail)
    .filter(({ walk }) => index.suiteOf(walk).pathOf(walk).length > 0);
  if (details.length === 0) return;
  const stories = new Map(details.map(({ walk }) => [walk, { pass: -1, logs: [] as LogLine[] }]));
  for await (const { turn, commit } of commitsHolding(run, turns, [...stories.keys()])) {
    for (const { walk, logs = [], error } of commit.details) {
      const story = stories.get(walk);
      if (!story) continue;
      story.logs = story.pass === turn.pass.number ? [...story.logs, ...logs] : logs;
      story.pass = turn.pass.number;
      // Several failed tests may have one walk for their example.
      if (error) for (const detail of details) if (detail.walk === walk) detail.logs = story.logs;
    }
  }
}
