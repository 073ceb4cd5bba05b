// Checks the settings of suites, steps, options and fixtures. Suites are compiled without type checks, and some are
// JavaScript, so a misspelt setting would otherwise be silently ignored.

import { types } from 'node:util';
import { type Mistake, SCOPES, type Site } from '../../base/definition/definition.js';
import {
  BOOLEAN,
  CHECKED_ELSEWHERE,
  oneOf,
  type Rules,
  SHARED_RULES,
  settingProblems,
  wholeNumber,
} from '../../base/settings.js';
import * as is from '../../base/value-tests.js';
import { valueId } from '../../base/values/ids.js';
import { isPlainObject } from '../../base/values/plain-data.js';
import { MAX_SAMPLE } from '../../search/space/sample.js';
import { isSource } from './sources.js';

export const isGenerator = (value: unknown): boolean =>
  is.callable(value) && Object.prototype.toString.call(value).includes('Generator');
export const runsWhenCalled = (value: unknown): boolean => is.callable(value) && !isGenerator(value);
const isXfailObject = is.objectWith({
  reason: is.string,
  error: (value) => is.string(value) || is.callable(value) || types.isRegExp(value),
  strict: is.boolean,
});
export const MAX_SEQUENCE_LENGTH = 10_000;
const MAX_LOAD_MS = 24 * 60 * 60 * 1000;

const STRENGTH = wholeNumber(1, 6);
const [isStrength] = STRENGTH;

/** Each owner of settings allows some of these keys. */
const RULES = {
  ...SHARED_RULES,
  strength: STRENGTH,
  count: wholeNumber(1, MAX_SAMPLE),
  tags: [is.arrayOf(is.matching(/^[^\s()]+$/)), 'an array of words, without spaces or brackets'],
  skip: [(value) => is.boolean(value) || is.string(value), 'true, false or a reason'],
  xfail: [
    (value) => is.boolean(value) || is.string(value) || (isPlainObject(value) && isXfailObject(value)),
    'true, false, a reason or { reason, error, strict }, where error is a class, a text, a pattern or a test',
  ],
  only: BOOLEAN,
  walks: wholeNumber(1),
  length: wholeNumber(1, MAX_SEQUENCE_LENGTH),
  every: wholeNumber(1, MAX_SEQUENCE_LENGTH),
  most: wholeNumber(1),
  examples: [is.arrayOf(is.string), 'an array of sequences, such as ["put(a) flush"]'],
  shrink: [(value) => value === false || is.wholeFrom(1)(value), 'a number of moves, or false'],
  key: [runsWhenCalled, 'a plain or an async function'],
  when: [runsWhenCalled, 'a function'],
  linearizable: [
    (value) => is.boolean(value) || runsWhenCalled(value),
    'true, false, or a function that reads the final state',
  ],
  maxDelayMs: wholeNumber(0),
  clients: wholeNumber(1, 1000),
  during: [runsWhenCalled, 'a plain or an async function'],
  forMs: wholeNumber(1, MAX_LOAD_MS),
  marginMs: wholeNumber(0, MAX_LOAD_MS),
  recoveryMs: wholeNumber(0, MAX_LOAD_MS),
  callTimeoutMs: wholeNumber(1, MAX_LOAD_MS),
  graceMs: wholeNumber(0, MAX_LOAD_MS),
  callsPerSecond: wholeNumber(1),
  idempotent: BOOLEAN,
  fresh: BOOLEAN,
  maxAtOnce: wholeNumber(1),
  pool: [(value) => Array.isArray(value) || isSource(value), 'an array of items, or a function that returns one'],
  exclusive: BOOLEAN,
  id: [(value) => is.string(value) || is.callable(value), 'a string or a function'],
  name: [is.string, 'a string'],
  undo: [runsWhenCalled, 'a plain or an async function'],
  setup: [runsWhenCalled, 'a plain or an async function that returns the value; what follows it goes in teardown'],
  teardown: [runsWhenCalled, 'a plain or an async function'],
  use: [isPlainObject, 'an object of fixtures'],
  options: CHECKED_ELSEWHERE,
  scope: oneOf(SCOPES, '"walk", "epoch", "suite", "worker" or "run"'),
  where: [(value) => [value].flat().every(is.callable), 'a function or an array of functions'],
  include: [is.arrayOf(isPlainObject), 'an array of picks, such as [{ fs: "xfs" }]'],
  groups: [
    is.arrayOf((group) => Array.isArray(Object(group).steps) && isStrength(Object(group).strength)),
    'an array of { steps, strength }',
  ],
} satisfies Rules;

export type Setting = keyof typeof RULES;
export const MARKS: Setting[] = ['tags', 'skip', 'xfail', 'only'];

/** An owner, such as `Action "resize"`, as it is written inside a sentence. */
export const inSentence = (owner: string): string => owner[0].toLowerCase() + owner.slice(1);

/** Lists the mistakes in the settings given to `owner`, which is a phrase such as `Action "resize"`. */
export function settingsMistakes(
  owner: string,
  given: unknown,
  allowed: readonly Setting[],
  site: Site,
  ownRules: Rules = {},
): Mistake[] {
  if (given === undefined) return [];
  if (!isPlainObject(given)) {
    return [
      { problem: `${owner} has settings that are not an object.`, remedy: `Pass { ${allowed.join(', ')} }.`, site },
    ];
  }
  return settingProblems(given, Object.fromEntries(allowed.map((key) => [key, ownRules[key] ?? RULES[key]])), {
    owner,
    unknown: (key) => `${owner} has no setting "${key}".`,
    invalid: (key, value) => `${owner} has ${key} set to ${valueId(value)}.`,
  }).map((problem) => ({ ...problem, site }));
}
