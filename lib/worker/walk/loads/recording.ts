// The history of one walk, and the faults that its code has caused meanwhile.

import type { FaultMessage } from '../../../base/definition/fault-channel.js';
import type { Call, Fault } from '../../../base/histories/call.js';
import { briefText } from '../../../base/histories/shown-call.js';
import { now } from '../clock.js';

const MAX_FAULTS = 100_000;
/** Two events never get the same time, since calls whose times touch count as overlapping. */
const LEAST_TICK_MS = 0.0001;

/** What a recording needs from its walk. */
export interface RecordedWalk {
  readonly phase: string;
  recording: Recording | undefined;
}

/** Finds a recording by its array of calls, which steps are given as `history`. */
export const recordings = new WeakMap<object, Recording>();

export class Recording {
  /** In the order of their starts. All the loads of a walk add to it. */
  readonly calls: Call[] = [];
  readonly faults: Fault[] = [];
  clients = 0;
  private originMs = now();
  private lastMs = Number.NEGATIVE_INFINITY;

  static of(walk: RecordedWalk): Recording {
    walk.recording ??= new Recording();
    recordings.set(walk.recording.calls, walk.recording);
    return walk.recording;
  }

  /** The walk's first load starts at time 0. A fault that an earlier step has caused gets a negative time. */
  beginLoad(clients: number): void {
    if (this.clients === 0) {
      const shiftMs = now() - this.originMs;
      for (const fault of this.faults) fault.atMs -= shiftMs;
      this.originMs += shiftMs;
      this.lastMs = 0;
    }
    this.clients = Math.max(this.clients, clients);
  }

  /** The time on the history's clock. */
  tick(): number {
    this.lastMs = Math.max(now() - this.originMs, this.lastMs + LEAST_TICK_MS);
    return this.lastMs;
  }

  addFault({ label, begins, ends }: FaultMessage): void {
    if (this.faults.length >= MAX_FAULTS) return;
    const textOf = (part: unknown): string => briefText(String(part));
    this.faults.push({
      atMs: this.tick(),
      label: textOf(label),
      begins: begins === undefined ? undefined : textOf(begins),
      ends: Array.isArray(ends) ? ends.map(textOf) : undefined,
    });
  }
}
