// The results of the tests inside a file that another runner has run.

import * as z from 'zod/mini';
import { count } from '../base/schema.js';
import type { ErrorRecord, TestFileResult } from './details.js';

export const TestCounts = z.object({ passed: count, failed: count, skipped: count });
export type TestCounts = z.infer<typeof TestCounts>;

/** Stands for a test's name where the file failed as a whole. */
export const WHOLE_FILE = '';

export function countTests(files: Iterable<TestFileResult>): TestCounts {
  const counts = { passed: 0, failed: 0, skipped: 0 };
  for (const { tests } of files) for (const { status } of tests) counts[status]++;
  return counts;
}

/** The error of each failed test by its name, and that of the whole file if it has one. */
export function errorsOf({ tests, error }: TestFileResult): Map<string, ErrorRecord> {
  const errors = new Map(tests.flatMap((test) => (test.error ? [[test.name, test.error] as const] : [])));
  return error ? errors.set(WHOLE_FILE, error) : errors;
}

export function testTitleOf(file: string, test = WHOLE_FILE): string {
  return test === WHOLE_FILE ? file : `${file} › ${test}`;
}
