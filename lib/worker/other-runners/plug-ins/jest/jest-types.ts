// The parts of Jest's interface that its plug-in uses. They are the same from 27 to 30, unless a comment says otherwise.

import type { CoverageMap } from '../istanbul.js';

export interface GlobalConfig {
  collectCoverage: boolean;
  coverageThreshold?: object;
  findRelatedTests: boolean;
  forceExit: boolean;
  nonFlagArgs?: string[];
  onlyChanged: boolean;
  onlyFailures: boolean;
  /** From 29.5 on. */
  randomize?: boolean;
  seed?: number;
  shard?: object;
  testNamePattern?: string;
  /** Up to 29. */
  testPathPattern?: string;
  /** From 30 on. */
  testPathPatterns?: { patterns: string[] };
  /** From 29 on. */
  workerIdleMemoryLimit?: number;
}

export interface ProjectConfig {
  displayName?: { name: string };
}

export interface Configs {
  globalConfig: GlobalConfig;
  configs: ProjectConfig[];
}

export interface Context {
  config: ProjectConfig;
}

/** One test file in one project. */
export interface TestFile {
  path: string;
  context: Context;
}

export interface CaseResult {
  ancestorTitles: string[];
  title: string;
  fullName: string;
  status: string;
  duration?: number | null;
  failureMessages: string[];
  /** How often the test was tried. */
  invocations?: number;
  /** Set for `test.failing`, from 30 on. */
  failing?: boolean;
}

export interface FileResult {
  testResults: CaseResult[];
  /** An error of the file itself, or of its `afterAll` hooks. It may be anything that was thrown. */
  testExecError?: { message?: unknown; stack?: unknown };
  failureMessage?: string | null;
  console?: { message: string }[];
  snapshot: { unchecked: number; uncheckedKeys: string[] };
}

export interface RunResult {
  snapshot: { filesRemovedList?: string[] };
}

/** What V8 has counted in one source file. */
export interface ScriptCoverage {
  url: string;
}

/** What a source file was compiled to. */
export interface Transform {
  sourceMapPath?: string | null;
}

export type V8Coverage = { result: ScriptCoverage; codeTransformResult?: Transform }[];

export interface SourceMap {
  file?: string;
  sourceRoot?: string;
  sources: string[];
}

/** Istanbul's counts for each compiled file. */
export type CompiledCoverage = Record<string, { path: string; inputSourceMap?: SourceMap }>;

export interface CoverageReporter {
  _coverageMap: { toJSON(): CompiledCoverage };
  _v8CoverageResults: V8Coverage[];
  onTestResult(test: undefined, result: { coverage?: CompiledCoverage; v8Coverage?: V8Coverage }): void;
  /** Adds the files that no test has loaded, writes the reports, sets `coverageMap` and checks the thresholds. */
  onRunComplete(contexts: Set<Context>, result: { coverageMap?: CoverageMap }): Promise<void>;
  getLastError(): Error | undefined;
}

/** The modules of the project's own Jest. */
export interface Jest {
  cli: { run(): Promise<void> };
  config: { readConfigs(argv: object, projects: string[]): Promise<Configs> };
  core: { SearchSource: { prototype: { getTestPaths(...args: unknown[]): Promise<{ tests: TestFile[] }> } } };
  reporters(): {
    CoverageReporter: { new (config: GlobalConfig, context: object): CoverageReporter; prototype: CoverageReporter };
  };
  v8Coverage(): { mergeProcessCovs(all: { result: ScriptCoverage[] }[]): { result: ScriptCoverage[] } };
}
