// What a new run takes from earlier ones: its baseline, and for a time budget the walks that should come first.

import type { Plan } from '../../plan/plan.js';
import { identityOf } from '../../project/identity.js';
import type { Origin } from '../../project/origin.js';
import { earlierWalksOf } from '../../store/history/earlier-walks.js';
import type { HistoryRecord } from '../../store/history/history-records.js';
import { RECENT_RUNS } from '../../store/history/overview.js';
import type { FromHistory } from '../../store/run-store.js';
import type { Store } from '../../store/store.js';
import type { Listener } from '../inputs/listener.js';
import type { Place } from '../inputs/place.js';
import type { BaselineOptions } from '../inputs/request.js';
import { branchIn, findBaseline } from './find-baseline.js';
import { History } from './history.js';

/** The most records that are read in search of each suite's recent runs. */
const MOST_READ = 3 * RECENT_RUNS;

export async function fromHistory(
  { place, plan, request }: { place: Place; plan: Plan; request: BaselineOptions },
  store: Store,
  { branch, pipeline }: Origin = {},
  listener: Listener,
): Promise<FromHistory & { plan: Plan }> {
  let opening: Promise<History> | undefined;
  const history = (): Promise<History> => (opening ??= History.open(place, store, listener));
  const suites = plan.suites.map(({ name }) => name);
  const { baseline: value, failOn } = request;
  const search = {
    cwd: place.project.cwd,
    project: identityOf(place.project),
    branch,
    pipeline,
    suites,
    history,
    listener,
  };
  const baseline = value === undefined ? undefined : await findBaseline({ baseline: value, failOn }, search);
  if (!place.project.config.timeBudgetMs) return { plan, baseline };

  // Use only the runs of this branch and of the baseline's branch, since other branches ran other code.
  const past = await history();
  const runs = past.onBranches(branch, (value && branchIn(value)) ?? branch);
  const recent = new Map<string, HistoryRecord['suites']>(suites.map((name) => [name, []]));
  for await (const record of past.ownRecordsOf(runs.slice(0, MOST_READ))) {
    for (const suite of record.suites) {
      const own = recent.get(suite.name);
      if (own && own.length < RECENT_RUNS) own.push(suite);
    }
    if ([...recent.values()].every(({ length }) => length === RECENT_RUNS)) break;
  }
  return { baseline, ...earlierWalksOf(plan, recent, baseline) };
}
