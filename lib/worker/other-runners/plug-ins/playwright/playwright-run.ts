// Follows the tests of a run, and tells combwalk when each file is running and when it is done.

import type { RunnerEvent } from '../../runner-protocol.js';
import { send } from '../channel.js';
import { isSettled, testOf, whereaboutsOf } from './playwright-results.js';
import type { TestCase } from './playwright-types.js';

/** One file's tests in one project. `isMain` is false in a setup or teardown project. */
export interface FileInProject {
  file: string;
  tests: TestCase[];
  isMain: boolean;
}

export class RunProgress {
  private readonly places = new Map<TestCase, FileInProject>();
  /** The tests of each file that is not done, in all main projects, and those of them that may yet run. */
  private readonly open = new Map<string, { tests: TestCase[]; unsettled: Set<TestCase> }>();

  constructor(
    private readonly parts: FileInProject[],
    files: string[],
    private readonly failsOnFlaky: boolean,
  ) {
    for (const file of files) this.open.set(file, { tests: [], unsettled: new Set() });
    for (const part of parts) {
      const own = part.isMain ? this.open.get(part.file) : undefined;
      for (const test of part.tests) {
        this.places.set(test, part);
        own?.tests.push(test);
        own?.unsettled.add(test);
      }
    }
    for (const [file, { tests }] of this.open) if (tests.length === 0) this.finish(file);
  }

  begin(test: TestCase): void {
    const { file, isMain } = this.placeOf(test);
    // A setup project's time counts against no file, but its events show that Playwright is not idle.
    send(isMain ? { type: 'enter', file } : { type: 'output', file, text: '' });
  }

  print(test: TestCase, text: string): void {
    const { file, isMain } = this.placeOf(test);
    send({ type: 'output', file, text });
    if (!isMain) process.stderr.write(text);
  }

  end(test: TestCase): void {
    const { file, isMain } = this.placeOf(test);
    if (!isMain) return;
    send({ type: 'leave', file });
    const unsettled = this.open.get(file)?.unsettled;
    // A test that has passed runs again if a later test of its serial group fails.
    if (isSettled(test)) unsettled?.delete(test);
    else unsettled?.add(test);
    if (unsettled?.size === 0) this.finish(file);
  }

  /** Ends the files that are left, and makes each failure in a setup or teardown project an error of the run. */
  close(): void {
    const supporting = this.parts.flatMap(({ isMain, tests }) => (isMain ? [] : tests));
    const failed = supporting.filter((test) => test.outcome() === 'unexpected' || this.isForbiddenFlake(test));
    const nameOf = (test: TestCase): string => testOf(test).path.join(' › ');
    for (const file of this.open.keys())
      this.finish(file, failed.length > 0 ? `, since ${failed.map(nameOf).join(' and ')} failed` : '');
    for (const test of failed) {
      const [first, ...rest] = testOf(test).errors ?? [];
      const said = [first?.message, ...rest.map(({ message }) => message), whereaboutsOf(test)];
      const message = [`${nameOf(test)} failed.`, ...new Set(said)].join('\n');
      send({ type: 'error', file: this.placeOf(test).file, error: { message, stack: first?.stack ?? '' } });
    }
  }

  private placeOf(test: TestCase): FileInProject {
    return this.places.get(test) as FileInProject;
  }

  private isForbiddenFlake(test: TestCase): boolean {
    return this.failsOnFlaky && test.outcome() === 'flaky';
  }

  /** `why` says why some of the file's tests may not have run. */
  private finish(file: string, why = ''): void {
    const tests = this.open.get(file)?.tests ?? [];
    this.open.delete(file);
    const problems = tests
      .filter((test) => this.isForbiddenFlake(test))
      .map((test) => `${testOf(test).path.join(' › ')} is flaky, and failOnFlakyTests is set.`);
    if (tests.some(({ results }) => results.every(({ status }) => status === 'interrupted')))
      problems.push(`Playwright did not run all of this file's tests${why}.`);
    send(
      ...tests.map((test): RunnerEvent => ({ type: 'test', file, test: testOf(test) })),
      ...problems.map((message): RunnerEvent => ({ type: 'error', file, error: { name: 'TestFileError', message } })),
      { type: 'output', file, text: tests.map(whereaboutsOf).join('') },
      { type: 'done', file },
    );
  }
}
