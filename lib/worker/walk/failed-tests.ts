// Takes in what another runner has reported about one file, and fails the walk if any of it failed.

import { plural } from '../../base/counts.js';
import { clip } from '../../base/values/show.js';
import { type ErrorRecord, plainError, type TestFileResult } from '../../results/details.js';
import { errorsOf, testTitleOf } from '../../results/test-results.js';
import type { Notes } from './notes.js';

const MAX_NAME_LENGTH = 1000;
const MAX_ERRORS_LISTED = 10;

export class FailedTests extends Error {
  override name = 'FailedTests';
  /** The names of the failed tests. */
  readonly tests: string[];
  readonly record: ErrorRecord;

  /** Unlike `instanceof`, this runs no trap of a proxy that users' code has thrown. */
  static is(thrown: unknown): thrown is FailedTests {
    return typeof thrown === 'object' && thrown !== null && #isOwn in thrown;
  }

  readonly #isOwn = true;

  constructor(
    readonly file: string,
    errors: Map<string, ErrorRecord>,
    /** The same errors before they were cut. Symptoms are taken from these, so that no difference in a long diff is lost. */
    readonly wholeErrors = [...errors.values()],
  ) {
    const titled = [...errors].map(([test, error]) => ({
      ...error,
      name: `${testTitleOf(file, test)}: ${error.name}`,
    }));
    super(titled.map(({ name, message }) => `${name}: ${message}`).join('\n'));
    this.tests = [...errors.keys()];
    this.record =
      titled.length === 1
        ? titled[0]
        : {
            ...plainError(this.name, `${file} has ${plural(titled.length, 'failure')}.`),
            errors: titled.slice(0, MAX_ERRORS_LISTED),
            errorsLeftOut: Math.max(0, titled.length - MAX_ERRORS_LISTED) || undefined,
          };
  }
}

/** Keeps the result with the walk, with its secrets masked and its texts cut. */
export function takeTestFile(walk: { openNotes(): Notes }, step: string, whole: TestFileResult): void {
  const { file, tests, error } = whole;
  const result = {
    ...whole,
    tests: tests.map((test) => ({ ...test, name: clip(test.name, MAX_NAME_LENGTH), error: clipped(test.error) })),
    error: clipped(error),
  };
  const notes = walk.openNotes();
  notes.testFiles = [...(notes.testFiles ?? []), [step, result]];
  const errors = errorsOf(result, ['failed']);
  if (errors.size > 0) throw new FailedTests(file, errors, [...errorsOf(whole, ['failed']).values()]);
}

export function clipped(error: ErrorRecord | undefined): ErrorRecord | undefined {
  if (!error) return undefined;
  const { name, message, stack, location } = error;
  return {
    name: clip(name, MAX_NAME_LENGTH),
    message: clip(message),
    stack: stack.map((frame) => clip(frame, MAX_NAME_LENGTH)),
    location: location && { ...location, text: location.text && clip(location.text, MAX_NAME_LENGTH) },
  };
}
