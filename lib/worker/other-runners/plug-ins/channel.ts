// The plug-ins' end of `runner-protocol.ts`. Plug-ins run inside other runners, so they import only small helpers of combwalk's.

import { openSync, readFileSync, writeSync } from 'node:fs';
import type { JobVariable, RunnerEvent, RunnerJob } from '../runner-protocol.js';

const JOB_VARIABLE: JobVariable = 'COMBWALK_RUNNER_JOB';

// Taken now, since tests that run in the same process may replace them.
// `appendFileSync` would not do, because it looks up `fs.writeFileSync` at each call.
const write = writeSync;
const { stringify } = JSON;

export const job: RunnerJob = JSON.parse(readFileSync(process.env[JOB_VARIABLE] as string, 'utf8'));

const descriptor = openSync(job.events, 'a');

/** Sends events in one synchronous write, so that they arrive together even if the process is killed next. */
export function send(...events: RunnerEvent[]): void {
  write(descriptor, events.map((event) => `${stringify(event)}\n`).join(''));
}
