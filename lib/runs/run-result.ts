import { FORMAT } from '../base/versions.js';
import { countsOf, type Summary } from '../results/summary.js';
import { type RunResult, type WalkResult, walkResultOf, withWalks } from '../results/walk-result.js';
import { membersOf, slice } from '../space/ranges.js';
import type { Commit, Turn } from '../store/records.js';
import type { RunStore } from '../store/run-store.js';
import { decodeForDisplay } from '../values/codec.js';
import { readResults } from './run-results.js';

export type { RunResult, WalkResult };

/** The runs that a result came from, each with the last turn that it knows of if the run may have gone on since. */
export interface Sources {
  runs: { run: RunStore; last?: Turn }[];
  /** The folder in which a single run was found, if no flag names it. */
  outputDir?: string;
}

const sources = new WeakMap<Summary, Sources>();

export function sourcesOf(result: Summary): Sources {
  return sources.get(result) ?? { runs: [] };
}

export function withSources(result: RunResult, from: Sources): RunResult {
  sources.set(result, from);
  return result;
}

export function resultOf(summary: Summary, run?: RunStore): RunResult {
  async function* walks(): AsyncGenerator<WalkResult> {
    if (run) yield* walksOf(run);
  }
  return withSources(withWalks(summary, walks), { runs: run ? [{ run }] : [] });
}

/** Streams every planned walk, in order. States are read one commit at a time. */
async function* walksOf(run: RunStore): AsyncGenerator<WalkResult> {
  const holders: { turn: number; first: number; end: number }[] = [];
  const note = ({ first, end, details }: Commit, turn: Turn): void => {
    if (details.some(({ state, shownState }) => state ?? shownState)) holders.push({ turn: turn.number, first, end });
  };
  const { index, table, record } = await readResults(run, await run.lastTurn(), note);
  const gathered = record.settings.gatherStates ? holders : [];
  const edges = [...new Set([0, ...gathered.flatMap(({ first, end }) => [first, end]), Number.POSITIVE_INFINITY])].sort(
    (a, b) => a - b,
  );
  let open = new Map<object, Map<number, Commit['details'][number]>>();

  for (const [at, from] of edges.slice(0, -1).entries()) {
    const before = open;
    open = new Map();
    // Those of later passes come later, and so hold.
    for (const holder of gathered.filter(({ first, end }) => first <= from && from < end)) {
      const details =
        before.get(holder) ??
        new Map(
          (await run.commit(holder.turn, holder.first)).details
            .filter(({ state, shownState }) => state ?? shownState)
            .map((detail) => [detail.walk, detail]),
        );
      open.set(holder, details);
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
    format: FORMAT,
    runId: '',
    verdict: 'passed',
    elapsedMs: Date.now() - startedAt,
    counts: countsOf(0, {}),
    ...none,
  };
}
