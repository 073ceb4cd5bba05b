// Locks are never released. A run that wants one reads the holder's run, to see whether that run still needs the lock.

import { type Holding, isReplay } from '../../store/locks.js';
import { actionsInForce, isOver } from '../../store/read/turn-work.js';
import { isUnreadable } from '../../store/record-codec.js';
import type { Turn } from '../../store/records.js';
import { RunStore } from '../../store/run-store.js';
import type { Store } from '../../store/store.js';
import type { Sight } from '../context.js';
import { hasOpenClaim } from './close-turn.js';

/** How long a lock holds before its run is stored and going. A replay has no run, so it renews its lock within this time. */
export const STARTING_MS = 120_000;
/** A run that cannot be seen counts as dead once it has stored nothing for this many leases. */
const SILENT_LEASES = 2;

/** Whether a turn's job belongs to the suite that has the walks from `first` up to `end`. */
export function isAtSuite({ job }: Turn, [first, end]: readonly number[]): boolean {
  return job !== undefined && 'depth' in job && first <= job.first && job.first < end;
}

/** Whether the holder still needs its suite. If not, it can start nothing more there without taking the lock again. */
export async function holdsSuite(sight: Sight, store: Store, holding: Holding): Promise<boolean> {
  const { taker, turn, walks = [], at } = holding;
  const hasGone = taker !== undefined && sight.hasGone?.(taker) === true;
  if (isReplay(holding)) return !hasGone && Date.now() < at + STARTING_MS;
  const isInSight = taker !== undefined && sight.isInSight?.(taker) === true;
  const run = new RunStore(store, holding.run);
  const judge = async (): Promise<boolean> => {
    if (!(await run.exists())) return false;
    const last = await run.lastTurn();
    if (last.number >= turn && !isAtSuite(last, walks)) return false;
    if (isInSight && !hasGone && !(await run.driver())?.hasLeft) return true;
    if (await hasOpenClaim(sight, run, last)) return true;
    return !isInSight && (!(await isSilent(run, last, at)) || !(await shutOut(sight, run, last, holding)));
  };
  return judge().catch(ifUnreadable(isInSight && !hasGone));
}

async function isSilent(run: RunStore, last: Turn, takenAt: number): Promise<boolean> {
  const limit = Date.now() - SILENT_LEASES * (await run.record()).settings.leaseMs;
  if (Math.max(takenAt, last.at) > limit) return false;
  for (const { first } of await run.attempts(last.number))
    if ((await run.claim(last.number, first)).deadline > limit) return false;
  return true;
}

/**
 * Makes sure that a silent run does no more at the suite: it may only be stalled, as when Lambda has no room for it.
 * The run is asked to stop, and its current and next turns are closed. Any later turn sees the request, and waits for
 * the lock before it undoes anything. Returns whether the run was still idle after all that.
 */
async function shutOut(sight: Sight, run: RunStore, last: Turn, { suite }: Holding): Promise<boolean> {
  const why = `The run was silent for so long that another run took over the lock of suite "${suite}".`;
  await run.requestStop(last.leg, 'error', why);
  await run.close(last.number);
  await run.close(last.number + 1);
  return !(await run.findTurn(last.number + 1)) && !(await hasOpenClaim(sight, run, last));
}

/** A damaged run must not keep every later run from taking the lock. */
export function ifUnreadable<Answer>(answer: Answer): (error: unknown) => Answer {
  return (error) => {
    if (isUnreadable(error)) return answer;
    throw error;
  };
}

/** Who holds a lock, as the subject of a sentence. */
export function holderText(holding: Pick<Holding, 'run' | 'taker'>): string {
  const who = isReplay(holding) ? 'a replay' : `run ${holding.run}`;
  return holding.taker ? `${who}, started from ${holding.taker.host},` : who;
}

/** The warning, if any, that a run which no longer holds a lock has left serial actions in force. */
export async function warningAbout(store: Store, id: string, lock: string): Promise<string | undefined> {
  const left = await leftBy(new RunStore(store, id)).catch(
    ifUnreadable('cannot be read, so it may have left the system changed.'),
  );
  return left && `Warning: run ${id}, which held ${lock}, ${left}`;
}

async function leftBy(run: RunStore): Promise<string | undefined> {
  if (!(await run.exists())) return undefined;
  const last = await run.lastTurn();
  if (isOver(last)) return last.broken && `may have left the system changed: ${last.broken}.`;
  const owed = actionsInForce(last, await (await run.at(last)).index()).map(({ title }) => title);
  if (owed.length === 0) return undefined;
  return `died with ${owed.join(' and ')} in force. To undo that: combwalk stop ${run.id}`;
}
