// Turns the result of one file that Jest has run into events.

import type { ReportedTest, RunnerEvent } from '../../runner-protocol.js';
import type { CaseResult, FileResult } from './jest-types.js';

/** `prefix` goes before each test's name. */
export function eventsOf(file: string, result: FileResult, prefix: string[], failedTries: CaseResult[]): RunnerEvent[] {
  return [
    ...result.testResults.map((each): RunnerEvent => ({ type: 'test', file, test: testOf(each, prefix, failedTries) })),
    ...fileErrorsOf(result).map((message): RunnerEvent => ({ type: 'error', file, error: { message } })),
  ];
}

function testOf(result: CaseResult, prefix: string[], failedTries: CaseResult[]): ReportedTest {
  const status = statusOf(result);
  const tries = status === 'flaky' ? failedTries.filter(({ fullName }) => fullName === result.fullName) : [result];
  return {
    path: [...prefix, ...result.ancestorTitles, result.title].map(String),
    status,
    ms: result.duration ?? 0,
    errors: tries.flatMap(({ failureMessages }) => failureMessages ?? []).map((text) => ({ message: String(text) })),
  };
}

function statusOf({ status, failing, invocations = 1 }: CaseResult): ReportedTest['status'] {
  if (status !== 'passed') return status === 'failed' ? status : 'skipped';
  return invocations > 1 ? 'flaky' : failing ? 'xfailed' : 'passed';
}

function fileErrorsOf({ testExecError, failureMessage, snapshot }: FileResult): string[] {
  const errors = [];
  if (testExecError) {
    const [message, stack] = [testExecError.message, testExecError.stack].map((text) => String(text ?? ''));
    const text = stack.includes(message) ? stack : `${message}\n${stack}`;
    errors.push(text || failureMessage || 'The file failed to run.');
  }
  if (snapshot.unchecked > 0)
    errors.push(`These snapshots are obsolete: ${snapshot.uncheckedKeys.join(', ')}. Remove them with \`jest -u\`.`);
  return errors;
}
