// Prints a few calls of a history, with the faults around them.

import { type Call, type Fault, spansOf } from './call.js';

/** A call whose values have been printed, and whose secrets are masked. */
export interface ShownCall extends Pick<Call, 'client' | 'startMs' | 'endMs' | 'outcome' | 'reason'> {
  /** Such as `put(2)` or `get → 1`. */
  text: string;
  /** `unexplained` is the first call that no order can explain, and `witness` one of the calls that show why. */
  mark?: 'unexplained' | 'witness';
}

const MOST_FAULTS_ON_A_SIDE = 4;
const MAX_TEXT_WIDTH = 40;

/** The faults that lasted when a stretch of time began, the last one before it, those within it, and the next one. */
export function faultsAround(faults: readonly Fault[], fromMs: number, toMs: number): Fault[] {
  const lasting = new Set(spansOf(faults).flatMap((span) => ((span.toMs ?? fromMs) >= fromMs ? span.fault : [])));
  const before = faults.filter(({ atMs }) => atMs < fromMs);
  return [
    ...before.filter((fault) => lasting.has(fault) || fault === before.at(-1)).slice(-MOST_FAULTS_ON_A_SIDE),
    ...faults.filter(({ atMs }) => atMs >= fromMs && atMs <= toMs).slice(-MOST_FAULTS_ON_A_SIDE),
    ...faults.filter(({ atMs }) => atMs > toMs).slice(0, 1),
  ];
}

/** Prints times in seconds, with as many decimals as it takes to tell these times apart. */
export function secondsPrinter(timesMs: number[]): (ms: number) => string {
  const distinctAt = (decimals: number): number => new Set(timesMs.map((ms) => (ms / 1000).toFixed(decimals))).size;
  const decimals = [3, 4, 5].find((each) => distinctAt(each) === distinctAt(6)) ?? 6;
  return (ms) => `${(ms / 1000).toFixed(decimals)} s`;
}

/** One line for each call and each fault, in the order of their starts. */
export function historyLines(calls: readonly ShownCall[], faults: readonly Fault[]): string[] {
  const seconds = secondsPrinter(calls.flatMap(({ startMs, endMs = startMs }) => [startMs, endMs]));
  const widest = (texts: string[]): number => texts.reduce((most, { length }) => Math.max(most, length), 0);
  const clientWidth = widest(calls.map(({ client }) => String(client)));
  const textWidth = Math.min(MAX_TEXT_WIDTH, widest(calls.map(({ text }) => text)));
  const lineOf = ({ client, text, outcome, endMs, reason, mark }: ShownCall): string => {
    const end = outcome === 'unknown' || endMs === undefined ? '' : ` at ${seconds(endMs)}`;
    const notes = `${reason === undefined ? '' : ` (${reason})`}${mark === 'unexplained' ? '  ← no order explains this' : ''}`;
    return `client ${String(client).padEnd(clientWidth)}  ${text.padEnd(textWidth)}  ${outcome}${end}${notes}`;
  };
  const rows = [
    ...faults.map(({ atMs, label }) => ({ atMs, line: label })),
    ...calls.map((call) => ({ atMs: call.startMs, line: lineOf(call) })),
  ].sort((a, b) => a.atMs - b.atMs);
  const timeWidth = widest(rows.map(({ atMs }) => seconds(atMs)));
  return rows.map(({ atMs, line }) => `${seconds(atMs).padStart(timeWidth)}  ${line}`);
}
