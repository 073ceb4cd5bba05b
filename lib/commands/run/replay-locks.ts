import { nameId } from '../../base/values/ids.js';
import type { SuiteShape } from '../../plan/plan.js';
import { barriersOf, routeOf } from '../../plan/route.js';
import { identityOf } from '../../project/identity.js';
import type { RunStore } from '../../store/run-store.js';
import type { Listener } from '../inputs/listener.js';
import { openBackend, openStore, type Place } from '../inputs/place.js';
import { withLock, withSuiteLock } from './lock.js';

export interface Replayed {
  /** The walk's suite. It is absent if a program gives picks: then `suite` may name it, and otherwise any suite is possible. */
  shape?: SuiteShape;
  suite?: string;
  /** The run that has the walk. */
  run?: RunStore;
  isolated?: boolean;
}

/** Does a replay's work under the locks that a run of its walk would hold: first the named lock, and then its suite's. */
export async function underLocks<Result>(
  place: Place,
  { shape, suite, run, isolated }: Replayed,
  listener: Listener,
  work: () => Promise<Result>,
): Promise<Result> {
  const settings = (await run?.record())?.settings;
  const mayChangeSystem = !shape || barriersOf(routeOf(shape, [])).length > 0;
  const takesTurns = (mayChangeSystem || shape?.lock) && !(isolated ?? settings?.isolated);
  const inTurn = async (): Promise<Result> => {
    if (!takesTurns) return work();
    const wanted = { suite: shape?.name ?? (suite && nameId(suite)), items: shape?.lock?.items ?? [] };
    return withSuiteLock(await openStore(place), identityOf(place.project), wanted, listener, work);
  };
  const name = place.project.config.lock ?? settings?.lock;
  if (name === undefined || !mayChangeSystem) return inTurn();
  const backend = await openBackend(place, listener);
  return withLock(backend, name, listener, inTurn).finally(() => backend.dispose());
}
