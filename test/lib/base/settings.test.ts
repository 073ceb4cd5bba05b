import { describe, expect, test } from 'vitest';
import { checkStackSettings } from '../../../lib/backends/aws/stack/stack-settings.js';
import { hostsOf } from '../../../lib/backends/ssh/host-list.js';
import { definitionOf } from '../../../lib/base/definition/definition.js';
import { checkConfig, mergeConfig } from '../../../lib/project/config/config-rules.js';
import { suite } from '../../../lib/suite/api/builder.js';
import { stepMistakes } from '../../../lib/suite/resolve/step-check.js';
import { readDataFile } from '../../../lib/suite/sources/data/read-data-file.js';
import { readModelRows } from '../../../lib/suite/sources/pict/read-model-rows.js';

function remedyOf(check) {
  try {
    check();
  } catch (error) {
    return error.remedy ?? error;
  }
}

const ofSuite = (built) => definitionOf(built).mistakes[0]?.remedy;
const SOURCES = {
  config: (settings) => remedyOf(() => checkConfig(settings, 'combwalk.config.ts')),
  suite: (settings) => ofSuite(suite(undefined, settings)),
  step: (settings) => stepMistakes(definitionOf(suite().serial('s', [1], () => {}, settings)).steps[0])[0]?.remedy,
  cover: (settings) => ofSuite(suite().cover(2, settings)),
  host: (settings) => remedyOf(() => hostsOf([{ host: 'lab', ...settings }])),
  stack: (settings) => remedyOf(() => checkStackSettings(settings, 'aws.deploy')),
  file: (settings) => remedyOf(() => readDataFile('absent.csv', settings)),
  model: (settings) => remedyOf(() => readModelRows('absent.pict', settings)),
};

describe.each([
  ['retry', 'COMBWALK_RETRY', 0, 100, 'from 0 to 100'],
  ['concurrency', 'COMBWALK_CONCURRENCY', 1, 100_000, 'from 1 to 100,000'],
  ['timeoutMs', 'COMBWALK_TIMEOUT', 0, 2_147_473_648, 'from 0 to 2,147,473,648'],
])('%s has the same limits in every source', (key, variable, least, most, range) => {
  const remedies = (value) => [
    remedyOf(() => mergeConfig({ [key]: String(value) }, {}, {})),
    remedyOf(() => mergeConfig({}, { [variable]: String(value) }, {})),
    ...['config', 'suite', ...(key === 'timeoutMs' ? ['step'] : [])].map((name) => SOURCES[name]({ [key]: value })),
  ];

  test.each([least, most])('%s is accepted', (value) => {
    expect(new Set(remedies(value))).toEqual(new Set([undefined]));
  });

  test.each([least - 1, most + 1, 1.5, Number.NaN, Number.POSITIVE_INFINITY, 'many', null])(
    '%s is refused',
    (value) => {
      expect(new Set(remedies(value))).toEqual(new Set([`Make it a whole number ${range}.`]));
    },
  );
});

test.each([
  ['config', 'bail'],
  ['suite', 'retry'],
  ['step', 'timeoutMs'],
  ['cover', 'seed'],
  ['host', 'workers'],
  ['stack', 'memoryMb'],
  ['file', 'footerRows'],
  ['model', 'seed'],
])('the settings of a %s refuse what is no whole number, and a misspelt %s', (source, key) => {
  for (const value of [-1, 200.5, '200', null, true, [200], 2 ** 53])
    expect(SOURCES[source]({ [key]: value })).toMatch(/^Make it a /);
  expect(SOURCES[source]({ [`${key}x`]: 1 })).toBe(`Did you mean "${key}"?`);
  expect(SOURCES[source]({ toString: 1 })).toMatch(/^Choose from: |^Did you mean/);
});

test.each([
  [{ vpc: { id: 'vpc-1', subnetIds: ['subnet-1'], securityGroupIds: undefined }, tags: { team: 'qa' } }, true],
  [{ vpc: { id: 'vpc-1' } }, false],
  [{ vpc: { id: 'vpc-1', subnetIds: [] } }, false],
  [{ github: { repository: 'a/b', subject: ['pull_request'] } }, false],
  [{ github: 'a/b' }, false],
  [{ tags: ['qa'] }, false],
])('nested settings are checked: %j', (settings, isValid) => {
  expect(SOURCES.stack(settings) === undefined).toBe(isValid);
});
