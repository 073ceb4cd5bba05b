import { expect, test } from 'vitest';
import { project } from '../../support/project.js';

const IMPORT = "import { action, fixture, lazy, option, suite } from 'combwalk';\n";
const GOOD = `${IMPORT}export const s = suite('s').action('size', [1, option(2, { tags: ['slow'] })], () => {});`;
const withSuite = (body) => ({ 'a.walk.ts': IMPORT + body });
const good = { 'a.walk.ts': GOOD };

test.each([
  ['a syntax error', withSuite('export const = 1;'), [], 2, /^a\.walk\.ts:2:14: Expected identifier/],
  [
    'a missing import',
    withSuite("import 'no-such-package';"),
    [],
    2,
    /a\.walk\.ts:2:8: Could not resolve "no-such-package"[\s\S]*Install/,
  ],
  ['a file that throws', withSuite("throw new Error('no database');"), [], 2, /^a\.walk\.ts:2: .*no database/],
  ['a file that exits', withSuite('process.exit(0);'), [], 2, /^a\.walk\.ts:2: .*process\.exit\(0\)/],
  ['a file that never loads', withSuite('await new Promise(() => {});'), [], 2, /never settles/],
  [
    'a step with no options',
    withSuite("export const s = suite('s').param('a', [1, 2])\n.action('b', [], () => {});"),
    [],
    2,
    /^a\.walk\.ts:3: Action "b" has no options\.\nAdd one/,
  ],
  [
    'an empty source',
    withSuite("export const s = suite('s').action('b', function* () {}, () => {});"),
    [],
    2,
    /Action "b" has no options/,
  ],
  [
    'an endless source',
    withSuite("export const s = suite('s').action('b', function* () { for (;;) yield 1; }, () => {});"),
    [],
    2,
    /more than 1,000,000 options/,
  ],
  [
    'a source that throws',
    withSuite("export const s = suite('s').action('b', async () => { throw new Error('offline'); }, () => {});"),
    [],
    2,
    /^a\.walk\.ts:2: Action "b" could not read its options: offline/,
  ],
  [
    'a source of functions',
    withSuite("export const s = suite('s').action('b', () => [{ f() {} }], () => {});"),
    [],
    2,
    /option\.f is a function[\s\S]*in an array/,
  ],
  ['a string as options', withSuite("export const s = suite('s').action('b', 'abc', () => {});"), [], 2, /not a list/],
  [
    'a suite that is not exported',
    withSuite(`export const s = suite('s').check('c', () => {});\nconst t = suite('t').check('c', () => false);`),
    [],
    2,
    /^a\.walk\.ts:3: Suite "t" is not exported/,
  ],
  [
    'a step that is dropped',
    withSuite(`export const s = suite('s').check('c', () => {});\ns.check('d', () => false);`),
    [],
    2,
    /^a\.walk\.ts:3: .*would never run/,
  ],
  ['two suites of one name', { ...good, 'b.walk.ts': GOOD }, [], 2, /^b\.walk\.ts:2: Two suites are named "s"/],
  [
    'a misspelt setting',
    withSuite("export const s = suite('s').serial('g', [1], () => {}, { udno() {} });"),
    [],
    2,
    /Did you mean "undo"/,
  ],
  [
    'a misspelt pick',
    withSuite("export const s = suite('s').action('size', [1], () => {}).where((picks) => picks.szie !== 1);"),
    [],
    2,
    /no pick "szie"[\s\S]*Did you mean "size"/,
  ],
  [
    'an asynchronous predicate',
    withSuite("export const s = suite('s').action('size', [1], () => {}).where(async () => false);"),
    [],
    2,
    /cannot be asynchronous/,
  ],
  [
    'a predicate that leaves nothing',
    withSuite("export const s = suite('s').action('size', [1], () => {}).where(() => false);"),
    [],
    2,
    /No walk of suite "s"/,
  ],
  ['hosts for a local run', good, ['--hosts', 'lab1'], 2, /would be on local.*\nAdd --on ssh/],
  ['an unknown flag', good, ['--wrokers', '2'], 2, /Did you mean --workers/],
  ['a flag of the wrong kind', good, ['--workers', 'many'], 2, /^--workers is many\.\nMake it a whole number/],
  [
    'too many retries in a flag',
    good,
    ['--retry', '5000'],
    2,
    /^--retry is 5000\.\nMake it a whole number from 0 to 100\./,
  ],
  [
    'too many retries in a suite',
    withSuite("export const r = suite('r', { retry: 5000 }).check('c', () => {});"),
    [],
    2,
    /^a\.walk\.ts:2: The suite has retry set to 5000\.\nMake it a whole number from 0 to 100\./,
  ],
  ['an unknown backend', good, ['--on', 'azure'], 2, /one of local/],
  [
    'an unknown config key',
    { ...good, 'combwalk.config.ts': 'export default { timeout: 5 };' },
    [],
    2,
    /unknown key, "timeout"\.\nDid you mean "timeoutMs"/,
  ],
  [
    'a config value of the wrong kind',
    { ...good, 'combwalk.config.ts': "export default { concurrency: '5' };" },
    [],
    2,
    /"concurrency" in combwalk\.config\.ts is "5"/,
  ],
  [
    'a config that throws',
    { ...good, 'combwalk.config.ts': "throw new Error('no');" },
    [],
    2,
    /combwalk\.config\.ts could not be loaded: no/,
  ],
  ['an unknown tag', good, ['-m', 'not slwo'], 2, /Did you mean "slow"/],
  ['a broken tag expression', good, ['-m', '(slow or'], 2, /ends where a tag should be/],
  ['an unknown step', good, ['--pick', 'szie=1'], 2, /Did you mean "size"/],
  ['an unknown option', good, ['--pick', 'size=30'], 2, /has no option 30/],
  ['a broken pattern', good, ['--grep', '(a'], 2, /Invalid regular expression/],
  ['an unknown walk', good, ['replay', 's[size=3]'], 2, /has no walk s\[size=3\]/],
  ['an unknown run', good, ['replay', '0', '--run', '../x'], 2, /There is no run "\.\.\/x"/],
  [
    'a damaged trace',
    { ...good, 't.json': '{"format": 1, "kind": "combwalk tr' },
    ['replay', 't.json'],
    2,
    /t\.json is not a whole trace[\s\S]*combwalk pull/,
  ],
  ['a file that is no trace', good, ['replay', 'package.json'], 2, /package\.json is not a whole trace/],
  [
    'a trace of a newer format',
    { ...good, 't.json': '{"format": 99}' },
    ['replay', 't.json'],
    2,
    /format 99, and combwalk \S+ reads formats up to 1/,
  ],
  ['no suite file', {}, [], 5, /No file in .* matches/],
  ['a file with no suite', withSuite('export const x = 1;'), [], 5, /No suite is exported by a\.walk\.ts/],
  ['an unknown file', good, ['a.wlak.ts'], 5, /Did you mean "a\.walk\.ts"/],
  ['a mistyped command', good, ['repaly'], 2, /Did you mean "replay"/],
  ['a filter that matches nothing', good, ['--grep', 'nothing'], 5, /No walk matches/],
])('%s gets one clear message', async (_, files, args, code, message) => {
  const result = await project(files).cli(...args);
  expect(result.stderr).toMatch(message);
  expect(result.stderr).not.toMatch(/^\s+at |worker\.cjs/m);
  expect([result.code, result.stdout]).toEqual([code, '']);
});

test('all the mistakes of a file are reported together, each with its line, before anything runs', async () => {
  const made = project(
    withSuite(`const narrow = fixture({ setup: () => note('ran') });
      const wide = fixture({ scope: 'worker', use: { narrow }, setup: () => 1 });
      export const a = suite('a').use({ wide })
        .use({ state: narrow })
        .param('x', [1]).action('x', [1], () => note('ran'));
      export const b = suite('b').check('c', 'not a function');
      export const fine = suite('fine').check('c', () => note('ran'));`),
  );
  const { code, stderr } = await made.cli('run');
  expect(stderr.match(/^a\.walk\.ts:\d+/gm).sort()).toEqual([3, 5, 6, 7].map((line) => `a.walk.ts:${line}`));
  expect(stderr).toMatch(/worker scope but uses "narrow"/);
  expect(stderr).toMatch(/"state", but the context already has/);
  expect([code, made.notes()]).toEqual([2, []]);
});

test('--pass-with-no-tests excuses having nothing to run, and no mistake', async () => {
  expect((await project().cli('--pass-with-no-tests')).code).toBe(0);
  expect((await project(good).cli('--pass-with-no-tests', '--grep', 'nothing')).code).toBe(0);
  expect((await project(withSuite('export const = 1;')).cli('--pass-with-no-tests')).code).toBe(2);
});

test('a flag wins over its variable, and that over the config file', async () => {
  const made = project({
    ...withSuite("export const s = suite('s').check('c', () => new Promise(() => {}));"),
    'combwalk.config.ts':
      "import { defineConfig } from 'combwalk'; const timeoutMs: number = 31; export default defineConfig({ timeoutMs, outputDir: 'out' });",
    'below/empty.txt': '',
  });
  const timeoutOf = async (args, options) => /after (\d+) ms/.exec((await made.start(args, options).done).stdout)[1];
  expect(await timeoutOf([], { cwd: `${made.dir}/below` })).toBe('31');
  expect(await timeoutOf([], { env: { COMBWALK_TIMEOUT: '32' } })).toBe('32');
  expect(await timeoutOf(['--timeout', '33'], { env: { COMBWALK_TIMEOUT: '32' } })).toBe('33');
  expect(made.read('out/.gitignore')).toBe('*\n');
});

test('a suite with no code, and an option that no walk can take, get a warning', async () => {
  const { code, stderr } = await project(
    withSuite("export const s = suite('s').param('a', [1, 2]).where(({ a }) => a < 2);"),
  ).cli('list');
  expect([code, stderr]).toEqual([
    0,
    'Suite "s" has no action or check, so its walks can only pass.\nNo valid walk of s takes a=2.\n',
  ]);
});
