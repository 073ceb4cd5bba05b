import { pickIdsOf } from '../plan/route.js';
import type { WalkIndex } from '../plan/walk-index.js';
import type { Ending, Outcome } from './ending.js';
import type { Summary } from './summary.js';

/** What became of one walk. */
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

export function walkResultOf(index: WalkIndex, number: number, { outcome, step, reason }: Ending): WalkResult {
  const suite = index.suiteOf(number);
  const picks = pickIdsOf(...suite.walkAt(number));
  const walk: WalkResult = { id: suite.idOf(number), number, suite: suite.plan.name, picks, outcome };
  if (step !== undefined) walk.step = step;
  if (reason !== undefined) walk.reason = reason;
  return walk;
}

/** The method does not show in JSON. */
export function withWalks(summary: Summary, walks: RunResult['walks']): RunResult {
  return Object.defineProperty({ ...summary }, 'walks', { value: walks }) as RunResult;
}
