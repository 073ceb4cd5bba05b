import type { Backend } from '../../backends/backend.js';
import { stillGoingOn } from '../../backends/pool/driver.js';
import { UsageError } from '../../base/errors.js';
import { nextLeg } from '../../engine/decide/next-leg.js';
import { isOver } from '../../engine/decide/turns.js';
import { openProject, type Project } from '../../project/project.js';
import type { RunResult } from '../../runs/run-result.js';
import type { RunStore } from '../../store/run-store.js';
import { openBackend, type PlaceOptions } from '../backends.js';
import { carryOut, type FollowOptions } from '../run/carry-out.js';
import { takeLock } from '../run/lock.js';
import { runIn } from './find-run.js';

export type StoredRunOptions = PlaceOptions & FollowOptions;

/** Opens a run on the backend on which it took place. */
export async function withRun(
  id: string | undefined,
  options: StoredRunOptions,
  work: (backend: Backend, run: RunStore, project: Project) => Promise<RunResult>,
): Promise<RunResult> {
  const project = await openProject(options);
  const backend = await openBackend(project, options);
  try {
    const run = await runIn(
      backend.store,
      id,
      project.config.on ? '' : ' If it ran elsewhere, add --on aws or --on localstack.',
    );
    const { on } = await run.record();
    if (on !== (project.config.on ?? 'local'))
      throw new UsageError(`Run ${run.id} took place on ${on}.`, `Add --on ${on}.`);
    return await work(backend, run, project);
  } finally {
    await backend.dispose();
  }
}

/** Winds a run down, carrying that out from the store if whatever ran it has gone. */
async function windDown(backend: Backend, run: RunStore, options: FollowOptions): Promise<RunResult> {
  const last = await run.lastTurn();
  if (!isOver(last)) await run.requestStop(last.leg, 'requested');
  const isCarriedOn = isOver(last) || (await backend.isAlive(run));
  return carryOut(backend, run, isCarriedOn ? undefined : await run.lastTurn(), options);
}

/** Waits for a run that is going on, or gives the result of one that is over. */
export function attach(id: string | undefined, options: StoredRunOptions = {}): Promise<RunResult> {
  return withRun(id, options, (backend, run) => carryOut(backend, run, undefined, options));
}

/** Winds a run down, and resolves once its teardowns and undos are done. */
export function stop(id: string | undefined, options: StoredRunOptions = {}): Promise<RunResult> {
  return withRun(id, options, (backend, run) => windDown(backend, run, options));
}

/** Tidies up after a run that was cut short, and runs its missing walks in a new pass, on the code that it stored. */
export function resume(id: string | undefined, options: StoredRunOptions = {}): Promise<RunResult> {
  return withRun(id, options, async (backend, run) => {
    if (!isOver(await run.lastTurn())) {
      if (await backend.isAlive(run)) throw stillGoingOn(run);
      const { onEvent, signal } = options;
      onEvent?.({ type: 'notice', text: `Run ${run.id} was cut short. Tidying up first.` });
      await windDown(backend, run, { signal, onEvent: (event) => event.type === 'notice' && onEvent?.(event) });
    }
    const next = await nextLeg(run, backend.keepsWorkers);
    if (!next) return carryOut(backend, run, undefined, options);
    await takeLock(backend, (await run.record()).settings.lock, { run: run.id, turn: next.number }, options);
    return carryOut(backend, run, await run.createTurn({ ...next, at: Date.now(), legStartedAt: Date.now() }), options);
  });
}
