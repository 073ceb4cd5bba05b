// The API for suites. It loads nothing heavy: no bundler, no AWS SDK, no parser.

export { type Config, defineConfig } from './config/config-type.js';
export type { Host } from './config/host-type.js';
export { type FileSettings, fromFile } from './data/from-file.js';
export type { Marks, Scope, Xfail } from './definition/definition.js';
export type { TestCommand } from './definition/test-runner.js';
export { fromModel } from './pict/from-model.js';
export type { ModelSettings } from './pict/read-model-rows.js';
export type { RunEvent } from './results/events.js';
export type { Reporter } from './results/reporter.js';
export type { Failure, Summary } from './results/summary.js';
export type { RunResult, WalkResult } from './results/walk-result.js';
export { suite } from './suite/api/builder.js';
export { type CaseFilters, cases, defineCase } from './suite/api/cases.js';
export { type CombinationSettings, combinations } from './suite/api/combinations.js';
export type { Among, ExploreAction, ExploreSettings, ExploreTools } from './suite/api/explore-types.js';
export { type FixtureContext, fixture, type TeardownOutcome, union, unpack } from './suite/api/fixtures.js';
export { lazy, option } from './suite/api/options.js';
export { action, check, serial } from './suite/api/shared-steps.js';
export type { Suite } from './suite/api/suite-type.js';
export { tempFolder } from './suite/api/temp-folder.js';
export type { TestsSettings } from './suite/api/tests-step.js';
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
} from './suite/api/types.js';
export { type EventuallySettings, eventually } from './systems/eventually.js';
export { type Server, type ServerControls, type ServerSettings, serverProcess } from './systems/server-process.js';
export { secret } from './values/secrets.js';
export { serializable } from './values/serializable.js';
export { loadWalks, type RunnableWalk, walks } from './walk/embedded-walks.js';
