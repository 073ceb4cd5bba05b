import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { needs, needsPytestWith } from '../../../support/needs.js';
import { project, ROOT } from '../../../support/project.js';
import { compare, SEEDS } from './differential.js';

const PYTEST = needsPytestWith('cov', 'rerunfailures', 'xdist');
const RUN = ['run', '--with', 'pytest', '--no-confirm'];
const withPytest = (addopts, files, program = PYTEST) =>
  project({ '.venv/bin/pytest': { link: program }, 'pytest.ini': `[pytest]\naddopts = ${addopts}\n`, ...files });
const alone = ({ dir }, ...args) => spawnSync(PYTEST, args, { cwd: dir, encoding: 'utf8' });
const failuresOf = ({ failures }) =>
  failures.map(({ testFile, test = '', message }) => `${testFile.path}: ${test}: ${message}`).sort();

const HEAD = `import os, pytest
tries = []
@pytest.fixture
def before(): raise ValueError('planted')
@pytest.fixture
def after():
    yield
    raise ValueError('planted')
`;
const CODE = {
  pass: ['', '', 'pass'],
  skip: ['skip', '', 'assert False'],
  xfail: ['xfail', '', 'assert False'],
  flaky: ['flaky(reruns=1)', ', request', 'tries.append(request.node); assert tries.count(request.node) > 1'],
  fail: ['', '', 'assert 1 == 2'],
  'beforeEach throws': ['', ', before', 'pass'],
  'afterEach throws': ['', ', after', 'pass'],
  'xfail passes': ['xfail(strict=True)', '', 'pass'],
};
const FILE_CODE = {
  'beforeAll throws': "def setup_module(): raise ValueError('planted')",
  'afterAll throws': "def teardown_module(): raise ValueError('planted')",
  'load throws': "raise ValueError('planted')",
  exits: 'def test_exits(): os._exit(0)',
};
const AWKWARD = {
  bail: '-x',
  reporters: '--junitxml=own.xml -qq --tb=no',
  strict: '--strict-markers -W error',
  path: '.',
};

function sourceOf({ tests, fault }) {
  const classes = tests.map(({ does }, at) => {
    const [mark, fixtures, body] = CODE[does];
    return `class Test${at}:\n${mark && `    @pytest.mark.${mark}\n`}    def test_it(self${fixtures}): ${body}`;
  });
  return [HEAD, ...classes, FILE_CODE[fault] ?? ''].join('\n');
}

const dialect = {
  runner: 'pytest',
  lacks: ['todo', 'stray rejection'],
  awkward: Object.keys(AWKWARD),
  pathOf: ({ name }) => `${name}_test.py`,
  make: ({ files, awkward }) =>
    withPytest(
      ['--import-mode=importlib -p no:randomly', ...awkward.map((name) => AWKWARD[name])].join(' '),
      Object.fromEntries(files.map((file) => [dialect.pathOf(file), sourceOf(file)])),
    ),
  runAlone(made) {
    const { status: code, stdout } = alone(made, '--verbosity=1', '--continue-on-collection-errors');
    const words = new Map();
    for (const [, id, word] of stdout.matchAll(/^(.+::test_it) ([A-Z]+)\b.*%\]$/gm))
      words.set(id, `${words.get(id) ?? ''} ${word}`);
    const statuses = { failed: /FAILED|ERROR/, flaky: /RERUN/, xfailed: /XFAIL/, skipped: /SKIPPED/, passed: /PASSED/ };
    const tests = [...words].map(([id, said]) => {
      const [file, ...path] = id.split('::');
      return { file, name: path.join(' › '), status: Object.keys(statuses).find((each) => statuses[each].test(said)) };
    });
    return { code, tests };
  },
};

describe.skipIf(!PYTEST)('--with pytest', () => {
  test.each(SEEDS)('generated project %i gives what pytest alone gives', (seed) => compare(dialect, seed));

  test("keeps the project's selection, imports only the chosen files and those once, and settles --lf", async () => {
    const { summary, cli, read, dir } = withPytest('-x --sw -m "not slow" --doctest-modules --junitxml=own.xml tests', {
      'tests/test_a.py': `"""\n>>> 1 + 1\n2\n"""
import pytest
with open('imports', 'a') as file: file.write('a')
@pytest.mark.parametrize('text', ['x::y'])
def test_first(text): assert False
def test_second(): assert False
@pytest.mark.slow
def test_slow(): assert False`,
      'tests/test_b.py': "open('imports', 'a').write('b')\ndef test_b(): pass",
      'test_outside.py': 'def test_outside(): assert False',
    });
    const result = await summary(...RUN, 'tests/test_a.py');
    expect(result.tests).toMatchObject({ passed: 1, failed: 2 });
    expect(result.failures.map(({ test }) => test).sort()).toEqual(['test_first[x::y]', 'test_second']);
    expect(read('imports')).toBe('a');
    expect(existsSync(join(dir, 'own.xml'))).toBe(false);
    const { stdout } = await cli(...RUN, '--reporter', 'json', '-t', 'second or slow', '--', '--lf');
    expect(JSON.parse(stdout)).toMatchObject({
      counts: { planned: 1 },
      tests: { passed: 0, failed: 1 },
    });
    expect(readdirSync(join(ROOT, 'dist'))).not.toContain('__pycache__');
  });

  test.each([
    ['', { passed: 0, failed: 1, skipped: 0, xpassed: 2 }, ['test_strict']],
    ['xfail_strict = true', { passed: 0, failed: 2, skipped: 0, xpassed: 1 }, ['test_plain', 'test_strict']],
  ])('counts an unexpected pass as pytest does, with the setting "%s"', async (setting, tests, failed) => {
    const marked = (name, settings) => `@pytest.mark.xfail(${settings})\ndef test_${name}(): pass\n`;
    const result = await withPytest(`\n${setting}`, {
      'test_a.py': `import pytest\n${marked('plain', '')}${marked('strict', 'strict=True')}`,
      'test_b.py': `import pytest\n${marked('lenient', 'strict=False')}`,
    }).summary(...RUN);
    expect(result.tests).toEqual(tests);
    expect(result.counts).toMatchObject({ passed: 1, failed: 1 });
    expect(result.failures.map(({ test }) => test).sort()).toEqual(failed);
  });

  test.each(['', '-n 2'])('fails only the files that end it early, with addopts "%s"', async (addopts) => {
    const result = await withPytest(addopts, {
      'test_a.py': "import pytest\ndef test_a(): pytest.exit('enough', 0)\ndef test_later(): pass",
      'test_b.py': 'import missing_module',
      'test_c.py': `${HEAD}@pytest.mark.flaky(reruns=1)\ndef test_c(): tries.append(1); assert len(tries) > 1`,
      'test_d.py': "def test_d(): print('said this'); assert False",
      'test_e.py': "import pytest\npytest.importorskip('missing_module')",
    }).summary(...RUN);
    expect(result).toMatchObject({ code: 1, errors: [], counts: { planned: 5, failed: 3, blocked: 0 } });
    expect(failuresOf(result).join('\n')).toMatch(/test_a.py.*test_b.py.*missing_module.*test_d.py: test_d/s);
    expect(JSON.stringify(result.failures)).toContain('said this');
  });

  test.each(['conftest.py', 'deep/conftest.py'])('shows the error of a broken %s', async (path) => {
    const { cli } = withPytest('', { [path]: 'import missing_module', 'deep/test_a.py': 'def test_a(): pass' });
    expect(await cli(...RUN)).toMatchObject({ code: 2, stderr: expect.stringContaining('missing_module') });
  });

  test("merges the coverage of shards from two folders into pytest-cov's own figures, and applies the threshold to the whole", async () => {
    const addopts = '--cov --cov-branch --cov-report=xml --cov-fail-under=95';
    const files = {
      '.coveragerc': '[run]\nsource = shop\n',
      'conftest.py': '',
      'shop/__init__.py': 'def most(a, b):\n    if a > b:\n        return a\n    return b\n',
      'shop/unused.py': 'UNUSED = 1\n',
      'test_a.py': 'import shop\ndef test_a(): shop.most(1, 2)',
      'test_b.py': 'import shop\ndef test_b(): shop.most(2, 1)',
    };
    const [made, elsewhere] = [withPytest(addopts, files), withPytest(addopts, files)];
    expect(alone(made).status).toBe(1);
    const report = () => made.read('coverage.xml').replace(/timestamp="\d+"/, '');
    const own = report();
    rmSync(join(made.dir, 'coverage.xml'));
    const shards = [await made.summary(...RUN, '--shard', '1/2'), await elsewhere.summary(...RUN, '--shard', '2/2')];
    cpSync(join(elsewhere.dir, '.combwalk'), join(made.dir, '.combwalk'), { recursive: true, force: false });
    expect(shards[0]).toMatchObject({ code: 0, codeCoverage: [{ thresholds: 'not applied' }] });
    expect(await made.summary('report', ...shards.map(({ runId }) => runId))).toMatchObject({
      code: 1,
      codeCoverage: [{ thresholds: 'unmet', totals: { lines: { covered: 4, total: 5 }, branches: { covered: 2 } } }],
    });
    expect(report()).toBe(own);
  });

  test('--coverage measures a project that does not ask for it, and not the plug-in', async () => {
    const { summary } = withPytest('', {
      // coverage.py takes the packages of Debian's Python for the project's.
      '.coveragerc': '[run]\nomit = /usr/*\n',
      'test_a.py': 'def test_a():\n    pass\n',
    });
    expect(await summary(...RUN, '--coverage')).toMatchObject({
      code: 0,
      codeCoverage: [{ thresholds: 'none', totals: { lines: { covered: 2, total: 2 } } }],
    });
  });
});

const FIRST_PYTEST = needs('pytest', 'python3-pytest');
const hasSubtests = FIRST_PYTEST && /pytest (9|\d\d)\./.test(spawnSync(FIRST_PYTEST, ['--version']).stdout.toString());

test.skipIf(!hasSubtests)('pytest 9 reports a failed subtest that follows a skipped one', async () => {
  const files = {
    'pytest.ini': '[pytest]\nverbosity_test_cases = 2\n',
    'test_a.py': `import pytest
def test_a(subtests):
    with subtests.test('first'): pytest.skip()
    with subtests.test('second'): assert False, 'subtest broke'`,
  };
  const result = await withPytest('', files, FIRST_PYTEST).summary(...RUN);
  expect(failuresOf(result)).toEqual([expect.stringMatching(/test_a: .*subtest broke.*\[second\]/s)]);
});
