import type { Origin } from '../../project/origin.js';
import type { Summary } from '../../results/summary.js';
import { isOver } from '../../store/read/turn-work.js';
import { isUnreadable } from '../../store/record-codec.js';
import type { RunStore } from '../../store/run-store.js';
import { openStore, type Place } from '../inputs/place.js';
import { recentRuns } from './find-run.js';

export interface ListedRun {
  runId: string;
  /** A run with no summary is `unfinished`: it is going on, or was cut short. */
  status: Summary['verdict'] | 'unfinished' | 'unreadable';
  startedAt?: string;
  on?: string;
  suites?: string[];
  /** The run's commit, branch and CI job, where known, and whether its code was uncommitted. */
  origin?: Origin;
  counts?: Partial<Summary['counts']>;
  elapsedMs?: number;
}

/** The newest runs of a store. */
export async function listRuns(place: Place, most: number): Promise<ListedRun[]> {
  const runs: Promise<ListedRun>[] = [];
  for await (const run of recentRuns(await openStore(place), most)) runs.push(describe(run));
  return Promise.all(runs);
}

async function describe(run: RunStore): Promise<ListedRun> {
  try {
    const [{ startedAt, on, suites, planned, origin }, last] = await Promise.all([run.record(), run.lastTurn()]);
    const summary = isOver(last) ? await run.summary() : undefined;
    const { verdict: status = 'unfinished', counts = { planned }, elapsedMs } = summary ?? {};
    return {
      runId: run.id,
      status,
      startedAt: new Date(startedAt).toISOString(),
      on,
      suites,
      origin,
      counts,
      elapsedMs,
    };
  } catch (error) {
    if (!isUnreadable(error)) throw error;
    return { runId: run.id, status: 'unreadable' };
  }
}
