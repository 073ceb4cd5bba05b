// Turns the tasks of one file that Vitest has run into events.

import type { ReportedError, ReportedTest, RunnerEvent } from '../../runner-protocol.js';
import { causeLinesOf } from '../cause-lines.js';
import type { FileTask, Task, VitestError } from './vitest-types.js';

/** Vitest adds this error when it may write no snapshots. If only combwalk has forbidden that, the file has not failed. */
const OBSOLETE_SNAPSHOTS = 'Obsolete snapshots found';

export interface ResultSettings {
  /** Whether the project's name goes before each test's, since the file runs in several projects. */
  namesProject: boolean;
  allowsObsoleteSnapshots: boolean;
}

export function eventsOf(module: FileTask, { namesProject, allowsObsoleteSnapshots }: ResultSettings): RunnerEvent[] {
  const file = module.filepath;
  const ofTask = (task: Task, path: string[]): RunnerEvent[] => {
    if (!task.tasks) return [{ type: 'test', file, test: testOf(task, path) }];
    const errors = (task.result?.errors ?? [])
      .filter(({ message }) => !(allowsObsoleteSnapshots && task === module && message?.startsWith(OBSOLETE_SNAPSHOTS)))
      .map((error): RunnerEvent => ({ type: 'error', file, error: reportedErrorOf(error, path) }));
    return [...errors, ...task.tasks.flatMap((inner) => ofTask(inner, [...path, inner.name]))];
  };
  return ofTask(module, namesProject && module.projectName ? [`[${module.projectName}]`] : []);
}

function testOf({ result, fails }: Task, path: string[]): ReportedTest {
  const errors = result?.errors?.map((error) => reportedErrorOf(error));
  // A test that passes keeps the errors of its earlier tries.
  const passed = fails ? 'xfailed' : result?.retryCount ? 'flaky' : 'passed';
  const status = result?.state === 'fail' ? 'failed' : result?.state === 'pass' ? passed : 'skipped';
  return { path, status, ms: result?.duration ?? 0, errors };
}

/** `suite` names the group whose hook has failed. */
export function reportedErrorOf(error: VitestError, suite: string[] = []): ReportedError {
  const lines = [messageOf(error), ...(suite.length > 0 ? [`In ${suite.join(' › ')}`] : [])];
  lines.push(...causeLinesOf(error, messageOf));
  const frames = error.stacks?.map(
    ({ method, file, line, column }) => `at ${method || '<anonymous>'} (${file}:${line}:${column})`,
  );
  return {
    name: String(error.name ?? 'Error'),
    message: lines.join('\n'),
    stack: frames?.join('\n') || String(error.stack ?? ''),
  };
}

function messageOf(error: VitestError): string {
  const message = String(error.message ?? (typeof error === 'object' ? JSON.stringify(error) : error));
  return error.diff ? `${message}\n\n${error.diff}` : message;
}
