// Removes only what it can tell is its own, since the user may keep other files in the same folder.

import { statSync } from 'node:fs';
import { join } from 'node:path';
import { bundleKey, codeIn, hashesOf, journalIn } from './bundles.js';
import { heldIn, removeUnlessHeld } from './code-hold.js';
import { FolderStore } from './folder-store.js';
import { listHistory } from './history/history-store.js';
import { isOver } from './read/turn-work.js';
import type { RunRecord } from './records.js';
import { RunStore } from './run-store.js';
import { BUILDS_FOLDER, PACKAGES_FOLDER } from './shipment.js';

const DAY_MS = 24 * 60 * 60 * 1000;
/** A stored bundle that no run names, and that is newer than this, may belong to a run that is being pulled. */
const STRAY_BUNDLE_MS = DAY_MS;
const UNUSED_BUILD_MS = 30 * DAY_MS;
const KEPT_IN_HISTORY = 5000;
const HASH = /^[0-9a-f]{64}$/;

export interface PruneSettings {
  outputDir: string;
  bundlesFolder: string;
  keepRuns: number;
  /** Is called before any run is removed. */
  completeHistory(): Promise<unknown>;
}

interface Stored {
  run: RunStore;
  record: RunRecord;
  /** When it was last written here, which for a run that was pulled or resumed is later than its id says. */
  atMs: number;
}

/**
 * Removes old runs. It keeps the newest runs and all that are not over, with their code and the code that a process holds. It
 * does nothing until there are a tenth too many runs, so most calls only count folders.
 */
export async function prune({ outputDir, bundlesFolder, keepRuns, completeHistory }: PruneSettings): Promise<void> {
  const store = new FolderStore(outputDir);
  const ids = await store.list('runs/');
  const cache = new FolderStore(bundlesFolder);
  const cached = (await cache.list('')).filter((name) => HASH.test(name));
  if (Math.max(ids.length, cached.length / 2) <= keepRuns * 1.1) return;

  await completeHistory();
  const history = await listHistory(store);
  for (const { key } of history.slice(0, -Math.max(KEPT_IN_HISTORY, 2 * keepRuns))) await store.remove(key);

  const stored: Stored[] = [];
  for (const id of ids) {
    const run = new RunStore(store, id);
    const record = await run.record().catch(() => undefined);
    const atMs = Math.max(...['run.json', 'summary.json'].map((name) => timeOf(join(outputDir, run.folder, name))));
    if (record?.id === id) stored.push({ run, record, atMs });
  }
  stored.sort((a, b) => b.atMs - a.atMs || b.record.startedAt - a.record.startedAt);
  const isChild = ({ record }: Stored): boolean => stored.some(({ run }) => run.id === record.explains);
  const gone = new Set<Stored>();
  for (const parent of stored.filter((each) => !isChild(each)).slice(keepRuns)) {
    const family = stored.filter((each) => each === parent || each.record.explains === parent.run.id);
    const areOver = await Promise.all(family.map(({ run }) => run.lastTurn().then(isOver, () => false)));
    if (areOver.includes(false)) continue;
    for (const each of family.toReversed()) {
      // Remove the run's record first, so that a removal that is cut short leaves nothing that looks like a run.
      await store.remove(`${each.run.folder}run.json`);
      await store.remove(each.run.folder);
      for (const suffix of ['', '.mixed'])
        await cache.remove(journalIn(each.record.bundle, each.record.startedAt) + suffix);
      gone.add(each);
    }
  }

  await pruneCode(
    store,
    cache,
    [...gone].flatMap(({ record }) => hashesOf(record)),
  );
}

/** `freed` is the code of the runs that have just been removed. */
async function pruneCode(store: FolderStore, cache: FolderStore, freed: string[]): Promise<void> {
  // Holds are read before runs, since a process gives up its hold only once its run is stored.
  const needed = heldIn(cache.location);
  let areAllRead = true;
  for (const id of await store.list('runs/')) {
    const record = await new RunStore(store, id).record().catch(() => undefined);
    if (record) for (const hash of hashesOf(record)) needed.add(hash);
    else areAllRead = false;
  }
  const hashesIn = async (from: FolderStore, folder: string, suffix = ''): Promise<string[]> =>
    (await from.list(folder))
      .filter((name) => name.endsWith(suffix))
      .map((name) => name.slice(0, name.length - suffix.length))
      .filter((name) => HASH.test(name));
  const zipOf = (hash: string): string => join(store.location, bundleKey(hash));
  const unpacked = (await hashesIn(cache, '')).filter((hash) => codeIn(join(cache.location, hash)));
  const archives = await hashesIn(cache, `${PACKAGES_FOLDER}/`);
  // A run that cannot be read, such as one of a later release, may name any stored bundle.
  const strays = (areAllRead ? await hashesIn(store, 'bundles/', '.zip') : []).filter(
    (hash) => Date.now() - timeOf(zipOf(hash)) > STRAY_BUNDLE_MS,
  );
  const removable = new Set([...freed, ...strays]);
  for (const hash of new Set([...unpacked, ...archives, ...removable])) {
    if (needed.has(hash)) continue;
    const folders = [hash, `${PACKAGES_FOLDER}/${hash}`].map((name) => join(cache.location, name));
    removeUnlessHeld(cache.location, hash, removable.has(hash) ? [zipOf(hash), ...folders] : folders);
  }
  for (const name of await cache.list(`${BUILDS_FOLDER}/`))
    if (Date.now() - timeOf(join(cache.location, BUILDS_FOLDER, name)) > UNUSED_BUILD_MS)
      await cache.remove(`${BUILDS_FOLDER}/${name}`);
}

function timeOf(path: string): number {
  return statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
}
