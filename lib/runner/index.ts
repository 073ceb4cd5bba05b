// `combwalk/runner`: runs and replays suites from a program.

export type { ErrorRecord, RunError } from '../results/details.js';
export type { Outcome } from '../results/ending.js';
export type { RunEvent } from '../results/events.js';
export type { Failure, Summary } from '../results/summary.js';
export type { Trace } from '../results/trace.js';
export type { RunResult, WalkResult } from '../runs/run-result.js';
export { type ExplainOptions, explain } from './explain/explain.js';
export { type Replay, type ReplayedStep, type ReplayOptions, replay } from './replay/replay.js';
export { type RunOptions, run } from './run/run.js';
export { trace } from './stored/pull.js';
export { type ReportOptions, report } from './stored/stored-report.js';
