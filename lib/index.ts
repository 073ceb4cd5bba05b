// The API for suites. It loads nothing heavy: no bundler, no AWS SDK, no parser.

export { type FileSettings, fromFile } from './data/from-file.js';
export { fromModel } from './pict/from-model.js';
export type { ModelSettings } from './pict/read-model-rows.js';
export type { RunEvent } from './report/events.js';
export type { Reporter } from './report/reporter.js';
export type { Failure, Summary } from './results/summary.js';
export type { RunResult, WalkResult } from './results/walk-result.js';
export { suite } from './suite/builder.js';
export { type CaseFilters, cases, defineCase } from './suite/cases.js';
export { type CombinationSettings, combinations } from './suite/combinations.js';
export { type Config, defineConfig } from './suite/config-type.js';
export type { Marks, Scope, Xfail } from './suite/definition.js';
export { type FixtureContext, fixture, type TeardownOutcome, union, unpack } from './suite/fixtures.js';
export type { Host } from './suite/host-type.js';
export { lazy, option } from './suite/options.js';
export { secret } from './suite/secrets.js';
export { serializable } from './suite/serializable.js';
export { action, check, serial } from './suite/shared-steps.js';
export type { Suite } from './suite/suite-type.js';
export type {
  Context,
  Fixture,
  Lazy,
  Option,
  Options,
  PickedStep,
  SerialContext,
  SharedStep,
  SuiteSettings,
} from './suite/types.js';
export { loadWalks, type RunnableWalk, walks } from './worker/embedded-walks.js';
export { tempFolder } from './worker/temp-folder.js';
