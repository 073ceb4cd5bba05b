import { existsSync, rmSync } from 'node:fs';
import { join, relative } from 'node:path';
import { describe, expect, test } from 'vitest';
import { localStack } from '../../../support/localstack.js';
import { compare, inGroups, SEEDS } from './differential.js';
import { projectWith } from './projects.js';
import '../../../support/without-confirming.js';

const HEAD = "import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, test } from 'vitest';\n";
const VITEST = 'node_modules/vitest/vitest.mjs';
const THROWS = "() => { throw new Error('planted'); }";
const configOf = (settings) => `export default { test: ${JSON.stringify(settings)} };`;
const withVitest = (files) => projectWith(['vitest', '@vitest/coverage-v8'], files);

const CODE = {
  pass: (name) => `test(${name}, () => {});`,
  skip: (name) => `test.skip(${name}, ${THROWS});`,
  todo: (name) => `test.todo(${name});`,
  xfail: (name) => `test.fails(${name}, ${THROWS});`,
  flaky: (name) => `{ let tries = 0; test(${name}, { retry: 1 }, () => expect(tries++).toBe(1)); }`,
  fail: (name) => `test(${name}, () => expect(1).toBe(2));`,
  'beforeEach throws': (name) => `beforeEach(${THROWS}); test(${name}, () => {});`,
  'afterEach throws': (name) => `afterEach(${THROWS}); test(${name}, () => {});`,
  'xfail passes': (name) => `test.fails(${name}, () => {});`,
  'stray rejection': (name) => `test(${name}, () => { Promise.reject(new Error('planted')); });`,
  'beforeAll throws': () => `beforeAll(${THROWS});`,
  'afterAll throws': () => `afterAll(${THROWS});`,
  'load throws': () => `(${THROWS})();`,
  exits: () => "test('exits', () => process.reallyExit(0));",
};
const AWKWARD = {
  bail: { bail: 1 },
  reporters: { reporters: [['junit', { outputFile: 'own.xml' }]] },
  shuffle: { sequence: { shuffle: true, seed: 7 } },
  'two workers': { maxWorkers: 2 },
};

const dialect = {
  runner: 'vitest',
  awkward: Object.keys(AWKWARD),
  pathOf: ({ name }) => `${name}.test.mjs`,
  make: ({ files, awkward }) =>
    withVitest({
      'vitest.config.mjs': configOf(Object.assign({}, ...awkward.map((name) => AWKWARD[name]))),
      ...Object.fromEntries(
        files.map((file) => {
          const tests = file.tests.map(({ name, groups, does }) => inGroups(groups, CODE[does](JSON.stringify(name))));
          return [dialect.pathOf(file), HEAD + [...tests, CODE[file.fault]?.()].join('\n')];
        }),
      ),
    }),
  async runAlone(made) {
    const { code } = await made.start(['run', '--reporter=json', '--outputFile=own.json'], { entry: VITEST }).done;
    const tests = JSON.parse(made.read('own.json')).testResults.flatMap(({ name, assertionResults }) =>
      assertionResults.map(({ ancestorTitles, title, status, failureMessages }) => {
        const file = relative(made.dir, name);
        // Vitest's JSON has no word for these two.
        const isExpected = made.read(file).includes(`test.fails(${JSON.stringify(title)}`);
        const passed = isExpected ? 'xfailed' : failureMessages.length > 0 ? 'flaky' : 'passed';
        const own = status === 'failed' ? status : status === 'passed' ? passed : 'skipped';
        return { file, name: [...ancestorTitles, title].join(' › '), status: own };
      }),
    );
    return { code, tests };
  },
};

test.each(SEEDS)('generated project %i gives what Vitest alone gives', (seed) => compare(dialect, seed));

describe('--with vitest', () => {
  test('runs its global setup once for a row, only the chosen files, and names the project that failed', async () => {
    const { summary, notes } = withVitest({
      'setup.mjs': "export default () => { note('up'); return () => note('down'); };",
      'vitest.config.mjs': configOf({
        globalSetup: 'setup.mjs',
        projects: ['left', 'right'].map((name) => ({ test: { name, env: { SIDE: name } } })),
      }),
      'a/index.test.mjs': `${HEAD}test('side', () => expect(process.env.SIDE).toBe('left'));`,
      'b.test.mjs': `${HEAD}test('fine', () => {});`,
      'deep/a/index.test.mjs': `${HEAD}test('other', ${THROWS});`,
    });
    const result = await summary('run', '--with', 'vitest', 'a/index.test.mjs', 'b.test.mjs');
    expect(result).toMatchObject({ tests: { passed: 3, failed: 1 }, failures: [{ test: '[right] › side' }] });
    expect(notes()).toEqual(['up', 'down']);
  });

  test('a global setup that fails is one error of the run, with its own message', async () => {
    const { cli } = withVitest({
      'setup.mjs': "export default () => { throw new Error('no database'); };",
      'vitest.config.mjs': configOf({ globalSetup: 'setup.mjs' }),
      'a.test.mjs': `${HEAD}test('a', () => {});`,
      'b.test.mjs': `${HEAD}test('b', () => {});`,
    });
    const { code, stdout } = await cli('run', '--with', 'vitest');
    expect(code).toBe(1);
    expect(stdout).toMatch(/before it had run any file.*no database.*2 blocked, and 1 error/s);
  });

  test('an unhandled rejection is a new failure beside a known one', async () => {
    const { start, cli } = withVitest({
      'a.test.mjs': `${HEAD}test('known', ${THROWS});\ntest('b', () => { if (process.env.NEW) Promise.reject(new Error('stray')); });`,
    });
    const run = ['run', '--with', 'vitest'];
    await cli(...run, '--reporter', 'baseline=known.json');
    const gate = await start([...run, '--baseline', 'known.json', '--fail-on', 'new'], { env: { NEW: '1' } }).done;
    expect(gate).toMatchObject({ code: 1, stdout: expect.stringContaining('1 new, 1 known') });
  });

  test('an obsolete snapshot fails nothing, and files that only a row has keep the run from passing', async () => {
    const { summary } = withVitest({
      'vitest.config.mjs': "export default { test: { include: ['a.test.mjs', `${process.env.DB}.test.mjs`] } };",
      'a.test.mjs': `${HEAD}test('a', () => {});`,
      '__snapshots__/a.test.mjs.snap': '// Vitest Snapshot v1\n\nexports[`gone 1`] = `1`;\n',
      'pg.test.mjs': `${HEAD}test('pg', ${THROWS});`,
    });
    expect(await summary('run', '--with', 'vitest', '--matrix', 'DB=pg')).toMatchObject({
      verdict: 'incomplete',
      counts: { passed: 1 },
      errors: [{ message: expect.stringContaining('such as pg.test.mjs') }],
    });
  });
});

describe('code coverage', () => {
  const FILES = {
    'vitest.config.mjs': configOf({
      coverage: { enabled: true, include: ['src'], reporter: ['json-summary'], thresholds: { functions: 66 } },
    }),
    'src/sums.mjs': 'export const add = (a, b) => a + b;\nexport const most = (a, b) => (a > b ? a : b);',
    'src/unused.mjs': 'export const unused = () => 1;',
    'add.test.mjs': `${HEAD}import { add } from './src/sums.mjs'; test('adds', () => add(1, 2));`,
    'most.test.mjs': `${HEAD}import { most } from './src/sums.mjs'; test('chooses', () => most(1, 2));`,
  };
  const REPORT = 'coverage/coverage-summary.json';

  test("of shards adds up to Vitest's own, and its thresholds hold only for the whole", async () => {
    const made = withVitest(FILES);
    await made.start(['run'], { entry: VITEST }).done;
    const own = JSON.parse(made.read(REPORT));
    const shards = [];
    for (const shard of ['1/2', '2/2']) shards.push(await made.summary('run', '--with', 'vitest', '--shard', shard));
    expect(shards[0]).toMatchObject({ code: 0, codeCoverage: [{ thresholds: 'not applied' }] });
    expect(await made.summary('report', ...shards.map(({ runId }) => runId))).toMatchObject({
      code: 0,
      codeCoverage: [{ thresholds: 'met', totals: { functions: { covered: 2, total: 3 } } }],
    });
    expect(JSON.parse(made.read(REPORT))).toEqual(own);
  });

  test("of four functions on LocalStack adds up to Vitest's own", async () => {
    await localStack();
    const more = {
      'add2.test.mjs': FILES['add.test.mjs'],
      'most2.test.mjs': FILES['most.test.mjs'].replace('1, 2', '2, 1'),
    };
    const made = withVitest({ ...FILES, ...more });
    await made.start(['run'], { entry: VITEST }).done;
    const own = JSON.parse(made.read(REPORT));
    rmSync(join(made.dir, REPORT));
    expect(await made.summary('run', '--with', 'vitest', '--on', 'localstack', '-j', '4')).toMatchObject({
      code: 0,
      batches: 4,
      codeCoverage: [{ thresholds: 'met' }],
    });
    expect(JSON.parse(made.read(REPORT))).toEqual(own);
  }, 180_000);

  test("that a stopped runner has lost is measured again, and the config's own arguments are no filter", async () => {
    const made = withVitest({
      ...FILES,
      'combwalk.config.mjs': "export default { with: 'vitest', runnerArgs: ['.test.mjs', '--maxWorkers=1'] };",
      // Vitest starts with the longest file.
      'add.test.mjs': `${FILES['add.test.mjs']} // ${'long '.repeat(200)}`,
      'hangs.test.mjs': `${HEAD}await new Promise(() => setInterval(() => {}, 1000));`,
    });
    expect(await made.summary('run', '--timeout', '4000')).toMatchObject({
      counts: { passed: 2, failed: 1 },
      errors: [],
      codeCoverage: [{ thresholds: 'met' }],
    });
  });

  test('below a threshold fails the run for good, unless only some files ran or it is switched off', async () => {
    const { summary, dir } = withVitest({ ...FILES, 'src/more.mjs': FILES['src/unused.mjs'] });
    expect(await summary('run', '--with', 'vitest', '--no-coverage')).not.toHaveProperty('codeCoverage');
    expect(existsSync(join(dir, 'coverage'))).toBe(false);
    expect(await summary('run', '--with', 'vitest', 'add')).toMatchObject({
      code: 0,
      codeCoverage: [{ whyNotApplied: 'only some of the test files ran' }],
    });
    const failed = { code: 1, errors: [{ kind: 'coverage', message: expect.stringContaining('functions (50%)') }] };
    expect(await summary('run', '--with', 'vitest')).toMatchObject(failed);
    expect(await summary('report')).toMatchObject(failed);
  });
});
