import { readResults } from '../engine/run-results.js';
import { countsOf, type Summary } from '../results/summary.js';
import { type RunResult, type WalkResult, walkResultOf, withWalks } from '../results/walk-result.js';
import { membersOf, slice } from '../space/ranges.js';
import type { Commit, Turn } from '../store/records.js';
import type { RunStore } from '../store/run-store.js';
import { decodeForDisplay } from '../suite/codec.js';
import { FORMAT } from '../versions.js';

export type { RunResult, WalkResult };

const storedRuns = new WeakMap<Summary, RunStore | undefined>();

/** The run that a result came from. There is none if nothing was there to run. */
export function storedRunOf(result: Summary): RunStore | undefined {
  return storedRuns.get(result);
}

export function resultOf(summary: Summary, run?: RunStore): RunResult {
  async function* walks(): AsyncGenerator<WalkResult> {
    if (run) yield* walksOf(run);
  }
  const result = withWalks(summary, walks);
  storedRuns.set(result, run);
  return result;
}

/** Streams every planned walk, in order. States are read one commit at a time. */
export async function* walksOf(run: RunStore): AsyncGenerator<WalkResult> {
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
