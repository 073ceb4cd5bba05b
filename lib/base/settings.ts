// The one checker of settings. Each source of settings has a table with a rule for each key, and its own wording.
// Rules are plain functions, not schemas, because every process builds the tables as it starts.

import { formatCount } from './counts.js';
import { UsageError } from './errors.js';
import { suggest } from './nearest.js';
import * as is from './value-tests.js';

/** A test of a value, and the words that complete "Make it …" when the value fails the test. */
export type Rule = readonly [test: is.Test, expected: string];
export type Rules<Key extends string = string> = Readonly<Record<Key, Rule>>;
type Problem = Pick<UsageError, 'problem' | 'remedy'>;

/** How a source of settings words its problems. */
export interface Wording {
  /** What has the settings, as the subject of a sentence: a file's name, or `Host "lab1"`. */
  owner: string;
  unknown?(key: string): string;
  invalid?(key: string, value: unknown): string;
  /** The name from which to look for the key that was meant. By default it is the unknown key itself. */
  meant?(key: string): string;
}

export const BOOLEAN: Rule = [is.boolean, 'true or false'];
/** The rule of a known key whose value is checked by the code that reads it. */
export const CHECKED_ELSEWHERE: Rule = [() => true, ''];

export function wholeNumber(least: number, most = Number.MAX_SAFE_INTEGER): Rule {
  const range = most === Number.MAX_SAFE_INTEGER ? `, ${least} or more` : ` from ${least} to ${formatCount(most)}`;
  return [is.wholeFrom(least, most), `a whole number${range}`];
}

export function oneOf(choices: readonly string[], expected = `one of ${choices.join(', ')}`): Rule {
  return [(value) => choices.includes(value as string), expected];
}

/** A little less than the longest time that a timer can wait. */
export const MAX_TIMEOUT_MS = 2 ** 31 - 10_000;

/**
 * The rules of settings that can be given in several ways, such as in the config and on a suite, so that each way has
 * the same limit.
 */
export const SHARED_RULES = {
  // Node's timers overflow at 2³¹ ms, and some timers are set a few seconds later than the timeout.
  timeoutMs: wholeNumber(0, MAX_TIMEOUT_MS),
  concurrency: wholeNumber(1, 100_000),
  retry: wholeNumber(0, 100),
  seed: wholeNumber(0),
  effort: oneOf(['default', 'thorough'], '"default" or "thorough"'),
} satisfies Rules;

/** Lists the unknown keys and the values that break their rule. A value of `undefined` counts as not given. */
export function settingProblems(settings: object, rules: Rules, wording: Wording): Problem[] {
  const {
    owner,
    unknown = (key) => `${owner} has an unknown key, "${key}".`,
    invalid = (key) => `"${key}" in ${owner} is not valid.`,
    meant = (key) => key,
  } = wording;
  return Object.entries(settings).flatMap(([key, value]) => {
    if (!Object.hasOwn(rules, key)) return { problem: unknown(key), remedy: suggest(meant(key), Object.keys(rules)) };
    const [test, expected] = rules[key];
    return value === undefined || test(value) ? [] : { problem: invalid(key, value), remedy: `Make it ${expected}.` };
  });
}

/** Throws the first problem of the settings. */
export function checkSettings(settings: object, rules: Rules, wording: Wording): void {
  const [first] = settingProblems(settings, rules, wording);
  if (first) throw new UsageError(first.problem, first.remedy);
}
