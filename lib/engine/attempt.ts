// Any stage may be called twice, or late. So work starts only under a claim, and ends in one create-only commit.

import { randomUUID } from 'node:crypto';
import { EXIT, isCombwalkError, messageOf } from '../base/errors.js';
import { FORMAT } from '../base/versions.js';
import type { Plan } from '../plan/plan.js';
import type { RunError } from '../results/details.js';
import { LargeFileWriter } from '../store/large-files.js';
import type { Claim, Commit, RunSettings, Turn } from '../store/records.js';
import type { RunStore } from '../store/run-store.js';
import { defaultTimeoutOf, withLoadTime } from '../worker/protocol/worker-settings.js';
import type { StageContext } from './context.js';
import { endOf, isPastDeadline } from './decide/turns.js';
import type { Control, Work } from './executor.js';
import { Lease } from './lease.js';
import { SeenFailures } from './seen-failures.js';

/** The time kept back, before the platform's limit, in which to store results. */
const RESERVE_MS = 3000;
const LONGEST_TIMER_MS = 2 ** 31 - 2;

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

function startErrorOf(error: unknown): RunError {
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
  /** The job is an undo or a teardown. Such a job starts even while the run winds down, and no other does. */
  isTidying: boolean;
}

/** Does the work unless someone else has claimed it. Resolves to the stored commit, if there is one yet. */
export async function attempt(
  context: StageContext,
  { run, turn, first, end, isTidying }: Attempt,
  work: (control: Control) => Promise<Work>,
): Promise<Commit | undefined> {
  const [{ settings }, index] = await Promise.all([run.record(), run.index()]);
  const values = turn.setupTurn === undefined ? [] : await run.fixtureValues(turn.setupTurn);
  const timeoutMs = context.timeLeftMs ? longestTimeoutMs(index.plan, settings) : 0;
  const startedAt = Date.now();
  const deadline = startedAt + settings.leaseMs;
  const claim: Claim = { format: FORMAT, token: randomUUID(), end, deadline, holder: context.holder };
  if (!(await run.createClaim(turn.number, first, claim))) return run.findCommit(turn.number, first);

  const cut = new AbortController();
  const kill = new AbortController();
  const mustStop = async (): Promise<boolean> =>
    !isTidying &&
    (context.stopping?.aborted || isPastDeadline(turn, settings) || (await run.stopRequest(turn.leg)) !== undefined);
  const onStop = (): void => void (isTidying || cut.abort());
  context.stopping?.addEventListener('abort', onStop);
  const failures = new SeenFailures(context);
  const lease = new Lease(
    claim,
    settings.leaseMs,
    (renewed) => run.renewClaim(turn.number, first, renewed),
    () => kill.abort(),
    async (stored) => {
      // Announce failures only while the claim holds. Once it has lapsed, `advance` may have given the work up without
      // reading them.
      if (!kill.signal.aborted) failures.tell(stored.failures);
      if (await mustStop()) cut.abort();
    },
  );
  const timers = timeLimits(context, timeoutMs, cut, kill);
  const untilDeadlineMs = endOf(turn, settings) - Date.now();
  // Renewals look at the deadline too, but only every few seconds.
  if (untilDeadlineMs < LONGEST_TIMER_MS) timers.push(setTimeout(onStop, Math.max(0, untilDeadlineMs) + 1));
  const largeFiles = new LargeFileWriter(run);
  const control: Control = {
    run,
    values,
    cut: cut.signal,
    kill: kill.signal,
    keepLargeFile: (bytes) => largeFiles.add(bytes),
    onScore: (score) => void Object.assign(claim, score),
    onSlow: (slow) => {
      claim.slow = slow;
      context.onSlow?.(first, slow);
    },
    onFailure: (ending, detail) => {
      if (turn.round !== undefined || !failures.add(index.suiteOf(detail.walk).plan.name, ending, detail)) return;
      claim.failures = failures.all;
      lease.renew();
    },
    onSerial: (serial) => {
      claim.serial = serial;
      lease.renew();
    },
  };

  try {
    let done: Work = {};
    try {
      // `advance` closes a turn and then looks for claims. This function claims and then looks whether the turn is
      // closed. So at least one of the two sees what the other has written.
      const refusals = await Promise.all([run.isClosed(turn.number), mustStop()]);
      if (!refusals.includes(true) && !lease.hasExpired && !kill.signal.aborted) done = await work(control);
    } catch (error) {
      done = { startError: startErrorOf(error) };
    }
    if (done.serial?.started) claim.serial = done.serial;
    if (done.states?.length) await run.putStates(turn.number, first, done.states);
    await largeFiles.finish();
    const own = commitOf(first, startedAt, { ...done, used: context.meter?.take() });
    const stored = await run.createCommit(turn.number, own);
    if (stored === own) failures.tell(failures.all);
    return stored;
  } catch (error) {
    await lease.giveUp();
    throw error;
  } finally {
    lease.end();
    context.onSlow?.(first, undefined);
    for (const timer of timers) clearTimeout(timer);
    context.stopping?.removeEventListener('abort', onStop);
  }
}

function longestTimeoutMs(plan: Plan, settings: RunSettings): number {
  return plan.suites.reduce(
    (most, { timeoutMs, testSteps, loadMs }) =>
      Math.max(
        most,
        withLoadTime(timeoutMs ?? defaultTimeoutOf(settings, testSteps !== undefined), loadMs) ||
          Number.POSITIVE_INFINITY,
      ),
    0,
  );
}

/** Stops starting walks early enough for the last one to get its whole timeout, but not before half of the time has gone. */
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
