// Any stage may be called twice, or late. So work starts only under a claim, and ends in one create-only commit.

import { randomUUID } from 'node:crypto';
import { EXIT, isCombwalkError, messageOf } from '../errors.js';
import type { RunError } from '../results/details.js';
import type { Tally } from '../results/ending.js';
import type { Commit, Turn } from '../store/records.js';
import type { RunStore } from '../store/run-store.js';
import { FORMAT } from '../versions.js';
import type { StageContext } from './context.js';
import type { Control, Work } from './executor.js';
import { isPastDeadline } from './turns.js';

const RENEWALS_PER_LEASE = 4;
/** The time kept back, before the platform's limit, in which to store results. */
const RESERVE_MS = 3000;

export function commitOf(first: number, startedAt: number, { states: _, ...work }: Work): Commit {
  const nothing = {
    end: first,
    waiting: [],
    holding: false,
    lost: [],
    details: [],
    times: [],
    output: [],
    errors: [],
    leftovers: [],
  };
  return {
    format: FORMAT,
    first,
    startedAt,
    endedAt: Date.now(),
    worker: '',
    outcomes: { endings: [], runs: [] },
    ...nothing,
    ...work,
  };
}

export function troubleOf(error: unknown): RunError {
  if (!isCombwalkError(error)) return { kind: 'infrastructure', message: messageOf(error) };
  return {
    kind: error.exitCode === EXIT.usage ? 'usage' : 'infrastructure',
    message: error.problem,
    remedy: error.remedy,
  };
}

export interface Attempt {
  run: RunStore;
  turn: Turn;
  first: number;
  end: number;
  /** Tidying goes on while the run winds down; other work does not start. */
  isTidying: boolean;
}

/** Does the work unless someone else has claimed it. Resolves to the commit that holds, if there is one yet. */
export async function attempt(
  context: StageContext,
  { run, turn, first, end, isTidying }: Attempt,
  work: (control: Control) => Promise<Work>,
): Promise<Commit | undefined> {
  const { settings } = await run.record();
  const values = turn.setupTurn === undefined ? [] : await run.fixtureValues(turn.setupTurn);
  const timeoutMs = await longestTimeoutMs(run);
  const startedAt = Date.now();
  const claim = {
    format: FORMAT,
    token: randomUUID(),
    end,
    deadline: startedAt + settings.leaseMs,
    holder: context.holder,
    tally: undefined as Tally | undefined,
  };
  if (!(await run.createClaim(turn.number, first, claim))) return run.findCommit(turn.number, first);

  const cut = new AbortController();
  const kill = new AbortController();
  const mustStop = async (): Promise<boolean> =>
    !isTidying &&
    (context.stopping?.aborted || isPastDeadline(turn, settings) || (await run.stopRequest(turn.leg)) !== undefined);
  const onStop = (): void => void (isTidying || cut.abort());
  context.stopping?.addEventListener('abort', onStop);

  // Once the claim has run out, `advance` may move on, so nothing may be running by then.
  const fenceAt = (deadline: number): NodeJS.Timeout => setTimeout(() => kill.abort(), deadline - Date.now());
  let fence = fenceAt(claim.deadline);
  let isOver = false;
  const renew = async (): Promise<void> => {
    const deadline = Date.now() + settings.leaseMs;
    await run.renewClaim(turn.number, first, { ...claim, deadline });
    if (isOver) return;
    clearTimeout(fence);
    fence = fenceAt(deadline);
    if (await mustStop()) cut.abort();
  };
  const timers = [
    setInterval(() => renew().catch(() => {}), settings.leaseMs / RENEWALS_PER_LEASE),
    ...timeLimits(context, timeoutMs, cut, kill),
  ];

  try {
    let done: Work = {};
    try {
      // `advance` closes a turn and then looks for claims; this claims and then looks. One of the two sees the other.
      const refusals = await Promise.all([run.isClosed(turn.number), mustStop()]);
      const onTally = (tally: Tally): void => void Object.assign(claim, { tally });
      if (!refusals.includes(true)) done = await work({ run, values, cut: cut.signal, kill: kill.signal, onTally });
    } catch (error) {
      done = { trouble: troubleOf(error) };
    }
    if (done.states?.length) await run.putStates(turn.number, first, done.states);
    return await run.createCommit(turn.number, commitOf(first, startedAt, done));
  } finally {
    isOver = true;
    for (const timer of [fence, ...timers]) clearTimeout(timer);
    context.stopping?.removeEventListener('abort', onStop);
  }
}

async function longestTimeoutMs(run: RunStore): Promise<number> {
  const [{ settings }, { plan }] = await Promise.all([run.record(), run.index()]);
  return plan.suites.reduce(
    (most, { timeoutMs = settings.timeoutMs }) => Math.max(most, timeoutMs || Number.POSITIVE_INFINITY),
    0,
  );
}

/** Stops starting walks while the last of them still has its whole timeout, but uses at least half of the time. */
function timeLimits(
  { timeLeftMs }: StageContext,
  timeoutMs: number,
  cut: AbortController,
  kill: AbortController,
): NodeJS.Timeout[] {
  if (!timeLeftMs) return [];
  const usableMs = Math.max(timeLeftMs() - RESERVE_MS, timeLeftMs() * 0.75);
  return [
    setTimeout(() => cut.abort(), Math.max(usableMs - timeoutMs - RESERVE_MS, usableMs / 2)),
    setTimeout(() => kill.abort(), usableMs),
  ];
}
