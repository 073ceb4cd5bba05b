import { join } from 'node:path';
import { isCombwalkError, messageOf } from '../../base/errors.js';
import { inOrder } from '../../base/in-order.js';
import { FolderStore } from '../../store/folder-store.js';
import type { HistoryRecord } from '../../store/history/history-records.js';
import {
  branchTagOf,
  type HistoryEntry,
  listHistory,
  putHistory,
  readHistory,
} from '../../store/history/history-store.js';
import { historyRecordOf, isListed } from '../../store/history/record-of.js';
import { readResults } from '../../store/read/run-results.js';
import { isOver } from '../../store/read/turn-work.js';
import { isUnreadable } from '../../store/record-codec.js';
import { RunStore } from '../../store/run-store.js';
import type { Store } from '../../store/store.js';
import { type Listener, notify } from '../inputs/listener.js';
import { identityIfShared, type Place } from '../inputs/place.js';

/** A run in the history, whose record is read on demand. */
export interface PastRun extends Pick<HistoryEntry, 'runId' | 'branchTag'> {
  read(): Promise<HistoryRecord>;
}

/** The finished runs of a place, newest first. */
export class History {
  private readonly warnedOf = new Set<PastRun>();

  private constructor(
    readonly runs: PastRun[],
    private readonly listener: Listener,
    private readonly identity: string | undefined,
  ) {}

  static async open(place: Place, store: Store, listener: Listener): Promise<History> {
    const listed = await Promise.all([...copiesOf(place), store].map(listHistory));
    const runs = new Map<string, PastRun>(
      listed.flat().map((entry) => [entry.runId, { ...entry, read: () => readHistory(entry) }]),
    );
    for (const record of await addMissingRecords(store, new Set(runs.keys()))) {
      const { runId, origin } = record;
      runs.set(runId, { runId, branchTag: branchTagOf(origin?.branch), read: async () => record });
    }
    return new History(
      [...runs.values()].sort((a, b) => (a.runId < b.runId ? 1 : -1)),
      listener,
      identityIfShared(place),
    );
  }

  onBranches(...branches: (string | undefined)[]): PastRun[] {
    const tags = branches.map((branch) => branchTagOf(branch));
    return this.runs.filter(({ branchTag }) => tags.includes(branchTag));
  }

  /** The records of those of these runs that are not another project's. Those of formats 1 and 2 name no project. */
  async *ownRecordsOf(runs: PastRun[], most = Number.POSITIVE_INFINITY): AsyncGenerator<HistoryRecord> {
    let count = 0;
    for await (const record of this.recordsOf(runs)) {
      if (this.identity !== undefined && (record.project ?? this.identity) !== this.identity) continue;
      yield record;
      if (++count >= most) return;
    }
  }

  /** The records of these runs. One that is damaged is skipped, with a warning. */
  async *recordsOf(runs: PastRun[]): AsyncGenerator<HistoryRecord> {
    const read = (run: PastRun) =>
      run.read().catch((error) => {
        if (!isUnreadable(error)) throw error;
        return { run, why: isCombwalkError(error) ? error.problem : messageOf(error) };
      });
    for await (const each of inOrder(runs, read)) {
      if (!('why' in each)) yield each;
      else if (!this.warnedOf.has(each.run) && this.warnedOf.add(each.run))
        notify(this.listener, `Warning: the history leaves out run ${each.run.runId}. ${each.why}`);
    }
  }
}

/** LocalStack forgets its bucket when it stops, so its history is also kept in the project's output folder. */
function copiesOf({ on, project }: Place): Store[] {
  return on === 'localstack' ? [new FolderStore(join(project.outputDir, 'localstack'))] : [];
}

/** Copies the record of a run that has ended on LocalStack into the output folder. */
export async function keepCopyOfRecord(place: Place, run: RunStore): Promise<void> {
  for (const copy of copiesOf(place)) {
    const entry = (await listHistory(run.store)).find(({ runId }) => runId === run.id);
    if (entry) await putHistory(copy, await readHistory(entry));
  }
}

/** Makes the records of finished runs that have none: runs of format 1, and pulled runs. */
export async function addMissingRecords(store: Store, recorded?: Set<string>): Promise<HistoryRecord[]> {
  const known = recorded ?? new Set((await listHistory(store)).map(({ runId }) => runId));
  const recordOf = async (run: RunStore): Promise<HistoryRecord | undefined> => {
    if (!(await run.exists()) || !isListed(await run.record())) return undefined;
    const last = await run.lastTurn();
    const summary = isOver(last) && (await run.summary());
    if (!summary) return undefined;
    const record = historyRecordOf(await readResults(run, last), summary);
    // Someone who may only read the store makes the record anew each time.
    await putHistory(store, record).catch(() => {});
    return record;
  };
  const lacking = (await store.list('runs/')).filter((id) => !known.has(id)).map((id) => new RunStore(store, id));
  const records: HistoryRecord[] = [];
  // Skip a run that cannot be read: `combwalk runs` is the command that reports it.
  const orNothing = (error: unknown): undefined => {
    if (!isUnreadable(error)) throw error;
  };
  for await (const record of inOrder(lacking, (run) => recordOf(run).catch(orNothing), 4))
    if (record) records.push(record);
  return records;
}
