export const PRESET_NAMES = ['vitest', 'jest', 'node', 'playwright', 'pytest'] as const;
export type PresetName = (typeof PRESET_NAMES)[number];

/** The package of each preset that has one. */
export const RUNNER_PACKAGES: Record<string, string> = {
  vitest: 'vitest',
  jest: 'jest',
  playwright: '@playwright/test',
};

/** A command that runs one test file, and writes its results as JUnit XML. */
export interface TestCommand {
  /** The program and its arguments, which no shell reads. `file` is a path from the project's root, and `report` is where to write. */
  command(paths: { file: string; report: string }): readonly string[];
}

/** Which runner runs which files. */
export interface TestFiles {
  /** A preset's name, or any other command. */
  with: PresetName | TestCommand;
  /**
   * Files, folders, globs or parts of paths, from the project's root. By default, all the test files that the preset's
   * runner finds.
   */
  files?: readonly string[];
  /** Further arguments for the runner. */
  args?: readonly string[];
}

/** What a suite with a `.tests` step has, unless it says otherwise: one process for each worker, and time for a whole file. */
export const TEST_FILE_SETTINGS = { concurrency: 1, timeoutMs: 300_000 };

export interface FileRun {
  file: string;
  env: Record<string, string | undefined>;
  signal: AbortSignal;
  log(text: string): void;
}

/** What lib/worker/other-runners exports. It is built on its own, and loaded when a `.tests` step first needs it. */
export interface TestRunners {
  listFiles(settings: TestFiles, root: string): Promise<string[]>;
  runFile(settings: TestFiles, root: string, run: FileRun): Promise<unknown>;
}
