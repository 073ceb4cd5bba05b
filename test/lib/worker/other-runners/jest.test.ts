import { relative } from 'node:path';
import { describe, expect, test } from 'vitest';
import { compare, inGroups, SEEDS } from './differential.js';
import { projectWith } from './projects.js';

const JEST = 'node_modules/jest/bin/jest.js';
const THROWS = "() => { throw new Error('planted'); }";
const RUN = ['run', '--with', 'jest', '--no-confirm'];
const withJest = (settings, files) =>
  projectWith(['jest'], { 'jest.config.json': JSON.stringify({ transform: {}, ...settings }), ...files });

const CODE = {
  pass: (name) => `test(${name}, () => {});`,
  skip: (name) => `test.skip(${name}, ${THROWS});`,
  todo: (name) => `test.todo(${name});`,
  xfail: (name) => `test.failing(${name}, ${THROWS});`,
  flaky: (name) => `{ jest.retryTimes(1); let tries = 0; test(${name}, () => expect(tries++).toBe(1)); }`,
  fail: (name) => `test(${name}, () => expect(1).toBe(2));`,
  'beforeEach throws': (name) => `beforeEach(${THROWS}); test(${name}, () => {});`,
  'afterEach throws': (name) => `afterEach(${THROWS}); test(${name}, () => {});`,
  'xfail passes': (name) => `test.failing(${name}, () => {});`,
  'stray rejection': (name) =>
    `test(${name}, async () => { Promise.reject(new Error('planted')); await new Promise((go) => setTimeout(go, 5)); });`,
  'beforeAll throws': () => `beforeAll(${THROWS});`,
  'afterAll throws': () => `afterAll(${THROWS});`,
  'load throws': () => `(${THROWS})();`,
  exits: () => "test('exits', () => process.exit(0));",
};
const AWKWARD = {
  bail: { bail: 1 },
  reporters: { reporters: ['summary'], verbose: true },
  randomize: { randomize: true },
  'two workers': { maxWorkers: 2 },
};

const dialect = {
  runner: 'jest',
  awkward: Object.keys(AWKWARD),
  pathOf: ({ name }) => `${name}.test.js`,
  make: ({ files, awkward }) =>
    withJest(
      Object.assign({}, ...awkward.map((name) => AWKWARD[name])),
      Object.fromEntries(
        files.map((file) => {
          const tests = file.tests.map(({ name, groups, does }) => inGroups(groups, CODE[does](JSON.stringify(name))));
          return [dialect.pathOf(file), [...tests, CODE[file.fault]?.()].join('\n')];
        }),
      ),
    ),
  async runAlone(made) {
    const { code } = await made.start(['--json', '--outputFile=own.json'], { entry: JEST }).done;
    const tests = JSON.parse(made.read('own.json')).testResults.flatMap(({ name, assertionResults }) =>
      assertionResults.map(({ ancestorTitles, title, status, failing, invocations }) => {
        const passed = invocations > 1 ? 'flaky' : failing ? 'xfailed' : 'passed';
        const own = status === 'failed' ? status : status === 'passed' ? passed : 'skipped';
        return { file: relative(made.dir, name), name: [...ancestorTitles, title].join(' › '), status: own };
      }),
    );
    return { code, tests };
  },
};

test.each(SEEDS)('generated project %i gives what Jest alone gives', (seed) => compare(dialect, seed));

describe('--with jest', () => {
  test('sets up once, runs the chosen files and tests, names projects, and outlives an open handle', async () => {
    const project = (side) => ({ displayName: side, globals: { SIDE: side }, transform: {} });
    const { summary, notes } = withJest(
      { globalSetup: './up.mjs', bail: 1, maxWorkers: 1, randomize: true, projects: ['left', 'right'].map(project) },
      {
        'up.mjs': "export default () => note('up');",
        'a.test.js': `test('side', () => expect(SIDE).toBe('left')); test('other', ${THROWS});`,
        '-x.test.js': "test('side effect', () => { require('node:timers').setInterval(() => {}, 1000); });",
        'deep/a.test.js': `test('side', ${THROWS});`,
      },
    );
    const result = await summary(...RUN, 'a.test.js', './-x.test.js', '-t', 'side');
    expect(result).toMatchObject({
      tests: { passed: 3, failed: 1 },
      failures: [{ test: '[right] › side' }],
      errors: [],
    });
    expect(JSON.stringify(result.failures)).toMatch(/--seed=-?\d+/);
    expect(notes()).toEqual(['up']);
  });

  test('a failed test hides no error of a hook, a snapshot or the global teardown', async () => {
    const { summary } = withJest(
      { globalTeardown: './down.js' },
      {
        'down.js': "module.exports = () => { throw new Error('still connected'); };",
        'a.test.js': `test('known', ${THROWS}); afterAll(() => { throw new Error('from the hook'); });`,
        '__snapshots__/a.test.js.snap':
          '// Jest Snapshot v1, https://jestjs.io/docs/snapshot-testing\n\nexports[`gone 1`] = `1`;\n',
      },
    );
    const { failures, errors } = await summary(...RUN);
    expect(JSON.stringify(failures)).toMatch(/from the hook/);
    expect(JSON.stringify(failures)).toMatch(/obsolete: gone 1/);
    expect(JSON.stringify(errors)).toMatch(/still connected/);
  });
});

describe('code coverage', () => {
  const FILES = {
    'src/sums.js': 'exports.add = (a, b) => a + b;\nexports.most = (a, b) => (a > b ? a : b);',
    'src/unused.js': 'exports.unused = () => 1;',
    'add.test.js': "test('adds', () => { require('./src/sums').add(1, 2); });",
    'most.test.js': "test('chooses', () => { require('./src/sums').most(1, 2); });",
  };
  const REPORT = 'coverage/coverage-summary.json';

  test.each(['babel', 'v8'])("from %s adds up to Jest's own, and only the whole meets thresholds", async (provider) => {
    const settings = {
      transform: undefined,
      collectCoverage: true,
      coverageProvider: provider,
      collectCoverageFrom: ['src/**'],
      coverageReporters: ['json-summary'],
      coverageThreshold: { global: { functions: 90 } },
    };
    const made = withJest(settings, FILES);
    const shards = [];
    for (const shard of ['1/2', '2/2']) shards.push(await made.summary(...RUN, '--shard', shard));
    expect(shards[0]).toMatchObject({ code: 0, codeCoverage: [{ thresholds: 'not applied' }] });
    expect(await made.summary('report', ...shards.map(({ runId }) => runId))).toMatchObject({
      code: 1,
      errors: [{ kind: 'coverage', message: expect.stringContaining('functions (66.66%)') }],
    });
    const merged = JSON.parse(made.read(REPORT));
    await made.start(['--coverageDirectory=own'], { entry: JEST }).done;
    expect(merged).toEqual(JSON.parse(made.read('own/coverage-summary.json')));
  });
});
