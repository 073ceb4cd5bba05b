import { formatCount } from '../../base/counts.js';
import type { Deployment } from './stack/deployment.js';
import type { Usage } from './usage.js';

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

/** The states entered for one call: Advance, a Choice and at most a Map; a Task; a child's start, Task, Choice and end. */
const TRANSITIONS = { advance: 3, serial: 1, batch: 4 } as const;

export interface Cost {
  lambda: number;
  stepFunctions: number;
  s3: number;
}

export function costOf(usage: Usage, architecture: Deployment['architecture']): Cost {
  const { advance, serial, batch } = usage.calls;
  const transitions = advance * TRANSITIONS.advance + serial * TRANSITIONS.serial + batch * TRANSITIONS.batch;
  return {
    lambda: usage.gbSeconds * PRICES.lambdaGbSecond[architecture] + (advance + serial + batch) * PRICES.lambdaCall,
    stepFunctions: transitions * PRICES.transition,
    s3: usage.writes * PRICES.s3Write + usage.reads * PRICES.s3Read,
  };
}

/** The line after a run. */
export function describeCost(usage: Usage, architecture: Deployment['architecture']): string {
  const { lambda, stepFunctions, s3 } = costOf(usage, architecture);
  const calls = usage.calls.advance + usage.calls.serial + usage.calls.batch;
  const seconds = usage.gbSeconds.toLocaleString('en-US', { maximumFractionDigits: 1 });
  return (
    `about ${dollars(lambda + stepFunctions + s3)}: Lambda ${dollars(lambda)} (${formatCount(calls)} calls, ` +
    `${seconds} GB-s), Step Functions ${dollars(stepFunctions)}, S3 ${dollars(s3)}, ` +
    `at the ${PRICES.region} prices of ${PRICES.date}`
  );
}

function dollars(amount: number): string {
  return `$${amount.toFixed(amount < 0.1 ? 4 : 2)}`;
}
