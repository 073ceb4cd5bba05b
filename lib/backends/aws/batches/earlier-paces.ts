import { inOrder } from '../../../base/in-order.js';
import type { Plan } from '../../../plan/plan.js';
import type { RunSettings } from '../../../store/records.js';
import { RunStore } from '../../../store/run-store.js';
import type { Store } from '../../../store/store.js';
import { type Paces, pacesOfSuites } from './paces.js';

const RUNS_SEARCHED = 16;

/** How long the plan's suites took when each last ran with the same concurrency, among the store's newest runs. */
export async function earlierPaces(store: Store, { suites }: Plan, { concurrency }: RunSettings): Promise<Paces> {
  const names = new Set(suites.map(({ name }) => name));
  const pacesOf = async (id: string): Promise<Paces> => {
    const run = new RunStore(store, id);
    const [record, last] = await Promise.all([run.record(), run.lastTurn()]);
    if (record.settings.concurrency !== concurrency || !record.suites.some((name) => names.has(name))) return {};
    return pacesOfSuites(suites, last.paces);
  };
  const paces: Paces = {};
  // Skip a run that is damaged, half expired or only just begun: its timings are not worth stopping the new run for.
  for await (const found of inOrder((await store.list('runs/')).slice(-RUNS_SEARCHED), (id) =>
    pacesOf(id).catch(() => ({})),
  ))
    Object.assign(paces, found);
  return paces;
}
