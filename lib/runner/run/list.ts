import { startLocalWorker } from '../../backends/local/local-workers.js';
import type { Plan } from '../../plan/plan.js';
import { openProject } from '../../project/project.js';
import { planIn, type SelectOptions } from './planning.js';

/** Plans the selected walks, and runs none. */
export async function planOnly(options: SelectOptions): Promise<{ plan: Plan; seed: number }> {
  const worker = startLocalWorker();
  try {
    return await planIn(worker, await openProject(options), options);
  } finally {
    await worker.kill();
  }
}
