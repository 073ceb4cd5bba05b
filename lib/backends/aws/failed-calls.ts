// A call that is killed, or cannot reach the store, commits nothing. So Advance stores why it failed, once for each turn.

import * as z from 'zod/mini';
import { count } from '../../base/schema.js';
import { FORMAT } from '../../base/versions.js';
import { packRecord } from '../../store/record-codec.js';
import type { RunStore } from '../../store/run-store.js';

const FOLDER = 'failed-calls/';
const FailedCall = z.object({ format: count, reason: z.string() });

export async function noteFailedCall(run: RunStore, turn: number, reason: string): Promise<void> {
  const record: z.infer<typeof FailedCall> = { format: FORMAT, reason: reason.slice(0, 2_000) };
  await run.store.create(`${run.folder}${FOLDER}${turn}.json`, packRecord(record));
}

/** Returns a function that reads the reasons for failed calls, and gives each reason only once. */
export function failedCallsOf(run: RunStore): () => Promise<string[]> {
  const read = new Set<string>();
  const given = new Set<string>();
  return async () => {
    const reasons: string[] = [];
    for (const name of await run.store.list(run.folder + FOLDER)) {
      if (read.has(name)) continue;
      read.add(name);
      const reason = (await run.read(FailedCall, FOLDER + name))?.reason.replace(/RequestId: \S+ (Error: )?/, '');
      if (reason === undefined || given.has(reason)) continue;
      given.add(reason);
      reasons.push(reason);
    }
    return reasons;
  };
}
