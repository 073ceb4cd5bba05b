// One process at a time carries a run out: two would cut its turns into different batches, and so run walks twice.

import { UsageError } from '../../base/errors.js';
import { FORMAT } from '../../base/versions.js';
import type { Driver } from '../../store/records.js';
import type { RunStore } from '../../store/run-store.js';
import { hasGone, isInSight, thisProcess } from './this-process.js';

/** Whether some process is carrying the run out. */
export async function isDriven(run: RunStore): Promise<boolean> {
  return isAtWork(run, await run.driver());
}

/** Makes this process the run's driver, and returns the function with which it gives that up early. */
export async function takeOver(run: RunStore, leg: number): Promise<() => Promise<void>> {
  const before = await run.driver();
  const number = (before?.number ?? -1) + 1;
  const driver = { format: FORMAT, ...thisProcess(), leg };
  if ((await isAtWork(run, before)) || !(await run.createDriver(number, driver))) throw stillGoingOn(run);
  return () => run.retireDriver(number, driver);
}

export function stillGoingOn({ id }: RunStore): UsageError {
  return new UsageError(
    `Run ${id} is still going on.`,
    `Follow it with \`combwalk attach ${id}\`, or end it with \`combwalk stop ${id}\`.`,
  );
}

async function isAtWork(run: RunStore, driver: Driver | undefined): Promise<boolean> {
  if (!driver || driver.hasLeft || hasGone(driver)) return false;
  const [last, { settings }] = await Promise.all([run.lastTurn(), run.record()]);
  if (driver.leg !== last.leg) return false;
  if (isInSight(driver)) return true;
  // A driver on another machine is known only by what it has written lately.
  const claims = (await run.attempts(last.number)).map(({ first }) => run.claim(last.number, first));
  const deadlines = (await Promise.all(claims)).map(({ deadline }) => deadline);
  return [last.at + settings.leaseMs, ...deadlines].some((deadline) => Date.now() < deadline);
}
