import type { Backend } from '../../backends/backend.js';
import { messageOf, UsageError } from '../../base/errors.js';
import { nearest } from '../../base/nearest.js';
import { runId } from '../../base/schema.js';
import { choosingDimensionsOf } from '../../plan/sequences.js';
import { includes } from '../../search/space/ranges.js';
import { isListed } from '../../store/history/record-of.js';
import { readResults } from '../../store/read/run-results.js';
import { isOver } from '../../store/read/turn-work.js';
import type { RunRecord } from '../../store/records.js';
import { RunStore } from '../../store/run-store.js';
import type { Store } from '../../store/store.js';
import { type Listener, notify } from '../inputs/listener.js';
import { identityIfShared, openBackend, openStore, type Place } from '../inputs/place.js';

const isRunId = (text: string): boolean => runId.safeParse(text).success;

/** The newest runs of a store, newest first and at most `most`. The runs of `explain` and `doctor` are left out. */
export async function* recentRuns(
  store: Store,
  most = Number.POSITIVE_INFINITY,
  isWanted: (record: RunRecord) => boolean = () => true,
): AsyncGenerator<RunStore> {
  let count = 0;
  for (const id of (await store.list('runs/')).reverse()) {
    const run = new RunStore(store, id);
    if (!isRunId(id) || !(await run.exists())) continue;
    // A damaged run is still listed, so that whoever opens it learns what is wrong.
    const record = await run.record().catch(() => undefined);
    if (record && !(isListed(record) && isWanted(record))) continue;
    yield run;
    if (++count === most) return;
  }
}

/** The newest of a project's runs. */
export async function* ownRuns(store: Store, place: Place, most?: number): AsyncGenerator<RunStore> {
  const identity = identityIfShared(place);
  yield* recentRuns(store, most, (record) => !identity || record.project === identity);
}

/** Finds a run by its id, or the newest, in one store. Pass `place` if the store is that place's own. */
export async function runIn(store: Store, id: string | undefined, place?: Place): Promise<RunStore> {
  const hint = place && !place.isCloud ? ' If it ran elsewhere, add --on aws or --on localstack.' : '';
  if (id === undefined || id === 'latest') {
    for await (const run of place ? ownRuns(store, place) : recentRuns(store)) return run;
    for await (const other of recentRuns(store))
      throw new UsageError(
        `${store.location} has runs, but none that is known to be of this project.`,
        `Name the run, such as ${other.id}. \`combwalk runs\` lists them.`,
      );
    throw new UsageError(`There is no run in ${store.location}.`, `Start one with \`combwalk run\`.${hint}`);
  }
  const run = new RunStore(store, id);
  if (isRunId(id) && (await run.exists())) return run;
  const near = nearest(id, await store.list('runs/'));
  throw new UsageError(
    `There is no run "${id}" in ${store.location}.`,
    `${near ? `Did you mean "${near}"? ` : ''}\`combwalk runs\` lists them.${hint}`,
  );
}

/** Finds a run to read. A finished run that has been pulled is read from the local store, whatever the place. */
export async function findRun(place: Place, id: string | undefined): Promise<RunStore> {
  const pulled = place.isCloud && id !== undefined && isRunId(id) && new RunStore(place.localStore, id);
  if (pulled && (await pulled.exists()) && isOver(await pulled.lastTurn())) return pulled;
  return runIn(await openStore(place), id, place);
}

/** Whether the place's store has a run of this id. `latest` is left for `findRun` to look for. */
export async function hasRun(place: Place, id: string): Promise<boolean> {
  return id === 'latest' || (isRunId(id) && new RunStore(await openStore(place), id).exists());
}

/** Opens the place's backend, and hands `work` a run that took place on it. */
export async function withRun<Result>(
  place: Place,
  id: string | undefined,
  listener: Listener,
  work: (backend: Backend, run: RunStore) => Promise<Result>,
): Promise<Result> {
  const backend = await openBackend(place, listener);
  try {
    const run = await runIn(backend.store, id, place);
    const { on } = await run.record();
    if (on !== place.on) throw new UsageError(`Run ${run.id} took place on ${on}.`, `Add --on ${on}.`);
    const result = await work(backend, run);
    await keepHistoryOf(place, run, listener);
    return result;
  } finally {
    await backend.dispose();
  }
}

/** A run on LocalStack leaves a copy of its history record in the output folder. Failing at that changes no verdict. */
export async function keepHistoryOf(place: Place, run: RunStore, listener: Listener): Promise<void> {
  if (place.on !== 'localstack') return;
  const { keepCopyOfRecord } = await import('../history/history.js');
  await keepCopyOfRecord(place, run).catch((error) =>
    notify(listener, `The run's history was not copied: ${messageOf(error)}`),
  );
}

/** The number of a walk that is given by id or by number, if the run has it. */
export async function numberIn(run: RunStore, walk: string | number): Promise<number | undefined> {
  const [planned, last] = await Promise.all([run.index(), run.lastTurn()]);
  // Only the run's results say which moves its walks took, and which walks a time budget took.
  const explores = planned.plan.suites.some(
    (suite) => String(walk).startsWith(`${suite.name}[`) && choosingDimensionsOf(suite).length > 0,
  );
  const index = explores || last.budget ? (await readResults(run, last)).index : planned;
  const number = /^#?\d+$/.test(String(walk)) ? Number(String(walk).replace('#', '')) : index.numberOf(String(walk));
  return number !== undefined && includes(index.plan.walks, number) ? number : undefined;
}

/** A run of `explain` has its walks in rounds. For such a run, this gives the first round that has the walk with this id. */
export async function partWith(run: RunStore, id: string | number): Promise<RunStore> {
  if ((await run.record()).explains === undefined) return run;
  for (const round of (await run.lastTurn()).rounds ?? []) {
    const part = await run.at({ round });
    if ((await part.index()).suites[0].plan.series?.isInOrder === false && (await numberIn(part, id)) !== undefined)
      return part;
  }
  return run;
}

export async function findWalk(run: RunStore, walk: string | number): Promise<number> {
  const number = await numberIn(run, walk);
  if (number !== undefined) return number;
  const index = await run.index();
  const [first] = index.plan.walks;
  const range = `Its walks have numbers from ${first} to ${(index.plan.walks.at(-1) as number) - 1}, and ids such as '${index.idOf(first)}'.`;
  throw new UsageError(`Run ${run.id} has no walk ${walk}.`, `${range} Put an id in single quotes.`);
}
