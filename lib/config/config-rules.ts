import { formatCount } from '../base/counts.js';
import { UsageError } from '../base/errors.js';
import { suggest } from '../base/nearest.js';
import { valueId } from '../values/ids.js';
import { isPlainObject } from '../values/plain-data.js';
import type { Config } from './config-type.js';

interface Rule {
  test(value: unknown): boolean;
  expected: string;
  /** The flag and the variable that set it, if any do, and how to read their text. */
  flag?: string;
  read?(text: string): unknown;
}

const isText = (value: unknown): value is string => typeof value === 'string' && value !== '';
const isTexts = (value: unknown): boolean => Array.isArray(value) && value.every(isText);
const isReporter = (value: unknown): boolean => {
  const { onEvent, onEnd } = Object(value);
  const given = [onEvent, onEnd].filter((each) => each !== undefined);
  return given.length > 0 && given.every((each) => typeof each === 'function');
};
const asNumber = (text: string): unknown => (/^\d[\d_]*$/.test(text) ? Number(text.replaceAll('_', '')) : text);
const MS_IN: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000 };
const asDuration = (text: string): unknown => {
  const [, amount, unit] = /^(\d+(?:\.\d+)?)(ms|s|m|h)$/.exec(text) ?? [];
  return unit ? Math.ceil(Number(amount) * MS_IN[unit]) : asNumber(text);
};

const texts: Rule = { test: isTexts, expected: 'an array of strings' };
const variables: Rule = {
  test: (value) =>
    isPlainObject(value) &&
    Object.entries(value).every(
      ([name, text]) => /^[^=\0]+$/.test(name) && typeof text === 'string' && !text.includes('\0'),
    ),
  expected: 'an object of strings, none of them undefined',
};
const whole = (least: number, most: number, flag?: string): Rule => ({
  test: (value) => Number.isInteger(value) && (value as number) >= least && (value as number) <= most,
  expected:
    most === Number.MAX_SAFE_INTEGER
      ? `a whole number, ${least} or more`
      : `a whole number from ${least} to ${formatCount(most)}`,
  flag,
  read: asNumber,
});
const oneOf = (flag: string, ...choices: string[]): Rule => ({
  test: (value) => choices.includes(value as string),
  expected: `one of ${choices.join(', ')}`,
  flag,
});
const yesOrNo = (flag: string): Rule => ({
  test: (value) => typeof value === 'boolean',
  expected: 'true or false',
  flag,
  read: (text) => ({ true: true, 1: true, false: false, 0: false })[text] ?? text,
});

const MAX_WORKERS = 10_000;

const RULES: Record<keyof Config, Rule> = {
  include: texts,
  exclude: texts,
  setupFiles: texts,
  tags: texts,
  env: variables,
  secrets: variables,
  on: oneOf('on', 'local', 'ssh', 'localstack', 'aws'),
  hosts: {
    test: (value) => Array.isArray(value) && value.every((each) => isText(each) || isPlainObject(each)),
    expected: "a list of hosts, each a string such as 'ci@lab1=8' or an object",
    flag: 'hosts',
    read: (text) => text.split(/[\s,]+/).filter(Boolean),
  },
  deadlineMs: {
    ...whole(0, Number.MAX_SAFE_INTEGER, 'deadline'),
    expected: 'a whole number of milliseconds; the flag also takes 90s, 20m or 2h',
    read: asDuration,
  },
  trace: oneOf('trace', 'first', 'failed', 'all'),
  workers: {
    ...whole(1, MAX_WORKERS, 'workers'),
    test: (value) => whole(1, MAX_WORKERS).test(value) || (isText(value) && /^[1-9]\d{0,2}%$/.test(value)),
    expected: `a whole number from 1 to ${formatCount(MAX_WORKERS)}, or a share of the cores such as 50%`,
  },
  concurrency: whole(1, 100_000, 'concurrency'),
  timeoutMs: whole(0, 2_000_000_000, 'timeout'),
  retry: whole(0, 100, 'retry'),
  bail: whole(0, Number.MAX_SAFE_INTEGER, 'bail'),
  maxWalks: whole(1, 10 ** 12, 'max-walks'),
  maxStateBytes: whole(1, 128 * 1024 * 1024),
  failOnFlaky: yesOrNo('fail-on-flaky'),
  passWithNoTests: yesOrNo('pass-with-no-tests'),
  reporters: {
    test: (value) => Array.isArray(value) && value.every((each) => isText(each) || isReporter(each)),
    expected: "an array of formats, such as 'junit=junit.xml', and of objects with an `onEvent` or `onEnd` function",
  },
  casePerWalk: yesOrNo('case-per-walk'),
  keepRuns: whole(1, Number.MAX_SAFE_INTEGER),
  lock: {
    test: (value) => isText(value) && value.length <= 1000,
    expected: 'a name of 1 to 1,000 characters',
    flag: 'lock',
  },
  outputDir: { test: isText, expected: 'a path', flag: 'output-dir' },
  aws: {
    test: (value) =>
      isPlainObject(value) &&
      Object.entries(value).every(([key, part]) =>
        key === 'deploy'
          ? isPlainObject(part)
          : ['stack', 'profile', 'region'].includes(key) && (part === undefined || isText(part)),
      ),
    expected: 'an object with only `stack`, `profile` and `region`, each a string, and `deploy`, an object',
  },
  bundle: {
    test: (value) =>
      isPlainObject(value) &&
      Object.entries(value).every(([key, list]) => ['external', 'include'].includes(key) && isTexts(list)),
    expected: 'an object with only `external` and `include`, each an array of strings',
  },
};

function checked(where: string, { test, expected }: Rule, value: unknown): unknown {
  if (value === undefined || test(value)) return value;
  throw new UsageError(
    `${where} is ${typeof value === 'object' && value !== null ? 'not valid' : valueId(value)}.`,
    `Make it ${expected}.`,
  );
}

export function checkConfig(config: unknown, file: string): Config {
  if (!isPlainObject(config))
    throw new UsageError(`${file} has no object as its default export.`, 'Write `export default defineConfig({ … })`.');
  for (const [key, value] of Object.entries(config)) {
    const byFlag = Object.entries(RULES).find(([, { flag }]) => flag === key)?.[0];
    if (!Object.hasOwn(RULES, key))
      throw new UsageError(`${file} has an unknown key, "${key}".`, suggest(byFlag ?? key, Object.keys(RULES)));
    checked(`"${key}" in ${file}`, RULES[key as keyof Config], value);
  }
  return config;
}

/** A flag wins over its variable, such as `COMBWALK_WORKERS` for `--workers`, and that over the file. `env` is merged. */
export function mergeConfig(options: Config, env: NodeJS.ProcessEnv, fromFile: Config): Config {
  const entries = Object.entries(RULES).map(([key, rule]) => {
    const read = (value: unknown): unknown => (typeof value === 'string' && rule.read ? rule.read(value) : value);
    const variable = rule.flag && `COMBWALK_${rule.flag.toUpperCase().replaceAll('-', '_')}`;
    const given = checked(rule.flag ? `--${rule.flag}` : key, rule, read(options[key as keyof Config]));
    return [
      key,
      given ??
        (variable ? checked(variable, rule, read(env[variable] || undefined)) : undefined) ??
        fromFile[key as keyof Config],
    ];
  });
  return { ...Object.fromEntries(entries), env: { ...fromFile.env, ...options.env } };
}
