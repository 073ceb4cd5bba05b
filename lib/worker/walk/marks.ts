import type { ErrorMatcher, Marks, Xfail } from '../../base/definition/definition.js';
import { clip } from '../../base/values/show.js';
import { type Ending, PASSED } from '../../results/ending.js';
import { predicateCaller } from '../../suite/resolve/planned-picks.js';
import type { ResolvedSuite } from '../../suite/resolve/resolve.js';

export const MAX_REASON_LENGTH = 500;

type Mark = NonNullable<Marks['xfail']>;
export type MarkFinder = (digits: ArrayLike<number>) => Mark[];

/** Finds the marks of a suite's walks. A suite that has none of a kind gets `undefined`, and pays nothing. */
export function markFinder(suite: ResolvedSuite, kind: 'skip' | 'xfail'): MarkFinder | undefined {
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

export function skippedEnding([mark]: Mark[]): Ending | undefined {
  return mark ? { outcome: 'skipped', reason: reasonOf(asXfail(mark)) } : undefined;
}

export function passedEnding(marks: Mark[], hasChoices: boolean): Ending {
  if (marks.length === 0) return PASSED;
  const xfails = marks.map(asXfail);
  const [reason, strict] = [reasonOf(xfails[0]), xfails.some(({ strict }) => strict !== false)];
  return strict && hasChoices
    ? { outcome: 'passed', reason, expectsFailure: true }
    : { outcome: 'xpassed', reason, strict };
}

/**
 * The ending of a failed walk under its marks. With `isSetup`, it failed while its state or an option was built, which
 * only an xfail that names the error expects. If the walk's marks do not excuse it, its `reason` says why.
 */
export function failedEnding(marks: Mark[], failed: Ending, thrown: unknown, isSetup = false): Ending {
  const xfails = marks.map(asXfail);
  const xfail = xfails.find(({ error }) => (error === undefined ? !isSetup : isExpected(error, thrown)));
  if (xfail) return { ...failed, outcome: 'xfailed', reason: reasonOf(xfail) };
  if (xfails.length === 0) return failed;
  const expected = new Set(xfails.flatMap(({ error }) => (error === undefined ? [] : describeMatcher(error))));
  const reason =
    expected.size > 0
      ? `the xfail mark expects another error (${[...expected].join(', or ')})`
      : 'the xfail mark must name its error to excuse .state() or a lazy value';
  return { ...failed, reason: clip(reason, MAX_REASON_LENGTH) };
}

function describeMatcher(matcher: ErrorMatcher): string {
  if (typeof matcher === 'function') return (isClass(matcher) && matcher.name) || 'one that its function accepts';
  return typeof matcher === 'string' ? `a message with "${matcher}"` : `a message that matches ${matcher}`;
}

function isClass(matcher: ErrorMatcher & { prototype?: unknown }): boolean {
  return matcher === Error || matcher.prototype instanceof Error || /^class\b/.test(String(matcher));
}

function reasonOf({ reason }: Xfail): string | undefined {
  return reason && clip(reason, MAX_REASON_LENGTH);
}

function asXfail(mark: Mark): Xfail {
  return typeof mark === 'object' ? mark : { reason: typeof mark === 'string' ? mark : undefined };
}

function isExpected(matcher: ErrorMatcher, thrown: unknown): boolean {
  if (typeof matcher === 'function')
    return isClass(matcher) ? thrown instanceof matcher : (matcher as (error: unknown) => boolean)(thrown) === true;
  const message = String((thrown as Error | undefined)?.message ?? thrown);
  return typeof matcher === 'string' ? message.includes(matcher) : message.search(matcher) >= 0;
}
