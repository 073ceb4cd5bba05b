import { formatCount, formatShortMs } from '../../base/counts.js';
import type { StepTime } from '../../results/details.js';
import type { RunResults } from '../../store/read/run-results.js';
import { slowPicksOf } from '../../store/read/slow-picks.js';
import { oneLine } from '../text.js';
import { picksText } from './picks-text.js';

/** A step that took less than this in all is not listed, and neither is an option that adds less to its step. */
export const LEAST_MS = 1;

type Row = Pick<StepTime, 'count' | 'totalMs' | 'maxMs'> & { name: string };

const meanOf = ({ totalMs, count }: Pick<StepTime, 'count' | 'totalMs'>): number => totalMs / count;

/** Adds up the times that many batches took. */
export class Durations {
  private readonly steps = new Map<string, StepTime>();
  private readonly options = new Map<string, StepTime>();

  add(time: StepTime): void {
    addTo(this.steps, { ...time, id: undefined });
    if (time.id !== undefined) addTo(this.options, { ...time, visits: undefined });
  }

  /** Tables, each with a heading: the steps that took longest in all, and the options and picks under which a step is slow. */
  tables(results: RunResults, most: number): string[][][] {
    const slowest = [...this.steps.values()]
      .filter(({ totalMs }) => totalMs >= LEAST_MS)
      .sort((a, b) => b.totalMs - a.totalMs);
    const steps = slowest.slice(0, most);
    const quickest = new Map<string, number>();
    for (const option of this.options.values())
      quickest.set(stepKeyOf(option), Math.min(meanOf(option), quickest.get(stepKeyOf(option)) ?? Infinity));
    const options = [...this.options.values()]
      .filter((option) => meanOf(option) - (quickest.get(stepKeyOf(option)) as number) >= LEAST_MS)
      .map((option) => ({ ...option, name: `${option.suite} › ${option.step}=${option.id}` }));
    const combinations = steps
      .flatMap((step) => slowPicksOf(results, step))
      .filter(({ step, picks }) => String(Object.keys(picks)) !== step)
      .map((slow) => ({ ...slow, name: `${slow.suite} › ${slow.step}, when ${picksText(slow.picks)}` }));
    const byMean = (rows: Row[]): Row[] => rows.sort((a, b) => meanOf(b) - meanOf(a)).slice(0, most);
    return Object.entries({
      'Slowest steps': steps.map((step) => ({ ...step, name: `${step.suite} › ${step.step}` })),
      'Slowest options': byMean(options),
      'Slowest combinations': byMean(combinations),
    })
      .filter(([, rows]) => rows.length > 0)
      .map(([title, rows]) => [[title, 'runs', 'total', 'mean', 'longest'], ...rows.map(cellsOf)]);
  }
}

function stepKeyOf({ suite, step }: StepTime): string {
  return JSON.stringify([suite, step]);
}

function addTo(times: Map<string, StepTime>, time: StepTime): void {
  const key = stepKeyOf(time) + time.id;
  const { count = 0, totalMs = 0, maxMs = 0, visits = [] } = times.get(key) ?? {};
  for (const number of time.visits ?? []) visits.push(number);
  times.set(key, {
    ...time,
    count: count + time.count,
    totalMs: totalMs + time.totalMs,
    maxMs: Math.max(maxMs, time.maxMs),
    visits,
  });
}

function cellsOf(row: Row): string[] {
  return [oneLine(row.name), formatCount(row.count), ...[row.totalMs, meanOf(row), row.maxMs].map(formatShortMs)];
}
