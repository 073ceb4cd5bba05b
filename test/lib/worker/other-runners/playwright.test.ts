import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { allGone } from '../../../faults/processes.js';
import { compare, inGroups, SEEDS } from './differential.js';
import { projectWith } from './projects.js';

const HEAD = "const fs = require('node:fs'); const { expect, test } = require('@playwright/test');\n";
const PLAYWRIGHT = 'node_modules/@playwright/test/cli.js';
const THROWS = "() => { throw new Error('planted'); }";
const RUN = ['run', '--with', 'playwright', '--no-confirm'];
const withPlaywright = (settings, files) =>
  projectWith(['@playwright/test'], {
    'playwright.config.js': `module.exports = ${JSON.stringify(settings)};`,
    ...files,
  });

const CODE = {
  pass: (name) => `test(${name}, () => {});`,
  skip: (name) => `test.skip(${name}, ${THROWS});`,
  todo: (name) => `test.fixme(${name}, () => {});`,
  xfail: (name) => `test.fail(${name}, ${THROWS});`,
  flaky: (name) =>
    `test.describe(() => { test.describe.configure({ retries: 1 }); test(${name}, () => expect(test.info().retry).toBe(1)); });`,
  fail: (name) => `test(${name}, () => expect(1).toBe(2));`,
  'afterEach throws': (name) => `test.afterEach(${THROWS}); test(${name}, () => {});`,
  'xfail passes': (name) => `test.fail(${name}, () => {});`,
  'stray rejection': (name) =>
    `test(${name}, async () => { Promise.reject(new Error('planted')); await new Promise((done) => setTimeout(done, 50)); });`,
  'beforeAll throws': () => `test.beforeAll(${THROWS});`,
  'afterAll throws': () => `test.afterAll(${THROWS});`,
  exits: () => "test('exits', () => process.exit(0));",
};
const AWKWARD = {
  bail: { maxFailures: 1 },
  reporters: { reporter: [['junit', { outputFile: 'own.xml' }]] },
  named: { projects: [{ name: 'main' }] },
  parallel: { fullyParallel: true, workers: 2 },
};

const dialect = {
  runner: 'playwright',
  // Playwright alone runs nothing if one file cannot be loaded. Each failure costs a new worker, so one hook stands for two.
  lacks: ['load throws', 'beforeEach throws'],
  awkward: Object.keys(AWKWARD),
  pathOf: ({ name }) => `${name}.spec.js`,
  make: ({ files, awkward }) =>
    withPlaywright(
      Object.assign({}, ...awkward.map((name) => AWKWARD[name])),
      Object.fromEntries(
        files.map((file) => {
          const tests = file.tests.map(({ name, groups, does }) =>
            inGroups(groups, CODE[does](JSON.stringify(name)), 'test.describe'),
          );
          return [dialect.pathOf(file), HEAD + [...tests, CODE[file.fault]?.()].join('\n')];
        }),
      ),
    ),
  async runAlone(made) {
    const { code, stdout } = await made.start(['test', '--reporter=json'], { entry: PLAYWRIGHT }).done;
    const testsOf = ({ specs, suites = [] }, groups) => [
      ...specs.map(({ title, file, tests: [{ projectName, status, expectedStatus }] }) => ({
        file,
        name: (projectName && `[${projectName}] `) + [...groups, title].filter(Boolean).join(' › '),
        status:
          { expected: expectedStatus === 'failed' ? 'xfailed' : 'passed', unexpected: 'failed' }[status] ?? status,
      })),
      ...suites.flatMap((suite) => testsOf(suite, [...groups, suite.title])),
    ];
    return { code, tests: JSON.parse(stdout).suites.flatMap((suite) => testsOf(suite, [])) };
  },
};

test.each(SEEDS)('generated project %i gives what Playwright alone gives', (seed) => compare(dialect, seed));

describe('--with playwright', () => {
  test('setup and teardown projects are no walks, and their failures fail the run and the files that need them', async () => {
    const step = (name) =>
      `${HEAD}test('${name}', () => { fs.appendFileSync('steps', '${name} '); expect(process.env.BREAK).not.toBe('${name}'); });`;
    const { start, read, summary } = withPlaywright(
      {
        projects: [
          { name: 'setup', testMatch: 'up.js', teardown: 'cleanup' },
          { name: 'cleanup', testMatch: 'down.js' },
          { name: 'main', testMatch: 'a.js', dependencies: ['setup'] },
          { name: 'apart', testMatch: 'b.js' },
        ],
      },
      Object.fromEntries(['up', 'down', 'a', 'b'].map((name) => [`${name}.js`, step(name)])),
    );
    expect(await summary(...RUN, 'b.js')).toMatchObject({ code: 0, tests: { passed: 1 } });
    const { code, stdout } = await start([...RUN, 'a.js', '--matrix', 'BREAK=up,down']).done;
    expect(code).toBe(1);
    expect(stdout).toContain("did not run all of this file's tests, since [setup] up failed");
    expect(stdout).toContain('[cleanup] down failed');
    expect(read('steps')).toMatch(/^b (up down up a down|up a down up down) $/);
  });

  test('a file that cannot be loaded, or that its strictness refuses, fails alone', async () => {
    const { cli } = withPlaywright(
      { forbidOnly: true, retries: 1 },
      {
        'broken.spec.mjs': "import './helper.mjs';",
        'exits.spec.js': 'process.exit(0);',
        'helper.mjs': "throw new Error('no database');",
        'only.spec.js': `${HEAD}test.only('only', () => {});`,
        'serial.spec.js': `${HEAD}test.describe.configure({ mode: 'serial' });
          test('wanted first', () => expect(test.info().retry).toBe(1));
          test('wanted second', () => {});
          test('other', ${THROWS});`,
      },
    );
    const { stdout } = await cli(...RUN, '--reporter', 'json', '-t', 'wanted|only', '--', '--fail-on-flaky-tests');
    const result = JSON.parse(stdout);
    expect(result).toMatchObject({ errors: [], tests: { passed: 1, flaky: 1, failed: 0 } });
    expect(Object.fromEntries(result.failures.map(({ testFile, message }) => [testFile.path, message]))).toEqual({
      'broken.spec.mjs': expect.stringContaining('no database'),
      'exits.spec.js': expect.stringContaining('process.exit(0)'),
      'only.spec.js': expect.stringContaining('forbidOnly'),
      'serial.spec.js': expect.stringContaining('failOnFlakyTests'),
    });
  });

  test('the traces of every row and rerun stay in the output folder, and --last-failed chooses files', async () => {
    const { cli, dir } = withPlaywright(
      { outputDir: 'out', use: { trace: 'on' } },
      { 'a.spec.js': `${HEAD}test('fails', ${THROWS});`, 'b.spec.js': `${HEAD}test.skip('skipped', () => {});` },
    );
    const { stdout } = await cli(...RUN, '--matrix', 'DB=a/b,a-b', '--retry', '1');
    expect(existsSync(join(dir, /trace: (out\S+trace\.zip)/.exec(stdout)[1]))).toBe(true);
    expect(
      readdirSync(join(dir, 'out'), { recursive: true }).filter((path) => path.endsWith('trace.zip')),
    ).toHaveLength(4);
    const listed = await cli('list', '--walks', '--with', 'playwright', '--', '--last-failed');
    expect(listed.stdout).toContain('a.spec.js');
    expect(listed.stdout).not.toContain('b.spec.js');
  });

  test('a global setup that fails is an error of the run', async () => {
    const files = { 'setup.js': `module.exports = ${THROWS};`, 'a.spec.js': `${HEAD}test('a', () => {});` };
    const { code, stdout } = await withPlaywright({ globalSetup: './setup.js' }, files).cli(...RUN);
    expect(code).toBe(1);
    expect(stdout).toMatch(/before it had run any file.*planted.*1 blocked/s);
  });

  test('the web server is gone after a timeout', async () => {
    const { summary, read } = withPlaywright(
      { timeout: 0, webServer: { command: 'node server.js' } },
      {
        'server.js': "require('node:fs').writeFileSync('pid', `${process.pid}`); setTimeout(() => {}, 60_000);",
        'a.spec.js': `${HEAD}test('hangs', () => new Promise((done) => setTimeout(done, 60_000)));`,
      },
    );
    expect(await summary(...RUN, '--timeout', '2000')).toMatchObject({
      failures: [{ message: expect.stringContaining('timed out') }],
    });
    await allGone([Number(read('pid'))]);
  });
});
