export const PRESET_NAMES = ['vitest', 'jest', 'mocha', 'node', 'playwright', 'pytest'] as const;
export type PresetName = (typeof PRESET_NAMES)[number];

/** The package of each preset that has one. */
export const RUNNER_PACKAGES: Record<string, string> = {
  vitest: 'vitest',
  jest: 'jest',
  mocha: 'mocha',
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
  /** Says that `args` choose all of the project's tests, even if they name paths. Coverage thresholds then apply. */
  areArgsUsual?: boolean;
}

/** The files of a `.tests` step. `isPartial` says that the runner has others too. */
export interface Listing {
  files: string[];
  isPartial: boolean;
}

/** What the definition of a `.tests` step holds. */
export interface TestsOfStep extends TestFiles {
  /** The project's folder. */
  root: string;
  /** Set in the process that has listed the files. */
  listing?: Listing;
}

/** A larger trace or video stays where the runner has written it, and is not stored with the run. */
export const MAX_RUNNER_ATTACHMENT_BYTES = 100 * 1024 * 1024;
