import { formatCount } from '../../base/counts.js';
import type { StepTime } from '../../results/details.js';
import { formatMs, oneLine } from '../text.js';

/** Adds up the times that many batches took. */
export class Durations {
  private readonly steps = new Map<string, StepTime>();
  private readonly options = new Map<string, StepTime>();

  add(time: StepTime): void {
    addTo(this.steps, { ...time, id: undefined });
    if (time.id !== undefined) addTo(this.options, time);
  }

  /** Two tables, each with a heading: the steps that took longest in all, and the options that take longest each time. */
  tables(most: number): string[][][] {
    const steps = [...this.steps.values()].sort((a, b) => b.totalMs - a.totalMs);
    const options = [...this.options.values()].sort((a, b) => b.totalMs / b.count - a.totalMs / a.count);
    return Object.entries({ 'Slowest steps': steps, 'Slowest options': options })
      .filter(([, times]) => times.length > 0)
      .map(([title, times]) => [[title, 'runs', 'total', 'mean', 'longest'], ...times.slice(0, most).map(rowOf)]);
  }
}

function addTo(times: Map<string, StepTime>, time: StepTime): void {
  const key = JSON.stringify([time.suite, time.step, time.id]);
  const { count = 0, totalMs = 0, maxMs = 0 } = times.get(key) ?? {};
  times.set(key, {
    ...time,
    count: count + time.count,
    totalMs: totalMs + time.totalMs,
    maxMs: Math.max(maxMs, time.maxMs),
  });
}

function rowOf({ suite, step, id, count, totalMs, maxMs }: StepTime): string[] {
  const name = oneLine(`${suite} › ${step}${id === undefined ? '' : `=${id}`}`);
  return [name, formatCount(count), ...[totalMs, totalMs / count, maxMs].map(formatShortMs)];
}

/** Like `formatMs`, but with decimals below 10 ms, since a step may take microseconds. */
export function formatShortMs(ms: number): string {
  return ms < 10 ? `${ms.toFixed(ms < 0.1 ? 3 : 1)} ms` : formatMs(ms);
}
