// Turns the events that node:test gives for one file into combwalk's.

import { relative, sep } from 'node:path';
import { inspect } from 'node:util';
import type { ReportedError, ReportedTest } from '../../runner-protocol.js';
import { send } from '../channel.js';

/** Node wraps what a test has thrown in an error of its own. A file's error says how its process ended. */
interface Failure extends Error {
  code?: string;
  failureType?: string;
  exitCode?: number | null;
  signal?: string | null;
}

interface TestData {
  name: string;
  nesting: number;
  skip?: unknown;
  todo?: unknown;
  expectFailure?: unknown;
  details: { duration_ms: number; type?: string; error?: Failure };
}

export type NodeEvent =
  | { type: 'test:start' | 'test:pass' | 'test:fail' | 'test:complete'; data: TestData }
  | { type: 'test:stdout' | 'test:stderr' | 'test:diagnostic'; data: { message: string; nesting?: number } };

/** Node reports an error that no running test can be blamed for only in these words. */
const STRAY_ERROR = /^(Error|Warning): .* generated asynchronous activity after the test ended/s;
/** How Node prints the error that ends a process. */
const FATAL_ERROR = /^\w*(Error|Exception)\b.*?(?=\n+Node\.js v\d)/ms;
const STDERR_KEPT = 16_000;
/** A test that throws after `t.skip()` fails on Node 20, and counts as skipped on later versions. */
const SKIP_HIDES_FAILURE = !process.versions.node.startsWith('20.');

export class FileResults {
  /** The test that is being reported, and the groups around it. */
  private readonly open: { name: string; hasChildren?: boolean; hasFailedChild?: boolean }[] = [];
  private readonly errors: ReportedError[] = [];
  private hasFailedTest = false;
  private stderr = '';
  /** Node's result for the file as a whole, and whether that is all that Node has counted. */
  private whole?: TestData;
  private isOnlyResult = false;

  constructor(
    private readonly file: string,
    private readonly root: string,
    private readonly isFiltered: boolean,
  ) {}

  hear(event: NodeEvent): void {
    switch (event.type) {
      case 'test:stdout':
      case 'test:stderr':
        if (event.type === 'test:stderr') this.stderr = (this.stderr + event.data.message).slice(-STDERR_KEPT);
        return this.print(event.data.message);
      case 'test:diagnostic':
        if (STRAY_ERROR.test(event.data.message)) this.errors.push({ message: event.data.message });
        return;
      case 'test:start':
        this.open.splice(event.data.nesting, this.open.length, { name: event.data.name });
        return;
      case 'test:complete':
        if (this.isFile(event.data)) this.whole = event.data;
        return;
      case 'test:pass':
      case 'test:fail':
        this.hearResult(event.data);
    }
  }

  /** `isUnfinished` says that the process has ended before node:test had reported all its tests. */
  finish(isUnfinished: boolean): void {
    const { file, errors } = this;
    const { error, duration_ms: ms = 0 } = this.whole?.details ?? {};
    const fatal = error?.exitCode ? FATAL_ERROR.exec(this.stderr)?.[0] : undefined;
    const how = error?.signal ? `was ended by ${error.signal}` : `exited with ${error?.exitCode ?? 0}`;
    const isExplained = error?.exitCode === 1 && (this.hasFailedTest || errors.length > 0);
    if (error && error.exitCode === undefined) errors.push(errorOf(error));
    else if (fatal && (isUnfinished || !isExplained)) errors.push({ message: fatal });
    else if (isUnfinished)
      errors.push({ name: 'TestFileError', message: `The file ${how}, before its tests had ended.` });
    else if (error && !isExplained) errors.push({ name: 'TestFileError', message: `The file ${how}.` });
    // Node counts a script that declares no test as one test. A filter leaves the same report, with nothing tested.
    if (this.isOnlyResult && errors.length === 0 && !this.isFiltered) {
      const name = relative(this.root, file).replaceAll(sep, '/');
      send({ type: 'test', file, test: { path: [name], status: 'passed', ms } });
    }
    send(...errors.map((each) => ({ type: 'error' as const, file, error: each })), { type: 'done', file });
  }

  private print(text: string): void {
    send({ type: 'output', file: this.file, text });
  }

  private isFile({ name, nesting }: TestData): boolean {
    return nesting === 0 && name === this.file;
  }

  private hearResult(data: TestData): void {
    const { name, nesting, details } = data;
    const { error } = details;
    // An `after` hook outside any group is reported with no start, under the name of the file that declares it.
    if (nesting === 0 && error?.failureType === 'hookFailed' && this.open[0]?.name !== name)
      return void this.errors.push(errorOf(error));
    const [{ hasChildren = false, hasFailedChild = false } = {}] = this.open.splice(nesting);
    if (this.isFile(data)) {
      this.isOnlyResult = true;
      return;
    }
    const status = statusOf(data);
    for (const group of this.open) {
      group.hasChildren = true;
      group.hasFailedChild ||= status === 'failed';
    }
    // A parent that fails only because a child does would show the same failure twice.
    if (error?.failureType === 'subtestsFailed' && hasFailedChild) return;
    if (details.type === 'suite' && status !== 'failed' && (hasChildren || status !== 'skipped')) return;
    this.hasFailedTest ||= status === 'failed';
    const path = [...this.open.map((group) => group.name), name];
    const errors = error && status === 'failed' ? [errorOf(error)] : undefined;
    send({ type: 'test', file: this.file, test: { path, status, ms: details.duration_ms, errors } });
  }
}

function statusOf({ skip, todo, expectFailure, details: { error } }: TestData): ReportedTest['status'] {
  const isSet = (mark: unknown): boolean => mark !== undefined && mark !== false;
  const hasOwnError = error !== undefined && error.failureType !== 'cancelledByParent';
  if (isSet(todo) || (isSet(skip) && (!hasOwnError || SKIP_HIDES_FAILURE))) return 'skipped';
  return error ? 'failed' : isSet(expectFailure) ? 'xfailed' : 'passed';
}

function errorOf(failure: Failure): ReportedError {
  const thrown = failure.code === 'ERR_TEST_FAILURE' ? (failure.cause ?? failure.message) : failure;
  const { name, message, stack } = Object(thrown) as Partial<Error>;
  if (typeof message !== 'string') return { message: typeof thrown === 'string' ? thrown : inspect(thrown) };
  return { name: typeof name === 'string' ? name : undefined, message, stack: String(stack ?? '') };
}
