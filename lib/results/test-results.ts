// The results of the tests inside a file that another runner has run.

import * as z from 'zod/mini';
import { count } from '../base/schema.js';
import type { ErrorRecord, TestFileResult, TestResult } from './details.js';

export const TestCounts = z.object({
  passed: count,
  failed: count,
  skipped: count,
  /** These three are absent if there were none. */
  flaky: z.optional(count),
  xfailed: z.optional(count),
  xpassed: z.optional(count),
});
export type TestCounts = z.infer<typeof TestCounts>;

/** Stands for a test's name where the file failed as a whole. */
export const WHOLE_FILE = '';

export function countTests(files: Iterable<TestFileResult>): TestCounts {
  const counts: TestCounts = { passed: 0, failed: 0, skipped: 0 };
  for (const { tests } of files) for (const { status } of tests) counts[status] = (counts[status] ?? 0) + 1;
  return counts;
}

/** Whether any test of these files has run. */
export function hasRunTests(files: TestFileResult[]): boolean {
  return files.some(({ tests }) => tests.some(({ status }) => status !== 'skipped'));
}

/** The error of each test with one of these statuses, by the test's name, and that of the whole file if it has one. */
export function errorsOf(
  { tests, error }: TestFileResult,
  statuses: TestResult['status'][] = ['failed', 'flaky'],
): Map<string, ErrorRecord> {
  const errors = new Map(
    tests.flatMap((test) => (test.error && statuses.includes(test.status) ? [[test.name, test.error] as const] : [])),
  );
  return error ? errors.set(WHOLE_FILE, error) : errors;
}

export function testTitleOf(file: string, test = WHOLE_FILE): string {
  return test === WHOLE_FILE ? file : `${file} › ${test}`;
}
