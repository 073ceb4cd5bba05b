// The API for suites. It loads nothing heavy: no bundler, no AWS SDK, no parser.

export type { LoadSettings, Marks, RaceSettings, Scope, Xfail } from './base/definition/definition.js';
export type { GateSettings } from './base/definition/gated-call.js';
export type { TestCommand } from './base/definition/test-runner.js';
export type { Call, Witness } from './base/histories/call.js';
export { secret } from './base/values/secrets.js';
export { serializable } from './base/values/serializable.js';
export { type Config, defineConfig } from './project/config/config-type.js';
export type { Host } from './project/config/host-type.js';
export type { RunEvent } from './results/events.js';
export type { Reporter } from './results/reporter.js';
export type { Failure, Summary } from './results/summary.js';
export type { RunResult, WalkResult } from './results/walk-result.js';
export { suite } from './suite/api/builder.js';
export { type CaseFilters, cases, defineCase } from './suite/api/cases.js';
export { type CombinationSettings, combinations } from './suite/api/combinations.js';
export type { Among, ExploreAction, ExploreSettings, ExploreTools } from './suite/api/explore-types.js';
export { type FixtureContext, fixture, type TeardownOutcome, union, unpack } from './suite/api/fixtures.js';
export { gate } from './suite/api/gate.js';
export { type GenerateSettings, generate } from './suite/api/generate.js';
export type { ClientContext, LoadAction, LoadCall, LoadTools } from './suite/api/load-types.js';
export { lazy, option } from './suite/api/options.js';
export { action, check, serial } from './suite/api/shared-steps.js';
export type { Actor, Suite } from './suite/api/suite-type.js';
export { tempFolder } from './suite/api/temp-folder.js';
export type { TestsSettings } from './suite/api/tests-step.js';
export type {
  Context,
  Fixture,
  Generated,
  Lazy,
  Option,
  Options,
  PickedStep,
  SerialContext,
  SharedStep,
  SuiteSettings,
} from './suite/api/types.js';
export { linearizable } from './suite/linearizable/linearizable.js';
export type { Model } from './suite/linearizable/model.js';
export { fromSchema } from './suite/schemas/from-schema.js';
export type { SchemaFields, SchemaSettings } from './suite/schemas/schema-types.js';
export { type FileSettings, fromFile } from './suite/sources/data/from-file.js';
export { fromModel } from './suite/sources/pict/from-model.js';
export type { ModelSettings } from './suite/sources/pict/read-model-rows.js';
export { type EventuallySettings, eventually } from './suite/systems/eventually.js';
export { serverGroup, serverProcess } from './suite/systems/server-fixture.js';
export type {
  NodePlace,
  RunServerGroup,
  Server,
  ServerControls,
  ServerGroup,
  ServerGroupSettings,
  ServerNode,
  ServerSettings,
  WalkServer,
} from './suite/systems/server-types.js';
export { loadWalks, type RunnableWalk, walks } from './worker/walk/embedded-walks.js';
