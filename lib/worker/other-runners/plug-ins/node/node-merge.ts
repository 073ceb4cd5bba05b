// The reporter of the `node --test` that merges coverage. It prints Node's own table.

import { Readable } from 'node:stream';
import { spec } from 'node:test/reporters';
import type { MergeJob } from '../../runner-protocol.js';
import { job as anyJob, send } from '../channel.js';
import { restoreCoverage } from './node-coverage.js';

const METRICS = [
  ['lines', 'line', 'Line'],
  ['branches', 'branch', 'Branch'],
  ['functions', 'function', 'Function'],
] as const;

interface Summary {
  totals: Record<string, number>;
  /** Node 20 has no thresholds. */
  thresholds?: Record<string, number>;
}

const job = anyJob as MergeJob;
restoreCoverage(job, process.env.NODE_V8_COVERAGE as string);

function sendMerged({ totals: counts, thresholds = {} }: Summary): void {
  const totals = METRICS.map(([name, , key]) => [
    name,
    { covered: counts[`covered${key}Count`], total: counts[`total${key}Count`] },
  ]);
  const unmet = METRICS.flatMap(([, name, key]) => {
    const percent = counts[`covered${key}Percent`];
    if (!job.appliesThresholds || !(percent < thresholds[name])) return [];
    return `${percent.toFixed(2)}% ${name} coverage does not meet threshold of ${thresholds[name]}%.`;
  });
  const hasThresholds = Object.values(thresholds).some((percent) => percent > 0);
  send({ type: 'merged', totals: Object.fromEntries(totals), unmet, hasThresholds });
}

export default async function* report(
  events: AsyncIterable<{ type: string; data: { summary: Summary; message: string } }>,
): AsyncGenerator<string> {
  for await (const event of events) {
    if (event.type === 'test:diagnostic' && event.data.message.startsWith('Warning: '))
      send({ type: 'error', error: { message: event.data.message } });
    if (event.type !== 'test:coverage') continue;
    sendMerged(event.data.summary);
    yield* Readable.from([event]).pipe(new spec());
  }
}
