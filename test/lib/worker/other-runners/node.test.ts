import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join, relative } from 'node:path';
import { describe, expect, test } from 'vitest';
import { openRunner } from '../../../../lib/worker/other-runners/open-runner.js';
import { RunnerProcess } from '../../../../lib/worker/other-runners/runner-process.js';
import { project } from '../../../support/project.js';
import { compare, inGroups, SEEDS } from './differential.js';

const HEAD = "import { after, afterEach, before, beforeEach, describe, test } from 'node:test';\n";
const THROWS = "() => { throw new Error('planted'); }";
const MAJOR = Number.parseInt(process.versions.node, 10);

const CODE = {
  pass: (name) => `test(${name}, () => {});`,
  skip: (name) => `test.skip(${name}, ${THROWS});`,
  // Node 20 overlooks a stray error in a file with a todo that fails, and combwalk does not.
  todo: (name) => `test.todo(${name});`,
  fail: (name) => `test(${name}, ${THROWS});`,
  'beforeEach throws': (name) => `beforeEach(${THROWS}); test(${name}, () => {});`,
  'afterEach throws': (name) => `afterEach(${THROWS}); test(${name}, () => {});`,
  'stray rejection': (name) => `test(${name}, () => { setTimeout(() => Promise.reject(new Error('planted')), 50); });`,
  'beforeAll throws': () => `before(${THROWS});`,
  'afterAll throws': () => `after(${THROWS});`,
  'load throws': () => `(${THROWS})();`,
  exits: () => "test('exits', () => process.reallyExit(0));",
};

/** Prints each test, and each group that has an error of its own. */
const REPORTER = `export default async function* (events) {
  const path = [];
  for await (const { type, data } of events) {
    if (type === 'test:start') path.splice(data.nesting, Infinity, data.name);
    if (!/pass|fail/.test(type)) continue;
    const isFailedGroup = data.details.type === 'suite' && type === 'test:fail' && data.details.error.failureType !== 'subtestsFailed';
    if (!isFailedGroup && !/^test \\d/.test(data.name)) continue;
    const status = data.skip || data.todo ? 'skipped' : type === 'test:pass' ? 'passed' : 'failed';
    yield JSON.stringify({ file: data.file, name: path.slice(0, data.nesting + 1).join(' › '), status }) + '\\n';
  }
}`;

const alone = (made, ...args) => spawnSync(process.execPath, ['--test', ...args], { cwd: made.dir, encoding: 'utf8' });

const dialect = {
  runner: 'node',
  lacks: ['xfail', 'flaky', 'xfail passes'],
  pathOf: ({ name }) => `${name}.test.mjs`,
  make: ({ files }) =>
    project({
      'reporter.mjs': REPORTER,
      ...Object.fromEntries(
        files.map((file) => {
          const tests = file.tests.map(({ name, groups, does }) => inGroups(groups, CODE[does](JSON.stringify(name))));
          return [dialect.pathOf(file), HEAD + [...tests, CODE[file.fault]?.()].join('\n')];
        }),
      ),
    }),
  runAlone(made) {
    const { status: code, stdout } = alone(made, '--test-reporter=./reporter.mjs');
    const tests = stdout.split('\n').flatMap((line) => (line ? JSON.parse(line) : []));
    const numbered = tests.map(({ file, name, status }, at) => {
      // Two groups may have one name, and combwalk numbers the later ones.
      const earlier = tests.slice(0, at).filter((each) => each.file === file && each.name === name).length;
      return { file: relative(made.dir, file), name: earlier > 0 ? `${name} #${earlier + 1}` : name, status };
    });
    return { code, tests: numbered };
  },
};

test.each(SEEDS)('generated project %i gives what node --test gives', (seed) => compare(dialect, seed));

describe('--with node', () => {
  const run = (made, ...args) => made.summary('run', '--with', 'node', '--no-confirm', ...args);

  test('keeps the errors of parents, of hooks and of no test beside a failed test, whatever is marked only', async () => {
    const { failures, tests } = await run(
      project({
        '[id]/a.test.mjs': `${HEAD}const fails = (text) => () => { throw new Error(text); };
          test.only('left over', () => {});
          test.todo('not yet', fails('of a todo'));
          test('parent', async (t) => { await t.test('child', () => {}); fails('of a parent')(); });
          test('innocent', (t) => t.test('guilty', fails('of a child')));
          describe('group', () => { after(fails('of a hook')); test('passes', () => {}); });
          test('late', () => { setTimeout(fails('of no test'), 50); });`,
      }),
    );
    expect(Object.fromEntries(failures.map(({ test = '', message }) => [test, message]))).toEqual({
      parent: 'of a parent',
      'innocent › guilty': 'of a child',
      group: 'of a hook',
      '': expect.stringContaining('of no test'),
    });
    expect(tests).toEqual({ passed: 4, failed: 3, skipped: 1 });
  });

  test('runs only the tests with the wanted name, and counts none in a file that has no such test', async () => {
    const { dir: root } = project({
      'a.test.mjs': `${HEAD}test('wanted', () => {}); test('other', ${THROWS});`,
      'b.test.mjs': `${HEAD}test('other', ${THROWS});`,
    });
    const files = ['a.test.mjs', 'b.test.mjs'].map((file) => join(root, file));
    const job = { task: 'run', root, files, variables: {}, isRerun: false, testName: 'wanted' } as const;
    const start = new RunnerProcess(openRunner({ with: 'node' }, root), job);
    const events = [];
    await start.run({ onEvent: (event) => events.push(event) }).finally(() => start.dispose());
    const ran = events.filter(({ type, test }) => type === 'test' && test.status !== 'skipped');
    expect(ran).toMatchObject([{ test: { path: ['wanted'], status: 'passed' } }]);
    expect(events.filter(({ type }) => type === 'done')).toHaveLength(2);
  });

  test("takes Node's own arguments, and keeps the results of files that end while an earlier one hangs", async () => {
    const made = project({
      'first.mjs': 'globalThis.isLoaded = true;',
      'own/a.mjs': `${HEAD}test('hangs', () => { for (;;); });`,
      'own/b.mjs': `${HEAD}test('ends', () => { note(isLoaded); setInterval(() => {}, 1000); });`,
      'other.test.mjs': 'throw 1;',
    });
    const own = ['--import', './first.mjs', '--test-concurrency', '2', '--test-force-exit', 'own/*.mjs'];
    const reporter = ['--test-reporter=junit', '--test-reporter-destination=own.xml'];
    const { stdout } = await made.cli(
      'run',
      '--with',
      'node',
      '--no-confirm',
      '--timeout',
      '3000',
      '--reporter',
      'json',
      '--',
      ...own,
      ...reporter,
    );
    expect(JSON.parse(stdout).counts).toMatchObject({ planned: 2, passed: 1, failed: 1 });
    expect([made.notes().length, existsSync(join(made.dir, 'own.xml'))]).toEqual([1, false]);
  });

  test.skipIf(MAJOR < 24)('runs the global setup once for a row, and knows expected failures', async () => {
    const made = project({
      'setup.mjs':
        "export const globalSetup = () => { note('up'); process.env.UP = 1; }, globalTeardown = () => note('down');",
      'a.test.mjs': `${HEAD}test('a', () => note(process.env.UP));`,
      'b.test.mjs': `${HEAD}test('b', { expectFailure: true }, ${THROWS});`,
    });
    expect(
      (await made.cli('run', '--with', 'node', '--', '--test-global-setup=setup.mjs', '--test-randomize')).code,
    ).toBe(0);
    expect(made.notes().flat()).toEqual(['up', '1', 'down']);
  });

  test("merges the coverage of several starts to Node's own figures, and applies its thresholds", async () => {
    const uses = (n) => `${HEAD}import { sign } from './src/sign.mjs'; test('sign', () => sign(${n}));`;
    const made = project({
      'src/sign.mjs': `export function sign(n) {\n  if (n > 0) {\n    return 1;\n  }\n  if (n < 0) {\n    return -1;\n  }\n  return 0;\n}\nexport function unused() {\n  return 1;\n}\n`,
      'a.test.mjs': uses(1),
      'b.test.mjs': uses(-1),
    });
    const limits = MAJOR < 22 ? [] : ['--test-coverage-include=src/**', '--test-coverage-lines=90'];
    const args = (to) => [
      '--experimental-test-coverage',
      ...limits,
      '--test-reporter=lcov',
      `--test-reporter-destination=${to}`,
    ];
    const { status } = alone(made, ...args('own.info'));
    const { code, stdout } = await made.cli(
      'run',
      '--with',
      'node',
      '--matrix',
      'A=1,2',
      '--',
      ...args('out/lcov.info'),
    );
    const figuresIn = (file) => made.read(file).match(/^((SF|LF|LH|FNF|FNH|BRF|BRH):.*|DA:\d+,0)$/gm);
    expect(figuresIn('out/lcov.info')).toEqual(figuresIn('own.info'));
    expect([code, stdout.includes('Code coverage of node')]).toEqual([status, true]);
  });
});
