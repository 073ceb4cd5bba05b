import { describe, expect, test } from 'vitest';
import { project } from '../../../support/project.js';

const HEAD = "import assert from 'node:assert'; import { test } from 'node:test'; const { A, B } = process.env;\n";
const FILES = {
  'two.test.mjs': `${HEAD}test('needs A', () => assert.equal(A, '1'));\ntest('needs B', () => assert.equal(B, 'x'));`,
  'fine.test.mjs': `${HEAD}test('fine', () => {});`,
};
const RUN = ['run', '--with', 'node', '--matrix', 'A=1,2', '--matrix', 'B=x,y'];
const causesOf = ({ failures }) =>
  Object.fromEntries(failures.map(({ test, causes }) => [test, causes.map(({ picks }) => picks)]));
const CAUSES = { 'needs A': [{ A: '2' }], 'needs B': [{ B: 'y' }] };

describe('--with', () => {
  test('gives each test of a file its own causes, in every report, and runs the failed walks again', async () => {
    const { summary, cli } = project(FILES);
    const result = await summary(...RUN);
    expect(result.tests).toEqual({ passed: 8, failed: 4, skipped: 0 });
    expect(causesOf(result)).toEqual(CAUSES);

    const { stdout } = await cli('report');
    expect(stdout).toMatch(/FAIL two.test.mjs › needs A +2 of 4 walks/);
    expect(stdout).toContain('Failed in both walks with A=2\n');
    const junit = (await cli('report', '--reporter', 'junit')).stdout;
    expect(junit.match(/<testcase [^>]*› (needs|fine)/g)).toHaveLength(12);
    const ctrf = JSON.parse((await cli('report', '--reporter', 'ctrf')).stdout);
    expect(
      ctrf.results.tests.filter(({ name, status }) => name.endsWith('needs B') && status === 'failed'),
    ).toHaveLength(2);

    const replayed = await cli('replay', 'node[A=2,B=y,file=two.test.mjs]');
    expect(replayed.code).toBe(1);
    expect(replayed.stdout).toMatch(/needs A.*needs B/s);
    expect((await summary('run', '--last-failed')).counts).toMatchObject({ planned: 3, failed: 3 });
  });

  test('at strength 1 every file meets every value, and explain finds the causes', async () => {
    const { summary, ids } = project(FILES);
    const planned = await ids(...RUN.slice(1), '--strength', '1');
    expect(planned).toHaveLength(4);
    for (const file of Object.keys(FILES))
      for (const pick of ['A=1', 'A=2', 'B=x', 'B=y'])
        expect(planned.some((id) => id.includes(file) && id.includes(pick))).toBe(true);
    await summary(...RUN, '--strength', '1');
    expect(causesOf(await summary('explain'))).toEqual(CAUSES);
  });

  test('passes names and values to no shell, and what follows -- to the runner', async () => {
    const value = '$(touch x); "a,b"';
    const { summary } = project({
      '-a b $(x) [1].test.mjs': `${HEAD}test('wanted', () => assert.equal(A, ${JSON.stringify(value)}));`,
      'fine.test.mjs': `${HEAD}test('title', () => assert.equal(process.title, 'given'));`,
    });
    const { start } = project({ 'fine.test.mjs': `${HEAD}test('title', () => assert.equal(process.title, 'given'));` });
    expect(
      (await summary('run', '--with', 'node', 'a b', '--matrix', `A=${value.replace(',', '\\,')}`)).tests.passed,
    ).toBe(1);
    expect((await start(['run', '--with', 'node', '--', '--title=given']).done).code).toBe(0);
  });

  test('fails a file that hangs or exits early, with the end of its output', async () => {
    const { summary } = project({
      'hangs.test.mjs': `${HEAD}console.log('last words'); test('x', () => { for (;;); });`,
      'script.test.mjs': "throw new Error('plain');",
      'leaves.test.mjs': `${HEAD}test('x', () => {}); test('y', () => process.exit(0));`,
    });
    const { failures } = await summary('run', '--with', 'node', '--timeout', '6000');
    expect(failures.map(({ detail }) => detail.error.name)).toEqual(['TimeoutError', 'TestFileError', 'Error']);
    expect(failures[2].test).toBeUndefined();
    expect(failures[2].detail.logs[0].text).toContain('plain');
    expect(failures[0].detail.logs[0].text).toContain('last words');
  });

  test('sees whether a file has tests by running it, whatever its text says', async () => {
    const { summary } = project({
      'harness.mjs': "export { test } from 'node:test';",
      'test/at-once.mjs': "import { test } from '../harness.mjs'; test('x', () => {}); process.exit(0);",
      'test/halfway.mjs': `import { test } from '../harness.mjs';
        test('x', () => new Promise(() => setTimeout(process.exit, 0, 0))); test('y', () => { throw new Error(); });`,
      'test/script.cjs': 'process.exit(require.main === module ? 0 : 1);',
      'test/shared.mjs': `${HEAD}export const behaves = () => test('x', () => {});`,
    });
    const { counts, failures } = await summary('run', '--with', 'node');
    expect(counts).toMatchObject({ passed: 2, failed: 2 });
    expect(failures.map(({ testFile }) => testFile.path).sort()).toEqual(['test/at-once.mjs', 'test/halfway.mjs']);
  });

  test('starts with the file that was slowest, except in a shard', async () => {
    const { cli, ids } = project({
      ...FILES,
      'z.test.mjs': `${HEAD}test('waits', () => new Promise((end) => setTimeout(end, 2000)));`,
    });
    await cli('run', '--with', 'node', '-j', '3');
    expect((await ids('--with', 'node'))[0]).toBe('node[file=z.test.mjs]');
    expect((await ids('--with', 'node', '--shard', '1/1'))[0]).toBe('node[file=fine.test.mjs]');
  });

  test.each([
    [['--with', 'node'], 5, 'node has no test files'],
    [['--with', 'node', 'typo'], 5, 'No test file matches "typo"'],
    [['--with', 'vitest'], 2, 'vitest is not installed'],
    [['--with', 'vitset'], 2, 'Did you mean "vitest"'],
    [['--with', 'node', '--', '--test-update-snapshots'], 2, 'writes no snapshots'],
    [['--with', 'node', '--watch'], 2, 'cannot be used with'],
    [['--matrix', 'A=1'], 2, '--matrix needs --with'],
    [['--with', 'node', '--matrix', 'A'], 2, 'is no variable with values'],
  ])('refuses %j', async (args, code, message) => {
    const { cli } = project({});
    expect(await cli('run', ...args)).toMatchObject({ code, stderr: expect.stringContaining(message) });
  });

  test.each([
    ['1.0.0', 'vitest 1.0.0, and combwalk needs 2.1 or later'],
    ['99.0.0', 'it was tried'],
  ])('refuses a runner only if it is too old: %s', async (version, message) => {
    const { cli } = project({
      'node_modules/vitest/package.json': JSON.stringify({ version, bin: 'main.cjs' }),
      'node_modules/vitest/main.cjs': "console.error('it was tried');",
    });
    expect(await cli('run', '--with', 'vitest')).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
  });
});

describe('.tests', () => {
  test('runs files after a serial action, with variables from a fixture', async () => {
    const { summary } = project({
      'api/user.test.mjs': `${HEAD}test('user', () => assert.equal(A + B, 'adaplanned'));`,
      'other.test.mjs': 'throw 1',
      'a.walk.ts': `import { fixture, suite } from 'combwalk';
        export default suite('failover').serial('kind', ['planned', 'crash'], () => {}, { undo() {} })
          .use({ account: fixture({ setup: () => 'ada' }) })
          .tests('file', { with: 'node', files: ['api'], env: ({ account, picks }) => ({ A: account, B: picks.kind }) });`,
    });
    expect(causesOf(await summary('run'))).toEqual({ user: [{ kind: 'crash' }] });
  });

  test("believes a command's report only if it is whole and the exit code agrees", async () => {
    const passing = '<testsuite><testcase name="t"/></testsuite>';
    const cases = {
      good: [passing, 0],
      absent: [null, 0],
      cut: [passing.slice(0, -5), 0],
      empty: ['<testsuites/>', 0],
      foreign: ['<html/>', 0],
      code: [passing, 3],
      red: ['<testsuite><testcase name="t"><failure message="wrong"/></testcase></testsuite>', 0],
    };
    const { summary } = project({
      ...Object.fromEntries(Object.entries(cases).map(([name, each]) => [`cases/${name}.txt`, JSON.stringify(each)])),
      'one.cjs': `const fs = require('fs'); const [xml, code] = JSON.parse(fs.readFileSync(process.argv[2]));
        if (xml) fs.writeFileSync(process.argv[3], xml); process.exitCode = code;`,
      'a.walk.ts': `import { suite } from 'combwalk';
        export default suite('other').tests('file', {
          with: { command: ({ file, report }) => [process.execPath, 'one.cjs', file, report] }, files: ['cases/*.txt'] });`,
    });
    const { counts, failures } = await summary('run');
    expect(counts).toMatchObject({ passed: 1, failed: 6 });
    expect(failures.map(({ message }) => message)).toEqual(
      [/wrote no report/, /exited with code 3, though no test/, /cut off/, /has no tests/, /<html>/, /^wrong/].map(
        (pattern) => expect.stringMatching(pattern),
      ),
    );
  });
});

test('cutting a long output leaves no part of a secret', async () => {
  const token = 'abcdefghij-the-end-of-the-token';
  const { cli } = project({
    'combwalk.config.mjs': `process.env.TOKEN = '${token}'; export default { secrets: { TOKEN: 'env' } };`,
    'a.test.mjs': `import { test } from 'node:test';
      test('long', () => { console.log(process.env.TOKEN + '\\n' + 'x'.repeat(15_970) + 'last'); throw new Error('no'); });`,
  });
  const { code, stdout } = await cli('run', '--with', 'node', '--no-confirm', '--reporter', 'json');
  expect([code, stdout.includes('xlast'), stdout.includes('of-the-token')]).toEqual([1, true, false]);
});

describe('coming over', () => {
  test('init names the first command for a project that has Jest', async () => {
    const { cli } = project({ 'package.json': '{ "devDependencies": { "jest": "30" } }', 'a.test.js': '' });
    expect((await cli('init')).stdout).toContain('combwalk run --with jest --matrix');
  });

  test('rows may be tuples, from an array or a source, and must fit their columns', async () => {
    const suiteOf = (rows) => `import { option, suite } from 'combwalk';
      export default suite('sums').params(${rows}, { columns: ['a', 'b'] }).check('less', ({ picks }) => picks.a < picks.b);`;
    const { ids, write, cli } = project({ 'a.walk.ts': suiteOf("[[1, 2], option([3, 4], { id: 'big' })]") });
    expect(await ids()).toEqual(['sums[a=1,b=2]', 'sums[big]']);
    write('a.walk.ts', suiteOf('async () => [[1, 2]]'));
    expect((await cli('run')).code).toBe(0);
    write('a.walk.ts', suiteOf('[[1]]'));
    expect(await cli('run')).toMatchObject({ code: 2, stderr: expect.stringContaining('is no array of 2') });
  });
});
