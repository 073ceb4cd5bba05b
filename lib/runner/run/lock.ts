// A lock names a run, and is held for as long as that run goes on. So nobody has to renew it or give it back: it outlives
// the command that started a remote run, and is free as soon as the run has ended or died.

import { randomUUID } from 'node:crypto';
import { setTimeout } from 'node:timers/promises';
import type { Backend } from '../../backends/backend.js';
import { hasGone, isInSight, thisProcess } from '../../backends/pool/this-process.js';
import { FORMAT } from '../../base/versions.js';
import { hasOpenClaim } from '../../engine/decide/close-turn.js';
import type { RunEvent } from '../../results/events.js';
import { actionsInForce, isOver } from '../../runs/turn-work.js';
import { type LockRecord, LockStore } from '../../store/locks.js';
import { isUnreadable } from '../../store/record-codec.js';
import { RunStore } from '../../store/run-store.js';

/** How long a taker has in which to get its run going. */
const STARTING_MS = 120_000;
/** Begins the name under which a replay holds a lock. A run's id begins with a date. */
const REPLAY = 'replay-';
const FIRST_PAUSE_MS = 100;
const LONGEST_PAUSE_MS = 5000;

/** Waits for the lock, if there is one, and takes it for a run that is about to be carried on from `turn`. */
export async function takeLock(
  backend: Backend,
  name: string | undefined,
  { run, turn }: { run: string; turn: number },
  { onEvent, signal }: { onEvent?(event: RunEvent): void; signal?: AbortSignal },
): Promise<void> {
  if (name === undefined) return;
  const say = (text: string): void => onEvent?.({ type: 'notice', text });
  const lock = new LockStore(backend.store, name);
  let awaited: string | undefined;
  for (let pauseMs = FIRST_PAUSE_MS; ; pauseMs = Math.min(pauseMs * 1.2, LONGEST_PAUSE_MS)) {
    signal?.throwIfAborted();
    const { number, record } = await lock.latest();
    const other = record?.run === run ? undefined : record;
    if (other && (await isHeld(backend, other).catch(ifUnreadable(isInSight(other.taker) && !hasGone(other.taker))))) {
      const since = new Date(other.at).toISOString().replace(/\.\d+/, '');
      if (awaited !== other.token)
        say(
          `Waiting for the lock "${name}": ${other.run.startsWith(REPLAY) ? 'a replay' : `run ${other.run}`}, started from ${other.taker.host}, took it at ${since}.`,
        );
      awaited = other.token;
      await setTimeout(pauseMs, undefined, { signal }).catch(() => {});
      continue;
    }
    const mine = { format: FORMAT, name, token: randomUUID(), run, turn, at: Date.now(), taker: thisProcess() };
    if (!(await lock.take(number + 1, mine))) continue;
    const left =
      other &&
      (await leftBy(new RunStore(backend.store, other.run)).catch(
        ifUnreadable('cannot be read, so it may have left the system changed.'),
      ));
    if (left) say(`Warning: run ${other.run}, which held the lock "${name}", ${left}`);
    return;
  }
}

/** Holds the lock during a replay. A replay is no run, so it counts as a taker that is still starting, and renews that. */
export async function withLock<Result>(
  backend: Backend,
  name: string,
  listener: Parameters<typeof takeLock>[3],
  work: () => Promise<Result>,
): Promise<Result> {
  const run = REPLAY + randomUUID();
  const lock = new LockStore(backend.store, name);
  let writing = Promise.resolve();
  const setTakenAt = (at: number): Promise<void> => {
    writing = writing
      .then(async () => {
        const { number, record } = await lock.latest();
        if (record?.run === run) await lock.take(number + 1, { ...record, at });
      })
      // A lock that cannot be written runs out by itself.
      .catch(() => {});
    return writing;
  };
  await takeLock(backend, name, { run, turn: 0 }, listener);
  const renewer = setInterval(() => setTakenAt(Date.now()), STARTING_MS / 4);
  try {
    return await work();
  } finally {
    clearInterval(renewer);
    await setTakenAt(0);
  }
}

/** A damaged run must not keep every later run from taking the lock. */
function ifUnreadable<Answer>(answer: Answer): (error: unknown) => Answer {
  return (error) => {
    if (isUnreadable(error)) return answer;
    throw error;
  };
}

async function isHeld(backend: Backend, { run: id, turn, at, taker }: LockRecord): Promise<boolean> {
  const run = new RunStore(backend.store, id);
  // These checks follow the order of a run's life, so a run that moves on between two of them is found by the later one.
  const isTakerAtWork = Date.now() < at + STARTING_MS && !hasGone(taker);
  if (!(await run.exists())) return isTakerAtWork;
  if (isTakerAtWork && (await run.lastTurn()).number <= turn) return true;
  const isAlive = await backend.isAlive(run);
  const last = await run.lastTurn();
  // Functions run on after their execution has been stopped.
  return !isOver(last) && (isAlive || (await hasOpenClaim({ hasGone }, run, last)));
}

/** Says which serial actions a run has left in force, if any. */
async function leftBy(run: RunStore): Promise<string | undefined> {
  if (!(await run.exists())) return undefined;
  const [last, index] = await Promise.all([run.lastTurn(), run.index()]);
  if (isOver(last)) return last.broken && `may have left the system changed: ${last.broken}.`;
  const owed = actionsInForce(last, index).map(({ title }) => title);
  if (owed.length === 0) return undefined;
  return `died with ${owed.join(' and ')} in force. To undo that: combwalk stop ${run.id}`;
}
