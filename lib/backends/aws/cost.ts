import { formatCount } from '../../base/counts.js';
import type { Meter, Stage } from '../../engine/context.js';
import type { Cost, Usage, Used } from '../../results/cost.js';
import type { Deployment } from './stack/deployment.js';

/** List prices in US dollars, without the free tier, logs, storage or transfer. Other regions cost somewhat more. */
const PRICES = {
  date: 'December 2026',
  region: 'us-east-1',
  lambdaGbSecond: { arm64: 0.0000133334, x86_64: 0.0000166667 },
  lambdaCall: 0.2 / 1e6,
  transition: 25 / 1e6,
  s3Write: 5 / 1e6,
  s3Read: 0.4 / 1e6,
} as const;

/**
 * The state transitions that one call of each stage costs. `advance`: its Task, a Choice and at most a Map. `serial`:
 * its Task. `batch`: a child execution's start, Task, Choice and end.
 */
const TRANSITIONS = { advance: 3, serial: 1, batch: 4 } as const;

export function costOf(used: [Stage, Used][], architecture: Deployment['architecture']): Cost {
  const usage: Usage = {
    calls: { advance: 0, serial: 0, batch: 0 },
    gbSeconds: 0,
    reads: 0,
    writes: 0,
    transitions: 0,
  };
  for (const [stage, { calls, gbSeconds, reads, writes }] of used) {
    usage.calls[stage] += calls;
    usage.transitions += calls * TRANSITIONS[stage];
    usage.gbSeconds += gbSeconds;
    usage.reads += reads;
    usage.writes += writes;
  }
  const prices = { ...PRICES, architecture, lambdaGbSecond: PRICES.lambdaGbSecond[architecture] };
  const { advance, serial, batch } = usage.calls;
  const parts = {
    lambda: usage.gbSeconds * prices.lambdaGbSecond + (advance + serial + batch) * prices.lambdaCall,
    stepFunctions: usage.transitions * prices.transition,
    s3: usage.writes * prices.s3Write + usage.reads * prices.s3Read,
  };
  return { total: parts.lambda + parts.stepFunctions + parts.s3, parts, usage, prices };
}

/** Starts to measure a call. `requests` is the store's running count. */
export function meterOf(
  requests: { reads: number; writes: number },
  memoryMb: number,
  architecture: Deployment['architecture'],
): Meter {
  let mark = { ...requests, at: Date.now(), calls: 1 };
  return {
    take() {
      const { at, calls, reads, writes } = mark;
      // The figures go into a record that is yet to be written, so that write is counted now.
      mark = { reads: requests.reads, writes: requests.writes + 1, at: Date.now(), calls: 0 };
      const gbSeconds = (Math.max(0, mark.at - at) / 1000) * (memoryMb / 1024);
      return { calls, gbSeconds, reads: mark.reads - reads, writes: Math.max(0, mark.writes - writes) };
    },
    costOf: (used) => costOf(used, architecture),
  };
}

/** The estimate that is printed after a run. */
export function describeCost({ total, parts, usage, prices }: Cost): string {
  const { lambda, stepFunctions, s3 } = parts;
  const calls = usage.calls.advance + usage.calls.serial + usage.calls.batch;
  const seconds = usage.gbSeconds.toLocaleString('en-US', { maximumFractionDigits: 1 });
  return (
    `about ${dollars(total)}: Lambda ${dollars(lambda)} (${formatCount(calls)} calls, ` +
    `${seconds} GB-s), Step Functions ${dollars(stepFunctions)}, S3 ${dollars(s3)}, ` +
    `at the ${prices.region} prices of ${prices.date}`
  );
}

function dollars(amount: number): string {
  return `$${amount.toFixed(amount < 0.1 ? 4 : 2)}`;
}
