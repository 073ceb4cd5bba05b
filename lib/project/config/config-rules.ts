import { PRESET_NAMES } from '../../base/definition/test-runner.js';
import { UsageError } from '../../base/errors.js';
import { BOOLEAN, checkSettings, oneOf, type Rule, SHARED_RULES, wholeNumber } from '../../base/settings.js';
import * as is from '../../base/value-tests.js';
import { valueId } from '../../base/values/ids.js';
import { isPlainObject } from '../../base/values/plain-data.js';
import type { Config } from './config-type.js';

/** A key's rule. A key may also have a flag, and so a variable, and a function that reads their text as a value. */
type ConfigKey = [rule: Rule, flag?: string, read?: (text: string) => unknown];

const MS_PER_UNIT: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000 };
const asNumber = (text: string): unknown => (/^\d[\d_]*$/.test(text) ? Number(text.replaceAll('_', '')) : text);
const asBoolean = (text: string): unknown => ({ true: true, 1: true, false: false, 0: false })[text] ?? text;
const asList = (text: string): unknown => text.split(/[\s,]+/).filter(Boolean);
const asDuration = (text: string): unknown => {
  const [, amount, unit] = /^(\d+(?:\.\d+)?)(ms|s|m|h)$/.exec(text) ?? [];
  return unit ? Math.ceil(Number(amount) * MS_PER_UNIT[unit]) : asNumber(text);
};

const isStrings = is.arrayOf(is.filledString);
const isReporter = (value: unknown): boolean => {
  const { onEvent, onEnd } = Object(value);
  const given = [onEvent, onEnd].filter((each) => each !== undefined);
  return given.length > 0 && given.every(is.callable);
};
const isVariable = ([name, text]: [string, unknown]): boolean =>
  /^[^=\0]+$/.test(name) && is.string(text) && !text.includes('\0');
const [isWorkerCount, WORKER_COUNT] = wholeNumber(1, 10_000);

const STRINGS: Rule = [isStrings, 'an array of strings'];
const NODE_ARGS: Rule = [
  (value) =>
    isStrings(value) &&
    (value as string[]).every((arg, at, all) => /^--?\w/.test(arg) || /^-[^=]+$/.test(all[at - 1] ?? '')),
  "an array of Node's flags, such as ['--import', './setup.ts']",
];
const VARIABLES: Rule = [
  (value) => isPlainObject(value) && Object.entries(value).every(isVariable),
  'an object of strings, none of them undefined',
];
const MATRIX: Rule = [
  (value) =>
    isPlainObject(value) &&
    Object.entries(value).every(
      ([name, values]) => /^(?!file$)[A-Za-z_]\w*$/.test(name) && isStrings(values) && (values as string[]).length > 0,
    ),
  "an object that gives each variable an array of strings, such as { TZ: ['UTC', 'Asia/Tokyo'] }",
];
const HOSTS: Rule = [
  is.arrayOf((host) => is.filledString(host) || isPlainObject(host)),
  "a list of hosts, each a string such as 'ci@lab1=8' or an object",
];
const DURATION: Rule = [is.wholeFrom(0), 'a whole number of milliseconds; the flag also takes 90s, 20m or 2h'];
const WORKERS: Rule = [
  (value) => isWorkerCount(value) || (is.string(value) && /^[1-9]\d{0,2}%$/.test(value)),
  `${WORKER_COUNT}, or a share of the cores such as 50%`,
];
const REPORTERS: Rule = [
  is.arrayOf((reporter) => is.filledString(reporter) || isReporter(reporter)),
  "an array of formats, such as 'junit=junit.xml', and of objects with an `onEvent` or `onEnd` function",
];
const AWS: Rule = [
  is.objectWith({ stack: is.filledString, profile: is.filledString, region: is.filledString, deploy: isPlainObject }),
  'an object with only `stack`, `profile` and `region`, each a string, and `deploy`, an object',
];
const BUNDLE: Rule = [
  is.objectWith({ exclude: isStrings, external: isStrings, include: isStrings, provided: isStrings }),
  'an object with only `exclude`, `external`, `include` and `provided`, each an array of strings',
];

const KEYS: Record<keyof Config, ConfigKey> = {
  include: [STRINGS],
  exclude: [STRINGS],
  setupFiles: [STRINGS],
  with: [oneOf([...PRESET_NAMES])],
  matrix: [MATRIX],
  runnerArgs: [STRINGS],
  nodeArgs: [NODE_ARGS],
  processPerFile: [BOOLEAN, 'process-per-file', asBoolean],
  tags: [STRINGS],
  env: [VARIABLES],
  secrets: [VARIABLES],
  on: [oneOf(['local', 'ssh', 'localstack', 'aws']), 'on'],
  hosts: [HOSTS, 'hosts', asList],
  deadlineMs: [DURATION, 'deadline', asDuration],
  timeBudgetMs: [DURATION, 'time-budget', asDuration],
  trace: [oneOf(['first', 'failed', 'all']), 'trace'],
  workers: [WORKERS, 'workers', asNumber],
  concurrency: [SHARED_RULES.concurrency, 'concurrency', asNumber],
  timeoutMs: [SHARED_RULES.timeoutMs, 'timeout', asNumber],
  retry: [SHARED_RULES.retry, 'retry', asNumber],
  bail: [wholeNumber(0), 'bail', asNumber],
  maxWalks: [wholeNumber(1, 10 ** 12), 'max-walks', asNumber],
  maxStateBytes: [wholeNumber(1, 128 * 1024 * 1024), undefined, asNumber],
  failOnFlaky: [BOOLEAN, 'fail-on-flaky', asBoolean],
  coverage: [BOOLEAN, 'coverage', asBoolean],
  confirm: [BOOLEAN, 'confirm', asBoolean],
  passWithNoTests: [BOOLEAN, 'pass-with-no-tests', asBoolean],
  reporters: [REPORTERS],
  casePerWalk: [BOOLEAN, 'case-per-walk', asBoolean],
  keepRuns: [wholeNumber(1), undefined, asNumber],
  project: [[is.filledString, 'a name']],
  lock: [[(value) => is.filledString(value) && value.length <= 1000, 'a name of 1 to 1,000 characters'], 'lock'],
  outputDir: [[is.filledString, 'a path'], 'output-dir'],
  aws: [AWS],
  bundle: [BUNDLE],
};
export const CONFIG_KEYS = Object.keys(KEYS);
const RULES = Object.fromEntries(Object.entries(KEYS).map(([key, [rule]]) => [key, rule]));

const invalid = (where: string, value: unknown): string =>
  `${where} is ${typeof value === 'object' && value !== null ? 'not valid' : valueId(value)}.`;

export function checkConfig(config: unknown, file: string): Config {
  if (!isPlainObject(config))
    throw new UsageError(`${file} has no object as its default export.`, 'Write `export default defineConfig({ … })`.');
  checkSettings(config, RULES, {
    owner: file,
    invalid: (key, value) => invalid(`"${key}" in ${file}`, value),
    meant: (typed) => Object.entries(KEYS).find(([, [, flag]]) => flag === typed)?.[0] ?? typed,
  });
  return config;
}

/** A flag wins over its variable (`COMBWALK_WORKERS` for `--workers`), and the variable over the file. `env` and `secrets` are merged. */
export function mergeConfig(options: Config, env: NodeJS.ProcessEnv, fromFile: Config): Config {
  const entries = Object.entries(KEYS).map(([key, [rule, flag, read]]) => {
    const checked = (where: string, given: unknown): unknown => {
      const value = is.string(given) && read ? read(given) : given;
      checkSettings({ [where]: value }, { [where]: rule }, { owner: where, invalid });
      return value;
    };
    const variable = flag && `COMBWALK_${flag.toUpperCase().replaceAll('-', '_')}`;
    const given =
      checked(flag ? `--${flag}` : key, options[key as keyof Config]) ??
      (variable ? checked(variable, env[variable] || undefined) : undefined);
    return [key, given ?? fromFile[key as keyof Config]];
  });
  return {
    ...Object.fromEntries(entries),
    env: { ...fromFile.env, ...options.env },
    secrets: { ...fromFile.secrets, ...options.secrets },
  };
}
