// The parts of Playwright's interface that its plug-in uses. They are the same from 1.50 on, unless a comment says otherwise.

export type Patterns = string | RegExp | (string | RegExp)[];

export interface TestError {
  message?: string;
  stack?: string;
  /** What was thrown, if that was no error. */
  value?: string;
  cause?: TestError;
  location?: { file: string; line: number; column: number };
}

export interface TestResult {
  status: 'passed' | 'failed' | 'timedOut' | 'skipped' | 'interrupted';
  retry: number;
  duration: number;
  errors: TestError[];
  attachments: { name: string; path?: string; body?: Buffer }[];
}

export interface TestCase {
  expectedStatus: TestResult['status'];
  retries: number;
  results: TestResult[];
  outcome(): 'skipped' | 'expected' | 'unexpected' | 'flaky';
  /** The titles of the root, the project, the file, the groups and the test. */
  titlePath(): string[];
}

/** The root holds projects, which hold files. */
export interface Suite {
  title: string;
  suites: Suite[];
  allTests(): TestCase[];
  project(): Project;
}

export interface Project {
  name: string;
  testDir: string;
  outputDir: string;
  testMatch: Patterns;
  testIgnore: Patterns;
  grepInvert: RegExp | RegExp[] | null;
}

export interface Config {
  rootDir: string;
  maxFailures: number;
  metadata: { shuffleSeed?: string };
  /** Only in later versions. Earlier ones have the same in their `InternalConfig`. */
  failOnFlakyTests?: boolean;
  filteredProjects?: Project[];
}

/** A project with its dependencies and its teardown, which are empty under `--no-deps`. */
export interface InternalProject {
  project: Project;
  deps: InternalProject[];
  teardown?: InternalProject;
}

/** Not public. Playwright keeps it in the public config, under a symbol. */
export interface InternalConfig {
  projects: InternalProject[];
  /** What Playwright's workers are told, since they load the config file anew. */
  configCLIOverrides: { outputDir?: string };
  cliProjectFilter?: string[];
  cliFailOnFlakyTests?: boolean;
  failOnFlakyTests?: boolean;
}

/** Not public. Loads one test file, and adds its errors to `errors`. */
export type LoadTestFile = (file: string, config: unknown, errors: TestError[]) => Promise<{ _entries: unknown[] }>;
