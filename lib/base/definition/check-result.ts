// The one rule for what a check, an invariant or `eventually` may return.

import { types } from 'node:util';
import { UsageError } from '../errors.js';
import { isProperty } from './fast-check.js';

/** A check passes by returning a truthy value that is no `Error`, or by returning nothing, as an assertion does. */
export function isPassing(returned: unknown): boolean {
  if (returned === undefined || returned === true) return true;
  return Boolean(returned) && !types.isNativeError(returned) && !(returned instanceof Error) && !isProperty(returned);
}

/** The error of a check that has returned a property of fast-check, which would pass without ever running. */
export function propertyError(returned: unknown, name: string): Error | undefined {
  if (!isProperty(returned)) return undefined;
  const remedy = "Give the arbitrary to .param('value', generate(arbitrary)), and test picks.value in the check.";
  return Object.assign(new UsageError(`"${name}" returned an fc.property, which nothing runs.`, remedy), { stack: '' });
}

/**
 * The type of a check's code. It refuses a result such as `boolean | undefined`, because `undefined` passes: with
 * `reply?.ok`, a missing reply would be taken for a good one.
 */
export type CheckCode<Args extends unknown[], Result> = ((...args: Args) => Result) &
  NoInfer<MayBeMissing<Awaited<Result>> extends true ? 'undefined would pass: return a boolean, or nothing' : unknown>;

type MayBeMissing<Result> = unknown extends Result
  ? false
  : // biome-ignore lint/suspicious/noConfusingVoidType: an assertion's `void` is allowed, and `undefined` beside a value is not
    void extends Result
    ? false
    : undefined extends Result
      ? [Result] extends [undefined]
        ? false
        : true
      : false;
