import { UsageError } from '../../base/errors.js';
import { nearest } from '../../base/nearest.js';
import { isOver } from '../../engine/decide/turns.js';
import type { Project } from '../../project/project.js';
import { includes } from '../../space/ranges.js';
import { RunStore } from '../../store/run-store.js';
import type { Store } from '../../store/store.js';
import { isCloud, localStore, openStore, type PlaceOptions } from '../backends.js';

const RUN_ID = /^[\w-]{1,64}$/;
const ALPHABET = '0123456789abcdefghjkmnpqrstvwxyz';

/** `20261225-0142-k3f9x2ab`. Ids sort by time: the first four characters of the last part count milliseconds. */
export function newRunId(at: Date): string {
  const [day, time] = at.toISOString().replace(/[-:]/g, '').split('T');
  const digits = (value: number): string => [15, 10, 5, 0].map((shift) => ALPHABET[(value >> shift) & 31]).join('');
  return `${day}-${time.slice(0, 4)}-${digits((at.getTime() % 60_000) * 16)}${digits(Math.random() * 2 ** 20)}`;
}

/** The runs of a store, newest first, without those that only look into another. */
export async function* runsIn(store: Store): AsyncGenerator<RunStore> {
  for (const id of (await store.list('runs/')).reverse()) {
    const run = new RunStore(store, id);
    // A damaged run is still listed, so that whoever opens it is told why.
    if (RUN_ID.test(id) && (await run.exists()) && !(await run.record().catch(() => undefined))?.explains) yield run;
  }
}

/** Finds a run by its id, or the newest, in one store. */
export async function runIn(store: Store, id: string | undefined, hint = ''): Promise<RunStore> {
  if (id === undefined || id === 'latest') {
    for await (const run of runsIn(store)) return run;
    throw new UsageError(`There is no run in ${store.location}.`, `Start one with \`combwalk run\`.${hint}`);
  }
  const run = new RunStore(store, id);
  if (RUN_ID.test(id) && (await run.exists())) return run;
  const near = nearest(id, await store.list('runs/'));
  throw new UsageError(
    `There is no run "${id}" in ${store.location}.`,
    `${near ? `Did you mean "${near}"? ` : ''}\`combwalk runs\` lists them.${hint}`,
  );
}

/** Finds a run to read. A finished one that has been pulled is read from here, whatever `on` says. */
export async function findRun(project: Project, options: PlaceOptions, id: string | undefined): Promise<RunStore> {
  if (!isCloud(project))
    return runIn(localStore(project), id, ' If it ran elsewhere, add --on aws or --on localstack.');
  const pulled = id !== undefined && RUN_ID.test(id) ? new RunStore(localStore(project), id) : undefined;
  if (pulled && (await pulled.exists()) && isOver(await pulled.lastTurn())) return pulled;
  return runIn(await openStore(project, options), id);
}

/** The number of a walk that is given by id or by number, if the run has it. */
export async function numberIn(run: RunStore, walk: string | number): Promise<number | undefined> {
  const index = await run.index();
  const number = /^#?\d+$/.test(String(walk)) ? Number(String(walk).replace('#', '')) : index.numberOf(String(walk));
  return number !== undefined && includes(index.plan.walks, number) ? number : undefined;
}

export async function findWalk(run: RunStore, walk: string | number): Promise<number> {
  const number = await numberIn(run, walk);
  if (number !== undefined) return number;
  const index = await run.index();
  const [first] = index.plan.walks;
  const range = `Its walks have numbers from ${first} to ${(index.plan.walks.at(-1) as number) - 1}, and ids such as '${index.idOf(first)}'.`;
  throw new UsageError(`Run ${run.id} has no walk ${walk}.`, `${range} Put an id in single quotes.`);
}
