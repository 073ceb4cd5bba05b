// Chooses among the tests that Mocha has loaded.

import type { Mocha, Runnable, Suite } from './mocha-types.js';

/** The file whose loading has put something into the root suite, or has put in the suite around it. */
export function fileOf(member: Runnable | Suite): string | undefined {
  return member.parent && !member.parent.root ? fileOf(member.parent) : member.file;
}

/**
 * Takes out the tests that are not in the wanted files or do not match `testName`, and switches `bail` off.
 * Returns the tests that Mocha is then to run, in its order.
 */
export function selectTests({ suite, options }: Mocha, wanted: Set<string>, testName = ''): Runnable[] {
  // As for `--grep`, a pattern may be written between slashes, with flags.
  const [, source = testName, flags] = /^\/(.*)\/([a-z]*)$/.exec(testName) ?? [];
  const pattern = new RegExp(source, flags);
  const matches = (test: Runnable, regExp: RegExp): boolean => test.fullTitle().search(regExp) >= 0;
  const isGrepped = (test: Runnable): boolean =>
    !options.grep || matches(test, options.grep) !== Boolean(options.invert);
  const select = (each: Suite): Runnable[] => {
    each.bail(false);
    each.tests = each.tests.filter((test) => wanted.has(fileOf(test) as string) && matches(test, pattern));
    return [...each.tests.filter(isGrepped), ...each.suites.flatMap(select)];
  };
  return select(suite);
}
