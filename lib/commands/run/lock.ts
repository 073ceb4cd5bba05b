// The locks that a command takes: a run's named lock, and both kinds for a replay. `advance` takes a run's suite locks.
//
// A named lock names a run, and is held for as long as that run goes on. So nobody has to renew it or give it back: it
// outlives the command that started a remote run, and is free as soon as the run has ended or died.

import { randomUUID } from 'node:crypto';
import { setTimeout } from 'node:timers/promises';
import type { Backend } from '../../backends/backend.js';
import { fromThisProcess } from '../../backends/pool/other-processes.js';
import { UsageError } from '../../base/errors.js';
import { FORMAT } from '../../base/versions.js';
import { hasOpenClaim } from '../../engine/decide/close-turn.js';
import { holderText, ifUnreadable, STARTING_MS, warningAbout } from '../../engine/decide/lock-holders.js';
import {
  insideText,
  leaveSuite,
  OPT_OUT,
  takeSuite,
  type WantedSuite,
  waitingText,
} from '../../engine/decide/suite-lock.js';
import type { RunEvent } from '../../results/events.js';
import { type LockRecord, namedLockOf, REPLAY } from '../../store/locks.js';
import { isOver } from '../../store/read/turn-work.js';
import { RunStore } from '../../store/run-store.js';
import type { Store } from '../../store/store.js';

const FIRST_PAUSE_MS = 100;
const LONGEST_PAUSE_MS = 5000;

interface Waiter {
  onEvent?(event: RunEvent): void;
  signal?: AbortSignal;
}

/**
 * Calls `take` until it gets the lock. `take` gives a text that names the holder while it has to wait, and a list of
 * warnings once it has the lock.
 */
async function keepTrying({ onEvent, signal }: Waiter, take: () => Promise<string | string[]>): Promise<void> {
  const say = (text: string): void => onEvent?.({ type: 'notice', text });
  let said: string | undefined;
  for (let pauseMs = FIRST_PAUSE_MS; ; pauseMs = Math.min(pauseMs * 1.2, LONGEST_PAUSE_MS)) {
    signal?.throwIfAborted();
    const answer = await take();
    if (Array.isArray(answer)) return answer.forEach(say);
    if (answer !== said) say(answer);
    said = answer;
    await setTimeout(pauseMs, undefined, { signal }).catch(() => {});
  }
}

/** Waits for the named lock, if there is one, and takes it for a run that is about to be carried on from `turn`. */
export async function takeLock(
  backend: Backend,
  name: string | undefined,
  { run, turn }: { run: string; turn: number },
  waiter: Waiter,
): Promise<void> {
  if (name === undefined) return;
  const lock = namedLockOf(backend.store, name);
  const title = `the lock "${name}"`;
  const { holder: taker, hasGone, isInSight, isInside } = fromThisProcess();
  await keepTrying(waiter, async () => {
    for (;;) {
      const { number, record } = await lock.latest();
      const other = record?.run === run ? undefined : record;
      if (
        other &&
        (await isHeld(backend, other).catch(ifUnreadable(isInSight(other.taker) && !hasGone(other.taker))))
      ) {
        if (isInside(other.taker))
          throw new UsageError(
            insideText(other, title),
            'Give the inner command another --lock, or another --output-dir.',
          );
        const since = new Date(other.at).toISOString().replace(/\.\d+/, '');
        return `Waiting for ${title}: ${holderText(other)} took it at ${since}.`;
      }
      if (
        !(await lock.take(number + 1, { format: FORMAT, name, token: randomUUID(), run, turn, at: Date.now(), taker }))
      )
        continue;
      const warning = other && (await warningAbout(backend.store, other.run, title));
      return warning ? [warning] : [];
    }
  });
}

/**
 * Holds the named lock during a replay. A replay has no stored run, so it keeps renewing the lock as a run that is
 * still starting would hold it.
 */
export async function withLock<Result>(
  backend: Backend,
  name: string,
  waiter: Waiter,
  work: () => Promise<Result>,
): Promise<Result> {
  const run = REPLAY + randomUUID();
  const lock = namedLockOf(backend.store, name);
  const setTakenAt = async (at: number): Promise<void> => {
    const { number, record } = await lock.latest();
    if (record?.run === run) await lock.take(number + 1, { ...record, at });
  };
  await takeLock(backend, name, { run, turn: 0 }, waiter);
  return whileRenewing(
    work,
    () => setTakenAt(Date.now()),
    () => setTakenAt(0),
  );
}

/** Holds a suite's lock during a replay. */
export async function withSuiteLock<Result>(
  store: Store,
  project: string,
  suite: Pick<WantedSuite, 'suite' | 'items'>,
  waiter: Waiter,
  work: () => Promise<Result>,
): Promise<Result> {
  const sight = fromThisProcess();
  const wanted = { ...suite, run: REPLAY + randomUUID(), turn: 0 };
  const take = () => takeSuite(sight, store, project, wanted);
  await keepTrying(waiter, async () => {
    const answer = await take();
    if ('warnings' in answer) return answer.warnings;
    const { holder } = answer;
    if (holder.taker && sight.isInside(holder.taker)) throw new UsageError(insideText(holder), OPT_OUT);
    return `${waitingText(wanted, holder)} ${OPT_OUT}`;
  });
  return whileRenewing(work, take, () => leaveSuite(store, project, wanted.run));
}

async function whileRenewing<Result>(
  work: () => Promise<Result>,
  renew: () => Promise<unknown>,
  release: () => Promise<unknown>,
): Promise<Result> {
  let writing: Promise<unknown> = Promise.resolve();
  const write = (next: () => Promise<unknown>): Promise<unknown> => {
    // Ignore a failed write: the lock then expires by itself.
    writing = writing.then(next).catch(() => {});
    return writing;
  };
  const renewer = setInterval(() => write(renew), STARTING_MS / 4);
  try {
    return await work();
  } finally {
    clearInterval(renewer);
    await write(release);
  }
}

async function isHeld(backend: Backend, { run: id, turn, at, taker }: LockRecord): Promise<boolean> {
  const sight = fromThisProcess();
  const run = new RunStore(backend.store, id);
  // These checks follow the order of a run's life, so a run that moves on between two of them is found by the later one.
  const isTakerAtWork = Date.now() < at + STARTING_MS && !sight.hasGone(taker);
  if (!(await run.exists())) return isTakerAtWork;
  if (isTakerAtWork && (await run.lastTurn()).number <= turn) return true;
  const isAlive = await backend.isAlive(run);
  const last = await run.lastTurn();
  // Functions run on after their execution has been stopped.
  return !isOver(last) && (isAlive || (await hasOpenClaim(sight, run, last)));
}
