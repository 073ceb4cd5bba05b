// The parts of Vitest's interface that its plug-in uses. They are the same from 2.1 to 5, unless a comment says otherwise.

import type { CoverageMap } from '../istanbul.js';

export interface VitestError {
  name?: string;
  message?: string;
  diff?: string;
  stack?: string;
  /** The frames, mapped to the source. */
  stacks?: { method: string; file: string; line: number; column: number }[];
  cause?: VitestError;
  /** Of an unhandled error: the test file that was running. */
  VITEST_TEST_PATH?: string;
}

/** A test, or a suite if it has `tasks`. */
export interface Task {
  id: string;
  name: string;
  mode: string;
  fails?: boolean;
  tasks?: Task[];
  file?: FileTask;
  result?: { state: string; duration?: number; retryCount?: number; errors?: VitestError[] };
}

/** One test file in one project. */
export interface FileTask extends Task {
  filepath: string;
  projectName?: string;
}

/** A file to run in one project. */
export interface Specification {
  moduleId: string;
}

interface Config {
  bail?: number;
  changed?: unknown;
  related?: string[];
  dangerouslyIgnoreUnhandledErrors?: boolean;
  sequence: { seed?: number; shuffle?: boolean; sequencer?: { name: string } };
  snapshotOptions: { updateSnapshot: string };
}

export interface FileSelector {
  /** Is given all the files that the config and the arguments choose, and applies `--changed`. */
  filterTestsBySource(specifications: Specification[]): Promise<Specification[]>;
}

export interface CoverageProvider {
  name: string;
  options: { thresholds?: unknown };
  /** With `allTestsRun`, it adds the source files that no test has loaded. */
  generateCoverage(context: { allTestsRun: boolean }): Promise<CoverageMap>;
  reportCoverage(map: CoverageMap, context: { allTestsRun: boolean }): Promise<void>;
  /** What it returns differs between versions, and the Istanbul provider of 2.1 lacks it. */
  getUntestedFiles?(tested: string[]): Promise<unknown>;
}

export interface ScriptCoverage {
  url: string;
}

export interface CompiledSource {
  source: string;
  sourceMap?: { sourcemap: { sources: string[] } };
}

/** The V8 provider of Vitest 2 and 3. */
export interface RawCoverageProvider extends CoverageProvider {
  onAfterSuiteRun(measured: {
    coverage: { result: ScriptCoverage[] };
    projectName: string;
    transformMode: string;
    testFiles: string[];
  }): void;
  convertCoverage(
    coverage: { result: ScriptCoverage[] },
    project?: { config: { name?: string } },
    transformMode?: string,
  ): Promise<CoverageMap>;
  getSources(url: string, ...rest: unknown[]): Promise<CompiledSource>;
}

/** In 2.1, Vitest itself is the `FileSelector`. */
export interface Vitest extends Partial<FileSelector> {
  version: string;
  config: Config;
  projects: { config: Config }[];
  specifications?: FileSelector;
  filenamePattern?: string | string[];
  coverageProvider?: CoverageProvider | null;
  state: { idMap: Map<string, Task>; getFiles(): FileTask[]; getUnhandledErrors(): VitestError[] };
  logger: { error(...parts: unknown[]): void };
}
