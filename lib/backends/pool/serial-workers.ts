// Chooses the worker for each serial action and undo, so that the processes which these start belong to the run.

import type { Control, Work } from '../../engine/executor.js';
import type { SerialJob } from '../../worker/protocol/protocol.js';
import type { WorkerExecutor } from '../supervisor/worker-executor.js';
import type { Slot } from './slot.js';

/**
 * An action runs in the first slot, beside its walks' modules, until an action leaves a process running there. That
 * worker then becomes the keeper: it runs the later actions and no more walks, so no walk can have it replaced.
 * In a local run, the actions of a suite that has `run` fixtures run where those were set up.
 */
export class SerialWorkers {
  /** Where suite files are kept apart, each has a keeper of its own. */
  private readonly keeperOfFile = new Map<string | undefined, Slot>();
  readonly keepers: Slot[] = [];

  constructor(private readonly fixturesSlot: Slot) {}

  async run(job: SerialJob & { walk: number }, control: Control, firstSlot: Slot): Promise<Work> {
    const { run } = control;
    const index = await run.index();
    const file = index.fileApart(job.walk);
    const kept = this.keeperOfFile.get(file);
    const { hasServerProcess, hasRunFixture } = index.suiteOf(job.walk).plan;
    // A server of the run belongs to the worker that set up the run's fixtures, and so does a proxy that one of them hosts.
    const needsFixtures = hasServerProcess || (hasRunFixture && (await run.record()).on === 'local');
    const apart = needsFixtures ? this.fixturesSlot : kept?.isStarted && kept;
    let hasMoved = false;
    const act = async (executor: WorkerExecutor): Promise<Work> => {
      const work = await executor.serial(job, control);
      // Keep the worker only if no code timed out in it. Otherwise the leftover process may be what hung, and it has to
      // end with its worker.
      hasMoved = !apart && executor.hasLeftProcess && !executor.worker.isTainted;
      return work;
    };
    const work = await (apart ? act(apart.get()) : firstSlot.perform(job, run, act));
    if (hasMoved) {
      const keeper = firstSlot.moveOut();
      this.keepers.push(keeper);
      this.keeperOfFile.set(file, keeper);
    }
    return work;
  }
}
