import type { ErrorMatcher, Marks, Xfail } from '../suite/definition.js';
import { predicateCaller } from '../suite/planned-picks.js';
import type { ResolvedSuite } from '../suite/resolve.js';

/** Finds the marks of a suite's walks. A suite that has none of a kind gets `undefined`, and pays nothing. */
export function markFinder(
  suite: ResolvedSuite,
  kind: 'skip' | 'xfail',
): ((digits: ArrayLike<number>) => NonNullable<Marks['xfail']>[]) | undefined {
  const onSuite = suite.definition.marks.filter(({ marks }) => marks[kind]);
  const marked = [...suite.dimensions.entries()].filter(([, { options }]) =>
    options.some(({ marks }) => marks.some((each) => each[kind])),
  );
  if (onSuite.length + marked.length === 0) return undefined;
  const call = predicateCaller(suite.dimensions);
  return (digits) => {
    const found = [];
    for (const [at, { options }] of marked)
      for (const marks of options[digits[at]].marks) if (marks[kind]) found.push(marks[kind]);
    for (const { when, marks } of onSuite)
      if (marks[kind] && (!when || call(when, (at) => digits[at]))) found.push(marks[kind]);
    return found;
  };
}

export function asXfail(mark: NonNullable<Marks['xfail']>): Xfail {
  return typeof mark === 'object' ? mark : { reason: typeof mark === 'string' ? mark : undefined };
}

export function isExpected(matcher: ErrorMatcher | undefined, thrown: unknown): boolean {
  if (matcher === undefined) return true;
  if (typeof matcher === 'function') {
    const isClass = matcher === Error || matcher.prototype instanceof Error || /^class\b/.test(String(matcher));
    return isClass ? thrown instanceof matcher : (matcher as (error: unknown) => boolean)(thrown) === true;
  }
  const message = String((thrown as Error | undefined)?.message ?? thrown);
  return typeof matcher === 'string' ? message.includes(matcher) : message.search(matcher) >= 0;
}
