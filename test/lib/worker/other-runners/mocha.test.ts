import { relative } from 'node:path';
import { describe, expect, test } from 'vitest';
import { compare, inGroups, SEEDS } from './differential.js';
import { projectWith } from './projects.js';

const MOCHA = 'node_modules/mocha/bin/mocha.js';
const THROWS = "() => { throw new Error('planted'); }";
const RUN = ['run', '--with', 'mocha', '--no-confirm'];
const withMocha = (settings, files) =>
  projectWith(['mocha'], { '.mocharc.json': JSON.stringify({ recursive: true, ...settings }), ...files });

const CODE = {
  pass: (name) => `it(${name}, () => {});`,
  skip: (name) => `it.skip(${name}, ${THROWS});`,
  todo: (name) => `it(${name});`,
  flaky: (name) => `{ let tries = 0; it(${name}, function () { this.retries(1); if (!tries++) (${THROWS})(); }); }`,
  fail: (name) => `it(${name}, ${THROWS});`,
  'beforeEach throws': (name) => `beforeEach(${THROWS}); it(${name}, () => {});`,
  'afterEach throws': (name) => `afterEach(${THROWS}); it(${name}, () => {});`,
  'stray rejection': (name) => `it(${name}, (done) => { Promise.reject(new Error('planted')); setTimeout(done, 5); });`,
  'beforeAll throws': () => `before(${THROWS});`,
  'afterAll throws': () => `after(${THROWS});`,
  exits: () => "it('exits', () => process.exit(0));",
};
const AWKWARD = {
  bail: { bail: true },
  reporters: { reporter: 'xunit', 'reporter-option': ['output=own.xml'] },
  parallel: { parallel: true, jobs: 2 },
  'node option': { 'node-option': ['no-warnings'] },
};

const dialect = {
  runner: 'mocha',
  // Mocha alone runs nothing if one file cannot be loaded.
  lacks: ['xfail', 'xfail passes', 'load throws'],
  awkward: Object.keys(AWKWARD),
  pathOf: ({ name }) => `test/${name}.js`,
  make: ({ files, awkward }) =>
    withMocha(
      Object.assign({}, ...awkward.map((name) => AWKWARD[name])),
      Object.fromEntries(
        files.map((file) => {
          const tests = file.tests.map(({ name, groups, does }) => inGroups(groups, CODE[does](JSON.stringify(name))));
          // A hook outside any suite would be one for all files.
          return [dialect.pathOf(file), inGroups(['all'], [...tests, CODE[file.fault]?.()].join('\n'))];
        }),
      ),
    ),
  async runAlone(made) {
    const reportOf = async (...flags) => {
      const { code, stdout } = await made.start(['--reporter=json', '-O', 'output=own.json', ...flags], {
        entry: MOCHA,
      }).done;
      return { code, stdout, ...JSON.parse(made.read('own.json')) };
    };
    // Mocha's report leaves out the tests that a failed hook has kept from running. A dry run has them all.
    const all = await reportOf('--dry-run');
    const { code, passes, failures } = await reportOf();
    const tests = all.tests.map(({ file, fullTitle }) => {
      const isSame = (other) => other.file === file && other.fullTitle === fullTitle;
      const pass = passes.find(isSame);
      const status = failures.some(isSame) ? 'failed' : !pass ? 'skipped' : pass.currentRetry ? 'flaky' : 'passed';
      return { file: relative(made.dir, file), name: fullTitle.replace(/ (?=outer|inner|group|test)/g, ' › '), status };
    });
    return { code, tests };
  },
};

test.each(SEEDS)('generated project %i gives what Mocha alone gives', (seed) => compare(dialect, seed));

describe('--with mocha', () => {
  test('a chosen file gets the setup and root hooks of all files, and may leave a timer or replace fs', async () => {
    const { summary, notes } = withMocha(
      { require: './hooks.mjs', file: './first.js' },
      {
        'hooks.mjs':
          "export const mochaGlobalSetup = () => note('up'); export const mochaHooks = { beforeAll: () => note('hook') };",
        'first.js': "before(() => note('first'));",
        'test/a.mjs': `import fs from 'node:fs';
          it('chosen', () => { setInterval(() => {}, 1000); fs.writeFileSync = () => {}; }); it('other', ${THROWS});`,
        'test/helper.js': `before(() => note('helper')); it('chosen too', ${THROWS});`,
      },
    );
    expect(await summary(...RUN, 'test/a.mjs', '-t', 'chosen')).toMatchObject({ code: 0, tests: { passed: 1 } });
    expect(notes()).toEqual(['up', 'hook', 'first', 'helper']);
  });

  test('a file that throws or exits as it loads fails alone, and an uncaught error drops no other file', async () => {
    const { summary } = withMocha(
      { 'forbid-only': true, require: './down.js' },
      {
        'down.js': "exports.mochaGlobalTeardown = () => { throw new Error('still connected'); };",
        'test/a.js': `describe('broken', () => { it('lost', () => {}); (${THROWS})(); });`,
        'test/b.js': 'process.exit(0);',
        'test/c.js': "it.only('only', () => {});",
        'test/d.js': `describe('d', () => it('late', (done) => { setImmediate(${THROWS}); done(); }));`,
        'test/e.js': `describe('e', () => it('fails', () => { console.log('a clue'); (${THROWS})(); }));`,
      },
    );
    const { failures, errors } = await summary(...RUN);
    expect(failures.map(({ testFile, test }) => [testFile.path, test]).sort()).toEqual([
      ['test/a.js', undefined],
      ['test/b.js', undefined],
      ['test/c.js', undefined],
      ['test/d.js', 'd › late'],
      ['test/e.js', 'e › fails'],
    ]);
    expect(JSON.stringify(failures)).toContain('a clue');
    expect(JSON.stringify(errors)).toContain('still connected');
  });

  test('`.only` leaves out the tests of other files, in whichever shard they are', async () => {
    const files = {
      'test/a.js': `it.only('only', () => {}); it('no', ${THROWS});`,
      'test/b.js': `it('no', ${THROWS});`,
    };
    const { summary } = withMocha({ 'forbid-only': false }, files);
    const runIds = [];
    for (const shard of ['1/2', '2/2']) runIds.push((await summary(...RUN, '--shard', shard)).runId);
    expect(await summary('report', ...runIds)).toMatchObject({ code: 0, tests: { passed: 1, failed: 0 } });
  });

  test('a late error of one file does not keep the next from running', async () => {
    const { summary } = withMocha(
      {},
      {
        'test/a.js': `describe('a', () => it('late', () => { process.once('late', ${THROWS}); }));`,
        // The error comes when this suite has begun, and none of its tests has.
        'test/b.js': `describe('b', function () {
        const { getHooks } = this;
        this.getHooks = (name) => { setImmediate(() => process.emit('late')); return getHooks.call(this, name); };
        it('passes', () => {});
        describe('inner', () => it('passes', () => {}));
      });`,
      },
    );
    const { code, tests, errors } = await summary(...RUN);
    expect({ code, tests }).toMatchObject({ code: 1, tests: { passed: 3, skipped: 0 } });
    expect(errors).toMatchObject([{ message: expect.stringContaining('from test/a.js: planted') }]);
  });

  test('a root hook that fails at once is one error of the run', async () => {
    const files = { 'test/a.js': `beforeEach(${THROWS}); it('a', () => {});`, 'test/b.js': "it('b', () => {});" };
    const { code, stdout } = await withMocha({}, files).cli(...RUN);
    expect(code).toBe(1);
    expect(stdout).toMatch(/planted.*2 blocked, and 1 error/s);
  });
});
