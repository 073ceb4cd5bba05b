// `combwalk/runner`: runs and replays suites from a program.

export type { RunEvent } from '../report/events.js';
export type { ErrorRecord, RunError } from '../results/details.js';
export type { Outcome } from '../results/ending.js';
export type { Failure, Summary } from '../results/summary.js';
export type { Trace } from '../results/trace.js';
export { type ExplainOptions, explain } from './explain.js';
export { trace } from './pull.js';
export { type Replay, type ReplayedStep, type ReplayOptions, replay } from './replay.js';
export { type RunOptions, run } from './run.js';
export type { RunResult, WalkResult } from './run-result.js';
export { type ReportOptions, report } from './stored-report.js';
