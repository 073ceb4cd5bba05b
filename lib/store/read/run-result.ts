import { decodeForDisplay } from '../../base/values/codec.js';
import { SUMMARY_FORMAT } from '../../base/versions.js';
import { countsOf, type Summary } from '../../results/summary.js';
import { type RunResult, type WalkResult, walkResultOf, withWalks } from '../../results/walk-result.js';
import { membersOf, slice } from '../../search/space/ranges.js';
import type { Commit, Turn } from '../records.js';
import type { RunStore } from '../run-store.js';
import { mergeResults } from './merge-results.js';
import { type RunResults, readResults } from './run-results.js';

/** A result, with the stored runs from which reports read its details. Merged shards have several runs. */
export interface StoredResult {
  result: RunResult;
  /** `last` is the last turn that the result includes. It is set if the run may have gone on since. */
  runs: { run: RunStore; last?: Turn }[];
  /** The folder in which a single run was found, if no flag names that folder. */
  outputDir?: string;
}

export function resultOf(summary: Summary, run?: RunStore, last?: Turn): StoredResult {
  async function* walks(): AsyncGenerator<WalkResult> {
    if (run) yield* walksOf(run);
  }
  return { result: withWalks(summary, walks), runs: run ? [{ run, last }] : [] };
}

/** Reads every walk's outcome of a result: of merged shards, as if they were one run. `visit` sees each commit. */
export async function resultsOf(
  { shards }: Summary,
  runs: StoredResult['runs'],
  visit?: (commit: Commit, turn: Turn, shard: number) => void,
): Promise<RunResults & { parts: RunResults[] }> {
  const parts = [];
  for (const [shard, { run, last }] of runs.entries())
    parts.push(await readResults(run, last ?? (await run.lastTurn()), (commit, turn) => visit?.(commit, turn, shard)));
  return { ...(shards ? mergeResults(parts) : parts[0]), parts };
}

/** Streams every planned walk, in order. States are read one commit at a time. */
async function* walksOf(run: RunStore): AsyncGenerator<WalkResult> {
  const commitsWithStates: { turn: number; first: number; end: number }[] = [];
  const note = ({ first, end, details }: Commit, turn: Turn): void => {
    if (details.some(({ state, shownState }) => state ?? shownState))
      commitsWithStates.push({ turn: turn.number, first, end });
  };
  const { index, table, record } = await readResults(run, await run.lastTurn(), note);
  const gathered = record.settings.gatherStates ? commitsWithStates : [];
  const edges = [...new Set([0, ...gathered.flatMap(({ first, end }) => [first, end]), Number.POSITIVE_INFINITY])].sort(
    (a, b) => a - b,
  );
  let open = new Map<object, Map<number, Commit['details'][number]>>();

  for (const [at, from] of edges.slice(0, -1).entries()) {
    const before = open;
    open = new Map();
    // Commits of later passes come later in the list, and their states win.
    for (const commit of gathered.filter(({ first, end }) => first <= from && from < end)) {
      const details =
        before.get(commit) ??
        new Map(
          (await run.commit(commit.turn, commit.first)).details
            .filter(({ state, shownState }) => state ?? shownState)
            .map((detail) => [detail.walk, detail]),
        );
      open.set(commit, details);
    }
    const latestFirst = [...open.values()].reverse();
    for (const number of membersOf(slice(index.plan.walks, from, edges[at + 1]))) {
      const walk = walkResultOf(index, number, table.endingAt(number));
      const detail = latestFirst.find((details) => details.has(number))?.get(number);
      if (detail) walk.state = detail.state === undefined ? detail.shownState : decodeForDisplay(detail.state);
      yield walk;
    }
  }
}

/** The summary of a command that found nothing to run. */
export function emptySummary(startedAt: number): Summary {
  const none = { failures: [], errors: [], flaky: [], leftovers: [], suites: [], segments: 0, passes: 0, batches: 0 };
  return {
    format: SUMMARY_FORMAT,
    runId: '',
    verdict: 'passed',
    elapsedMs: Date.now() - startedAt,
    counts: countsOf(0, {}),
    ...none,
  };
}
