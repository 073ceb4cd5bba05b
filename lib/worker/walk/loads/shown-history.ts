// Sums a history up for reports.

import type { Call, Fault, Witness } from '../../../base/histories/call.js';
import { shownCall } from '../../../base/histories/shown-call.js';
import type { ShownHistory } from '../../../results/histories.js';

const SLICES = 120;
const MAX_LANES = 32;
const MAX_FAULTS = 100;
/** How many calls are shown before the one that failed, and after it. */
const CLOSE_UP = { before: 36, after: 12 };
/** The characters of a lane: idle, waiting for an answer, ok, failed and unknown. In one slice, a later one hides an earlier one. */
const SIGNS = ' wofu';

const rounded = (ms: number): number => Math.round(ms * 10_000) / 10_000;

/** `calls` are in the order of their starts. The witness may be of copies of them. */
export function shownHistoryOf(calls: Call[], faults: Fault[], clients: number, witness?: Witness): ShownHistory {
  const counts = { ok: 0, unknown: 0, failed: 0 };
  const fromMs = Math.min(0, faults[0]?.atMs ?? 0);
  let toMs = Math.max(0.001, faults.at(-1)?.atMs ?? 0);
  for (const { outcome, startMs, endMs = startMs } of calls) {
    counts[outcome]++;
    toMs = Math.max(toMs, endMs);
  }

  const lanes = Array.from({ length: Math.min(clients, MAX_LANES) }, () => new Uint8Array(SLICES));
  const sliceAt = (ms: number): number => Math.min(SLICES - 1, Math.floor(((ms - fromMs) / (toMs - fromMs)) * SLICES));
  for (const { client, outcome, startMs, endMs = toMs } of calls) {
    const lane = lanes[client];
    if (!lane) continue;
    const [first, last] = [sliceAt(startMs), sliceAt(endMs)];
    const sign = SIGNS.indexOf(outcome[0]);
    for (let at = first; at <= last; at++)
      lane[at] = Math.max(lane[at], outcome === 'ok' && at > first && at < last ? SIGNS.indexOf('w') : sign);
  }

  const positionOf = (call: Call): number =>
    calls.findIndex((own) => own.startMs === call.startMs && own.client === call.client);
  const marked = new Set(witness?.calls.map(positionOf).filter((at) => at >= 0));
  const unexplained = witness ? positionOf(witness.call) : -1;
  const end = unexplained < 0 ? calls.length : Math.min(calls.length, unexplained + 1 + CLOSE_UP.after);
  const start = Math.max(0, end - CLOSE_UP.before - CLOSE_UP.after);
  const closeUpMs: [number, number] = [calls[start]?.startMs ?? 0, calls[end]?.startMs ?? toMs];
  const shown: ShownHistory['calls'] = [];
  calls.forEach((call, at) => {
    const isInCloseUp = at < end && (call.endMs ?? toMs) >= closeUpMs[0] && (at >= start || call.client < MAX_LANES);
    if (!isInCloseUp && !marked.has(at)) return;
    const mark = at === unexplained ? 'unexplained' : marked.has(at) ? 'witness' : undefined;
    const endMs = call.endMs === undefined ? undefined : rounded(call.endMs);
    shown.push({ ...shownCall(call, mark), startMs: rounded(call.startMs), endMs });
  });

  // Of very many faults, those up to the close-up are the ones to keep.
  const faultsEnd = Math.max(MAX_FAULTS, faults.findLastIndex(({ atMs }) => atMs <= closeUpMs[1]) + 2);
  return {
    clients,
    counts,
    fromMs,
    toMs,
    lanes: lanes.map((lane) => Array.from(lane, (sign) => SIGNS[sign]).join('')),
    faults: faults.slice(faultsEnd - MAX_FAULTS, faultsEnd),
    calls: shown,
    closeUpMs: [rounded(closeUpMs[0]), rounded(closeUpMs[1])],
  };
}
