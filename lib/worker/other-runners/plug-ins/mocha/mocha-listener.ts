// Hears the tests that Mocha runs in this process. Mocha has no events about files: it runs the tests that are outside
// any suite first, and then the suites, in the order in which they were loaded.

import type { ReportedError, ReportedTest, RunnerEvent } from '../../runner-protocol.js';
import { send } from '../channel.js';
import { takeOutput } from '../printed.js';
import { reportedErrorOf } from './mocha-errors.js';
import { fileOf, selectTests } from './mocha-selection.js';
import type { Mocha, MochaError, Runnable, Runner, Suite } from './mocha-types.js';

interface OpenFile {
  /** A test stays `skipped` if a failed hook keeps it from running. */
  tests: Map<Runnable, ReportedTest & { errors: ReportedError[] }>;
  /** The file's outermost suites that have not begun. */
  suitesLeft: Set<Suite>;
}

const outermostOf = (suite: Suite): Suite => (suite.parent && !suite.parent.root ? outermostOf(suite.parent) : suite);
const isOfRoot = ({ parent, type }: Runnable): boolean => parent.root && type !== 'test';

export class MochaListener {
  /** The file whose tests are running. */
  current?: string;
  private readonly open = new Map<string, OpenFile>();
  private readonly failed = new Set<string | undefined>();
  /** The file that was running when a late error of another file came. Mocha then gives up on its tests. */
  private cutShort?: string;
  private hasRunTest = false;

  constructor(
    private readonly mocha: Mocha,
    private readonly wanted: Set<string>,
    private readonly testName: string | undefined,
  ) {}

  listenTo(runner: Runner): void {
    const root = this.mocha.suite;
    // By then Mocha has applied `.only`, and the suites of `--delay` are there.
    runner.on('start', () => this.start());
    runner.on('suite', (suite) => {
      if (suite.parent !== root) return;
      this.moveTo(suite.file);
      this.open.get(suite.file as string)?.suitesLeft.delete(suite);
    });
    runner.on('test', (test) => this.moveTo(fileOf(test)));
    runner.on('pending', (test) => this.moveTo(fileOf(test)));
    runner.on('hook', (hook) => {
      if (root._afterAll.includes(hook) && !this.mocha.isWorker) this.end();
    });
    runner.on('pass', (test) => this.record(test, 'passed'));
    runner.on('retry', (test, error) => this.record(test, 'skipped', error));
    runner.on('fail', (runnable, error) => {
      const file = isOfRoot(runnable) ? this.current : fileOf(runnable);
      this.failed.add(file);
      if (file !== this.current) this.cutShort = this.current;
      if (!this.record(runnable, 'failed', error)) this.failOutsideTests(runnable, error);
    });
    runner.on('end', () => this.end());
  }

  private start(): void {
    const { mocha, wanted, open } = this;
    for (const file of wanted) open.set(file, { tests: new Map(), suitesLeft: new Set() });
    for (const test of selectTests(mocha, wanted, this.testName)) {
      const { tests, suitesLeft } = open.get(fileOf(test) as string) as OpenFile;
      tests.set(test, { path: test.titlePath().map(String), status: 'skipped', ms: 0, errors: [] });
      if (!test.parent.root) suitesLeft.add(outermostOf(test.parent));
    }
    // A worker runs the root hooks anew for each file, so they count as that file's.
    if (mocha.isWorker) this.moveTo(mocha.files[0]);
    else for (const [file, { tests }] of open) if (tests.size === 0) this.finish(file);
  }

  /** Mocha gives up after some errors. The files that are not to blame are left open, and get another start. */
  private end(): void {
    const { current } = this;
    this.moveTo(undefined);
    for (const file of this.open.keys())
      if (this.failed.has(file) || (file === current && file !== this.cutShort)) this.finish(file);
  }

  private moveTo(file: string | undefined): void {
    const { current } = this;
    if (file === current) return;
    if (current !== undefined) {
      send({ type: 'leave', file: current });
      const isCutShort = file === undefined && current === this.cutShort;
      if (!isCutShort && this.open.get(current)?.suitesLeft.size === 0) this.finish(current);
    }
    if (file !== undefined) send({ type: 'enter', file });
    this.current = file;
  }

  /** Returns whether this is a test of an open file. A test may fail after it has passed, as by calling `done` twice. */
  private record(test: Runnable, status: ReportedTest['status'], error?: MochaError): boolean {
    const result = this.open.get(fileOf(test) as string)?.tests.get(test.retriedTest?.() ?? test);
    if (!result) return false;
    this.hasRunTest = true;
    // Of a test that fails for good, only the last try counts.
    if (status === 'failed' && result.status !== 'failed') result.errors = [];
    if (error) result.errors.push(reportedErrorOf(error));
    if (result.status !== 'failed') result.status = status === 'passed' && result.errors.length > 0 ? 'flaky' : status;
    result.ms = test.duration ?? 0;
    return true;
  }

  private failOutsideTests(runnable: Runnable, thrown: MochaError): void {
    const { parent, originalTitle, title } = runnable;
    const error = reportedErrorOf(thrown, [...parent.titlePath(), originalTitle ?? title].join(' › '));
    // A root hook that fails at once would do so in every further start, so it is one error of the run.
    if (isOfRoot(runnable) && !this.hasRunTest && !this.mocha.isWorker && this.current !== undefined) {
      this.open.delete(this.current);
      this.moveTo(undefined);
    }
    send({ type: 'error', file: isOfRoot(runnable) ? this.current : fileOf(runnable), error });
  }

  private finish(file: string): void {
    const tests = this.open.get(file)?.tests.values();
    if (!tests) return;
    this.open.delete(file);
    const events = Array.from(tests, (test): RunnerEvent => ({ type: 'test', file, test }));
    send(...events, { type: 'output', file, text: takeOutput(file) }, { type: 'done', file });
  }
}
