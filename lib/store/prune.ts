// Removes only what it can tell is its own, since the user may keep other files in the same folder.

import { statSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { bundleKey, codeIn, hashesOf } from './bundles.js';
import { FolderStore } from './folder-store.js';
import { listHistory } from './history-store.js';
import type { RunRecord, Turn } from './records.js';
import { RunStore } from './run-store.js';
import { PACKAGES_FOLDER } from './shipment.js';

/** A bundle that was used this lately may belong to a run that is still being planned, or is waiting for a lock. */
const BUNDLE_REST_MS = 24 * 60 * 60 * 1000;
const KEPT_IN_HISTORY = 5000;
const HASH = /^[0-9a-f]{64}$/;

export interface PruneSettings {
  outputDir: string;
  bundlesFolder: string;
  keepRuns: number;
  isOver(turn: Turn): boolean;
  /** Is called before any run is removed. */
  completeHistory(): Promise<unknown>;
}

interface Stored {
  run: RunStore;
  record: RunRecord;
  /** When it was last written here, which for a run that was pulled or resumed is later than its id says. */
  atMs: number;
}

export function markAsUsed(bundlesFolder: string, hash: string): void {
  try {
    utimesSync(join(bundlesFolder, hash), new Date(), new Date());
  } catch {
    // It belongs to another user, or has gone, in which case the run unpacks it again.
  }
}

/** Keeps the newest runs and all that are not over, with their bundles. It does nothing until there are a tenth too many, so most calls only count folders. */
export async function prune({ outputDir, bundlesFolder, keepRuns, ...ask }: PruneSettings): Promise<void> {
  const store = new FolderStore(outputDir);
  const ids = await store.list('runs/');
  const cache = new FolderStore(bundlesFolder);
  const cached = (await cache.list('')).filter((name) => HASH.test(name));
  if (Math.max(ids.length, cached.length / 2) <= keepRuns * 1.1) return;

  await ask.completeHistory();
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
    const areOver = await Promise.all(family.map(({ run }) => run.lastTurn().then(ask.isOver, () => false)));
    if (areOver.includes(false)) continue;
    for (const each of family.toReversed()) {
      // First, so that a removal that is cut short leaves no half of a run.
      await store.remove(`${each.run.folder}run.json`);
      await store.remove(each.run.folder);
      gone.add(each);
    }
  }

  const named = new Set(stored.filter((each) => !gone.has(each)).flatMap(({ record }) => hashesOf(record)));
  const unpacked = cached.filter((hash) => codeIn(join(bundlesFolder, hash)));
  const archives = (await cache.list(`${PACKAGES_FOLDER}/`)).filter((name) => HASH.test(name));
  for (const hash of new Set([...unpacked, ...archives, ...[...gone].flatMap(({ record }) => hashesOf(record))])) {
    const folder = archives.includes(hash) ? `${PACKAGES_FOLDER}/${hash}/` : `${hash}/`;
    if (named.has(hash) || Date.now() - timeOf(join(bundlesFolder, folder)) < BUNDLE_REST_MS) continue;
    await store.remove(bundleKey(hash));
    await cache.remove(folder);
  }
}

function timeOf(path: string): number {
  return statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
}
