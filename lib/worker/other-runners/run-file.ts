// Runs one test file, and believes its report only if the report is whole and the exit code agrees.

import { existsSync, readFileSync } from 'node:fs';
import type { FileRun, TestFiles } from '../../base/definition/test-runner.js';
import { messageOf } from '../../base/errors.js';
import { plainError, type TestFileResult, type TestResult } from '../../results/details.js';
import { openRunner } from './open-runner.js';
import { errorOf, type ReportedTest } from './reported-test.js';
import type { Runner } from './runner.js';
import { type RunnerProcess, startRunner, withReportPath } from './runner-process.js';

export function runFile(
  settings: TestFiles,
  root: string,
  { file, env, signal, log }: FileRun,
): Promise<TestFileResult> {
  const runner = openRunner(settings, root);
  return withReportPath(async (report) => {
    signal.throwIfAborted();
    const startedAt = Date.now();
    const command = runner.command({ file, report });
    const running = startRunner(runner, { ...command, env: { ...env, ...command.env } }, root);
    const logTail = (): void => void (running.tail() && log(running.tail()));
    const stop = (): void => {
      logTail();
      running.kill();
    };
    signal.addEventListener('abort', stop);
    const exit = await running.ended.finally(() => signal.removeEventListener('abort', stop));
    signal.throwIfAborted();

    const { reported, problem } = readReport(runner, report, file, exit);
    const ofFile = reported.find(({ path, failure }) => failure && path.length === 0)?.failure;
    const error = ofFile
      ? errorOf(ofFile, file, root)
      : problem
        ? plainError('TestFileError', `${runner.name} ${exit.how}, ${problem}.`)
        : undefined;
    const tests = resultsOf(reported, file, root);
    if (error || tests.some((test) => test.error)) logTail();
    return { file, ms: Date.now() - startedAt, tests, error };
  });
}

function readReport(
  runner: Runner,
  path: string,
  file: string,
  { code }: Awaited<RunnerProcess['ended']>,
): { reported: ReportedTest[]; problem?: string } {
  if (!existsSync(path)) return { reported: [], problem: 'and wrote no report' };
  let reported: ReportedTest[];
  try {
    reported = runner.read(readFileSync(path, 'utf8'), file);
  } catch (error) {
    return { reported: [], problem: `and its report is cut off or cannot be read (${messageOf(error)})` };
  }
  const hasFailure = reported.some(({ status }) => status === 'failed');
  if (reported.length === 0) return { reported, problem: 'and its report has no tests' };
  if (code === null) return { reported, problem: 'after it had written its report' };
  // Failed tests fail the walk whatever the exit code is.
  return { reported, problem: code !== 0 && !hasFailure ? 'though no test in its report failed' : undefined };
}

/** Tests that share a name are numbered, since a name is what tells a test in one walk from those in another. */
function resultsOf(reported: ReportedTest[], file: string, root: string): TestResult[] {
  const seen = new Map<string, number>();
  return reported.flatMap(({ path, status, ms, failure }) => {
    if (path.length === 0 && failure) return [];
    const name = path.join(' › ') || '(unnamed)';
    const ordinal = (seen.get(name) ?? 0) + 1;
    seen.set(name, ordinal);
    return {
      name: ordinal > 1 ? `${name} #${ordinal}` : name,
      status,
      ms: Math.round(ms),
      error: failure && errorOf(failure, file, root),
    };
  });
}
