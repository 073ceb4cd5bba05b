// Turns Playwright's tests and errors into those of `runner-protocol.ts`.

import { randomUUID } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { ReportedError, ReportedTest } from '../../runner-protocol.js';
import { causeLinesOf } from '../cause-lines.js';
import { job } from '../channel.js';
import type { TestCase, TestError, TestResult } from './playwright-types.js';

const NO_BROWSERS =
  "Playwright's browsers are not on this machine. They are never shipped: use a host or an image that has them.";
const STATUSES = { expected: 'passed', unexpected: 'failed', flaky: 'flaky', skipped: 'skipped' } as const;

/** Whether a test's last result is sure to be its last. One that is skipped after another's failure is retried with it. */
export function isSettled({ results, expectedStatus, retries }: TestCase): boolean {
  const last = results.at(-1);
  if (!last || last.status === 'interrupted') return false;
  return last.status === expectedStatus || last.retry >= retries;
}

export function testOf(test: TestCase): ReportedTest {
  const { results, expectedStatus } = test;
  const [, project, , first, ...rest] = test.titlePath();
  const outcome = test.outcome();
  const status = outcome === 'expected' && expectedStatus === 'failed' ? 'xfailed' : STATUSES[outcome];
  const faulty = results.filter((each) => each.status !== expectedStatus && each.status !== 'skipped');
  return {
    path: [project ? `[${project}] ${first}` : first, ...rest],
    status,
    ms: results.reduce((sum, { duration }) => sum + duration, 0),
    errors: faulty.flatMap((each) =>
      each.status === 'passed' ? { message: 'Expected to fail, but passed.' } : each.errors.map(reportedErrorOf),
    ),
    attachments: results.flatMap(attachmentsOf),
  };
}

function attachmentsOf({ attachments }: TestResult): { name: string; path: string }[] {
  return attachments.flatMap(({ name, path, body }) => {
    // Each test has a `trace.zip`, so its folder is what tells them apart.
    if (path) return { name: `${basename(dirname(path))}-${basename(path)}`, path };
    if (!body) return [];
    const written = join(job.scratch, randomUUID());
    writeFileSync(written, body);
    return { name, path: written };
  });
}

/** Says where a failed test's files are. This is no part of its error, which has to read the same in every start. */
export function whereaboutsOf(test: TestCase): string {
  if (test.outcome() === 'expected') return '';
  const attachments = test.results.flatMap((result) => result.attachments);
  return attachments.map(({ name, path }) => (path ? `${name}: ${path}\n` : '')).join('');
}

export function reportedErrorOf(error: TestError): ReportedError {
  const messageOf = ({ message, value }: TestError): string => message ?? value ?? '';
  const lines = [messageOf(error), ...causeLinesOf(error, messageOf)];
  if (lines[0].includes("Executable doesn't exist")) lines.unshift(NO_BROWSERS);
  const { location } = error;
  // A file is loaded through this plug-in, whose frames would only mislead.
  const stack = (error.stack ?? '').replace(/^.*playwright-plug-in\.cjs.*$/gm, '');
  const place = location && `at ${location.file}:${location.line}:${location.column}`;
  return { message: lines.join('\n'), stack: /^\s+at /m.test(stack) ? stack : (place ?? '') };
}
