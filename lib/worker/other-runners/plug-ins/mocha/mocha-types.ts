// The parts of Mocha's interface that its plug-in uses. They are the same from 10 to 12.

export interface MochaError {
  name?: unknown;
  message?: unknown;
  stack?: unknown;
  cause?: MochaError;
  actual?: unknown;
  expected?: unknown;
  showDiff?: boolean;
  /** Set by `node:assert` when the message has the difference already. */
  generatedMessage?: boolean;
}

/** A test or a hook, or what Mocha makes up for an error that comes while neither runs. */
export interface Runnable {
  type?: 'test' | 'hook';
  title: string;
  /** Of a hook: its title without the name of the test that it runs for. */
  originalTitle?: string;
  file?: string;
  parent: Suite;
  duration?: number;
  titlePath(): string[];
  fullTitle(): string;
  /** Each retry is a copy of the test. This gives the first. */
  retriedTest?(): Runnable | undefined;
}

export interface Suite {
  root: boolean;
  file?: string;
  parent?: Suite;
  suites: Suite[];
  tests: Runnable[];
  _beforeAll: Runnable[];
  _beforeEach: Runnable[];
  _afterEach: Runnable[];
  _afterAll: Runnable[];
  _onlySuites: Suite[];
  _onlyTests: Runnable[];
  bail(bails: boolean): void;
  hasOnly(): boolean;
  titlePath(): string[];
  removeAllListeners(event: string): void;
}

export interface Runner {
  isParallelMode(): boolean;
  on(event: 'start' | 'end', listener: () => void): void;
  on(event: 'suite', listener: (suite: Suite) => void): void;
  on(event: 'test' | 'hook' | 'pass' | 'pending', listener: (runnable: Runnable) => void): void;
  on(event: 'fail' | 'retry', listener: (runnable: Runnable, error: MochaError) => void): void;
}

export interface Mocha {
  files: string[];
  suite: Suite;
  /** Set in a process of `--parallel`, which makes one Mocha for each file. */
  isWorker: boolean;
  options: { file?: string[]; ui?: string; grep?: RegExp; invert?: boolean; failZero?: boolean };
  ui(name?: string): void;
  reporter(reporter: new () => object): void;
  loadFilesAsync(...args: unknown[]): Promise<void>;
  run(onEnd?: (result: unknown) => void): Runner;
  runGlobalSetup(...args: unknown[]): Promise<unknown>;
  runGlobalTeardown(...args: unknown[]): Promise<unknown>;
}

export interface MochaClass {
  prototype: Mocha;
  Runnable: new () => Runnable;
  utils: { stringify(value: unknown): string };
  reporters: { Base: { generateDiff(actual: string, expected: string): string } };
}
