import { readResults } from '../engine/run-results.js';
import { pickIdsOf } from '../plan/route.js';
import type { Outcome } from '../results/ending.js';
import type { Summary } from '../results/summary.js';
import { membersOf, slice } from '../space/ranges.js';
import type { Commit, Turn } from '../store/records.js';
import type { RunStore } from '../store/run-store.js';
import { decodeForDisplay } from '../suite/codec.js';

export interface WalkResult {
  id: string;
  number: number;
  suite: string;
  /** The id of each pick. */
  picks: Record<string, string>;
  outcome: Outcome;
  /** Where it failed or stopped, and why it was skipped, cancelled, blocked or expected to fail. */
  step?: string;
  reason?: string;
  /** With `gatherStates`: the state in which it ended, or a description of one that cannot be serialised. */
  state?: unknown;
}

/** The summary of a run, as `--reporter json` prints it, with a way to go through its walks. */
export type RunResult = Summary & { walks(): AsyncGenerator<WalkResult> };

export function resultOf(summary: Summary, run?: RunStore): RunResult {
  async function* walks(): AsyncGenerator<WalkResult> {
    if (run) yield* walksOf(run);
  }
  return Object.defineProperty({ ...summary }, 'walks', { value: walks }) as RunResult;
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
      const suite = index.suiteOf(number);
      const { outcome, step, reason } = table.endingAt(number);
      const walk: WalkResult = {
        id: suite.idOf(number),
        number,
        suite: suite.plan.name,
        picks: pickIdsOf(suite.plan, suite.digitsOf(number)),
        outcome,
      };
      const detail = latestFirst.find((details) => details.has(number))?.get(number);
      if (step !== undefined) walk.step = step;
      if (reason !== undefined) walk.reason = reason;
      if (detail) walk.state = detail.state === undefined ? detail.shownState : decodeForDisplay(detail.state);
      yield walk;
    }
  }
}
