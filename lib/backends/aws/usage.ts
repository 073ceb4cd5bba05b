import { FORMAT } from '../../base/versions.js';
import type { Store } from '../../store/store.js';

// Each invocation leaves an empty object whose name holds its figures, so that one listing reads a thousand of them.

export type Stage = 'advance' | 'serial' | 'batch';

export interface Invocation {
  id: string;
  stage: Stage;
  ms: number;
  memoryMb: number;
  /** S3 requests, by their two prices. */
  reads: number;
  writes: number;
}

export interface Usage {
  calls: Record<Stage, number>;
  gbSeconds: number;
  reads: number;
  writes: number;
}

export function recordUsage(store: Store, run: string, used: Invocation): Promise<void> {
  const name = [FORMAT, used.stage, Math.ceil(used.ms), used.memoryMb, used.reads, used.writes + 1, used.id].join('_');
  return store.put(`usage/${run}/${name}`, new Uint8Array());
}

/** What the run's functions have used. An invocation that was killed is not counted. */
export async function readUsage(store: Store, run: string): Promise<Usage> {
  const usage: Usage = { calls: { advance: 0, serial: 0, batch: 0 }, gbSeconds: 0, reads: 0, writes: 0 };
  for (const name of await store.list(`usage/${run}/`)) {
    const [, stage, ...figures] = /^\d+_(advance|serial|batch)_(\d+)_(\d+)_(\d+)_(\d+)_/.exec(name) ?? [];
    if (!stage) continue;
    const [ms, memoryMb, reads, writes] = figures.map(Number);
    usage.calls[stage as Stage]++;
    usage.gbSeconds += (ms / 1000) * (memoryMb / 1024);
    usage.reads += reads;
    usage.writes += writes;
  }
  return usage;
}
