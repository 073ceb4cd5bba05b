import { types } from 'node:util';
import { suggest } from '../../base/nearest.js';
import type { Mistake, Site } from '../../definition/definition.js';
import { MAX_SAMPLE } from '../../space/sample.js';
import { valueId } from '../../values/ids.js';
import { isPlainObject } from '../../values/plain-data.js';

// Suites are compiled without type checks, and some are JavaScript, so a misspelt setting would be silently ignored.

type Rule = [test: (value: unknown) => boolean, expected: string];

const isText = (value: unknown): boolean => typeof value === 'string';
const isFlag = (value: unknown): boolean => typeof value === 'boolean';
const isCode = (value: unknown): boolean => typeof value === 'function';
export const isGenerator = (value: unknown): boolean =>
  isCode(value) && Object.prototype.toString.call(value).includes('Generator');
const runsWhenCalled = (value: unknown): boolean => isCode(value) && !isGenerator(value);
const wholeFrom = (least: number, most = Number.MAX_SAFE_INTEGER): Rule => [
  (value) => Number.isInteger(value) && (value as number) >= least && (value as number) <= most,
  most === Number.MAX_SAFE_INTEGER ? `a whole number, ${least} or more` : `a whole number from ${least} to ${most}`,
];
const XFAIL: Record<string, Rule[0]> = {
  reason: isText,
  error: (value) => isText(value) || isCode(value) || types.isRegExp(value),
  strict: isFlag,
};
const isXfail = (value: unknown): boolean =>
  isPlainObject(value) &&
  Object.entries(value).every(
    ([key, field]) => Object.hasOwn(XFAIL, key) && (field === undefined || XFAIL[key](field)),
  );

const RULES = {
  timeoutMs: wholeFrom(0, 2 ** 31 - 10_000),
  concurrency: wholeFrom(1),
  retry: wholeFrom(0),
  seed: wholeFrom(0),
  strength: wholeFrom(1, 6),
  count: wholeFrom(1, MAX_SAMPLE),
  tags: [
    (value) => Array.isArray(value) && value.every((tag) => isText(tag) && /^[^\s()]+$/.test(tag)),
    'an array of words, without spaces or brackets',
  ],
  skip: [(value) => isFlag(value) || isText(value), 'true, false or a reason'],
  xfail: [
    (value) => isFlag(value) || isText(value) || isXfail(value),
    'true, false, a reason or { reason, error, strict }, where error is a class, a text, a pattern or a test',
  ],
  only: [isFlag, 'true or false'],
  idempotent: [isFlag, 'true or false'],
  exclusive: [isFlag, 'true or false'],
  id: [(value) => isText(value) || isCode(value), 'a string or a function'],
  name: [isText, 'a string'],
  undo: [runsWhenCalled, 'a plain or an async function'],
  setup: [runsWhenCalled, 'a plain or an async function that returns the value; what follows it goes in teardown'],
  teardown: [runsWhenCalled, 'a plain or an async function'],
  use: [isPlainObject, 'an object of fixtures'],
  options: [() => true, ''],
  scope: [
    (value) => ['walk', 'suite', 'worker', 'run'].includes(value as string),
    '"walk", "suite", "worker" or "run"',
  ],
  effort: [(value) => value === 'default' || value === 'thorough', '"default" or "thorough"'],
  where: [(value) => [value].flat().every(isCode), 'a function or an array of functions'],
  include: [
    (value) => Array.isArray(value) && value.every(isPlainObject),
    'an array of picks, such as [{ fs: "xfs" }]',
  ],
  groups: [
    (value) =>
      Array.isArray(value) && value.every((group) => Array.isArray(group?.steps) && wholeFrom(1, 6)[0](group.strength)),
    'an array of { steps, strength }',
  ],
} satisfies Record<string, Rule>;

export type Setting = keyof typeof RULES;
export const MARKS: Setting[] = ['tags', 'skip', 'xfail', 'only'];

/** What is wrong with the settings given to `owner`, a phrase such as `Action "resize"`. */
export function settingsMistakes(owner: string, given: unknown, allowed: Setting[], site: Site): Mistake[] {
  if (given === undefined) return [];
  if (!isPlainObject(given)) {
    return [
      { problem: `${owner} has settings that are not an object.`, remedy: `Pass { ${allowed.join(', ')} }.`, site },
    ];
  }
  return Object.entries(given).flatMap(([key, value]): Mistake[] => {
    if (!allowed.includes(key as Setting))
      return [{ problem: `${owner} has no setting "${key}".`, remedy: suggest(key, allowed), site }];
    const [test, expected] = RULES[key as Setting];
    if (value === undefined || test(value)) return [];
    return [{ problem: `${owner} has ${key} set to ${valueId(value)}.`, remedy: `Make it ${expected}.`, site }];
  });
}
