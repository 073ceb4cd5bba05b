import type { Backend } from '../../backends/backend.js';
import { stillGoingOn } from '../../backends/pool/driver.js';
import { formatMs } from '../../base/counts.js';
import { passedSecrets, requireSecrets } from '../../base/run-variables.js';
import { nextLeg } from '../../engine/decide/next-leg.js';
import { refuseChangedFiles } from '../../project/files-on-disk.js';
import type { Project } from '../../project/project.js';
import type { StoredResult } from '../../store/read/run-result.js';
import { isOver } from '../../store/read/turn-work.js';
import type { RunStore } from '../../store/run-store.js';
import { type Listener, notify } from '../inputs/listener.js';
import { carryOut } from './carry-out.js';
import { takeLock } from './lock.js';

/** Winds a run down, and resolves once its teardowns and undos are done. If the run's driver has gone, this process takes over. */
export async function stop(
  backend: Backend,
  run: RunStore,
  project: Project,
  listener: Listener,
): Promise<StoredResult> {
  const last = await run.lastTurn();
  if (!isOver(last)) await run.requestStop(last.leg, 'requested');
  const needsDriver = !isOver(last) && !(await backend.isAlive(run));
  if (needsDriver) await requireSecretsOf(run);
  return carryOut(backend, run, needsDriver ? await run.lastTurn() : undefined, project, listener);
}

/**
 * Tidies up after a run that was cut short, and runs its missing walks in a new pass, on the code that it stored. They get as
 * long as the run did, unless `deadlineMs` is given. 0 is no deadline.
 */
export async function resume(
  backend: Backend,
  run: RunStore,
  project: Project,
  listener: Listener,
  deadlineMs?: number,
): Promise<StoredResult> {
  if (!isOver(await run.lastTurn())) {
    if (await backend.isAlive(run)) throw stillGoingOn(run);
    notify(listener, `Run ${run.id} was cut short. Tidying up first.`);
    await stop(backend, run, project, {
      ...listener,
      onEvent: (event) => event.type === 'notice' && listener.onEvent(event),
    });
  }
  const next = await nextLeg(run, backend.keepsWorkers);
  if (!next) return carryOut(backend, run, undefined, project, listener);
  const record = await run.record();
  const { settings } = record;
  refuseChangedFiles(project, record);
  await requireSecretsOf(run);
  if (deadlineMs === undefined && settings.deadlineMs && (await run.lastTurn()).stopping === 'deadline')
    notify(listener, `The run gets another ${formatMs(settings.deadlineMs)}. To lift its deadline, add --deadline 0.`);
  await takeLock(backend, settings.lock, { run: run.id, turn: next.number }, listener);
  return carryOut(
    backend,
    run,
    await run.createTurn({ ...next, at: Date.now(), legStartedAt: Date.now(), deadlineMs }),
    project,
    listener,
  );
}

/** No run stores its secrets, so whoever carries a run on must have them. Functions read those in AWS themselves. */
async function requireSecretsOf(run: RunStore): Promise<void> {
  const { on, settings } = await run.record();
  requireSecrets(on === 'aws' || on === 'localstack' ? passedSecrets(settings.secrets) : settings.secrets);
}
