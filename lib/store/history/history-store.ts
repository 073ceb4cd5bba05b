import { createHash } from 'node:crypto';
import { damagedRecord, packRecord, parseRecord, unpackText } from '../record-codec.js';
import type { Store } from '../store.js';
import { HistoryRecord } from './history-records.js';

const FOLDER = 'history/';
const NAME = /^([\w-]{1,64})\.([0-9a-f]{8})\.json$/;

/** A record that has been listed, but not read. */
export interface HistoryEntry {
  store: Store;
  key: string;
  runId: string;
  branchTag: string;
}

/** A record's key names its branch, so that a listing finds a branch's runs. A hash is safe in any key. */
export function branchTagOf(branch = ''): string {
  return createHash('sha256').update(branch).digest('hex').slice(0, 8);
}

/** A run that is resumed replaces its record. */
export async function putHistory(store: Store, record: HistoryRecord): Promise<void> {
  await store.put(`${FOLDER}${record.runId}.${branchTagOf(record.origin?.branch)}.json`, packRecord(record));
}

/** The records of a store, oldest first. */
export async function listHistory(store: Store): Promise<HistoryEntry[]> {
  return (await store.list(FOLDER)).flatMap((name) => {
    const [, runId, branchTag] = NAME.exec(name) ?? [];
    return runId ? { store, key: FOLDER + name, runId, branchTag } : [];
  });
}

export async function readHistory({ store, key }: HistoryEntry): Promise<HistoryRecord> {
  const where = `${store.location}/${key}`;
  const damaged = (why: string): Error => damagedRecord(where, why, 'Delete it.');
  const bytes = await store.get(key);
  if (!bytes) throw damaged('it is not there');
  return parseRecord(HistoryRecord, () => unpackText(bytes), where, damaged);
}
