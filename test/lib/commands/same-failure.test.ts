// What makes a failure the one that a baseline knows.

import { describe, expect, test } from 'vitest';
import { project } from '../../support/project.js';
import { TOSS } from '../../support/toss.js';

const HEAD = `import assert from 'node:assert/strict'; import fs from 'node:fs'; import { fixture, suite } from 'combwalk';\n`;

/** Runs the files, and gives a function that changes them and holds the result against that run or its baseline file. */
async function baselineOf(kind, files, ...flags) {
  const made = project({ 'package.json': '{ "type": "module" }', ...files });
  const { runId } = await made.summary('run', '--reporter', 'baseline=known.json', ...flags);
  const after = (changes = {}, ...more) => {
    for (const [name, text] of Object.entries(changes)) made.write(name, text);
    return made.summary(
      'run',
      '--baseline',
      kind === 'run' ? runId : 'known.json',
      '--fail-on',
      'new',
      ...flags,
      ...more,
    );
  };
  return Object.assign(after, { made });
}

const walkFile = (text) => ({ 'a.walk.js': HEAD + text });
const checking = (body, lead = '') =>
  walkFile(
    `${lead}\nexport default suite('s').param('n', [1, 2]).check('holds', ({ picks: { n } }) => {\n${body}\n});`,
  );
const testFile = (body, name = 'a') => ({
  [`${name}.test.js`]: `import assert from 'node:assert/strict'; import fs from 'node:fs'; import { test } from 'node:test';\n${body}`,
});
const isNew = (changed) => ({ code: 1, failures: [{ status: 'new', changed: expect.stringContaining(changed) }] });

test.each([
  ['run', `{ walks: 20, length: 1, examples: ['del(a)'] }`, { changed: 'example 1 fails' }],
  ['run', '{ every: 1 }', { changed: 'fails at del(a)' }],
  ['file', '{ every: 1 }', { changed: 'fails at del(a)' }],
])(
  'against a %s, with %s, a sequence that had passed is new, though it has known actions',
  async (kind, settings, why) => {
    const deleting = (isLost) =>
      walkFile(`const isLost = (key) => ${isLost};
      export default suite('s').explore('use', ({ action }) => [action('del', ['a', 'c'], (key) => assert.ok(!isLost(key)))], ${settings});`);
    const after = await baselineOf(kind, deleting(`key === 'c'`));
    expect((await after()).code).toBe(0);
    expect(await after(deleting('key'))).toMatchObject({ code: 1, failures: [why] });
  },
);

describe.each(['run', 'file'])('against a %s', (kind) => {
  test('a failure by chance may strike other walks, but not far more often, and no walk every time', async () => {
    const racing = (rate) =>
      walkFile(`${TOSS} export default suite('s').param('a', [1, 2, 3, 4]).param('b', [...Array(10).keys()])
        .check('holds', ({ picks }) => assert.ok(toss() >= (${rate})));`);
    const after = await baselineOf(kind, racing('0.25'), '-j1');
    expect((await after()).code).toBe(0);
    for (const rate of ['0.8', 'picks.a === 2 ? 1 : 0.25', '1']) expect((await after(racing(rate))).code, rate).toBe(1);
  });

  test('an identical line, or the same line of another file, is another failure, and a moved line is not', async () => {
    const LINE = '  assert.equal(status, 200);';
    const lines = (first, second, lead) =>
      checking(`let status = ${first};\n${LINE}\nstatus = ${second};\n${LINE}`, lead);
    const after = await baselineOf(kind, lines(200, 500));
    expect((await after(lines(200, 500, '\n\n'))).code).toBe(0);
    expect((await after(lines(500, 200))).code).toBe(1);
    const helper = `${HEAD}export function call(status) {\nif (!status)\n${LINE}\n${LINE}\n}`;
    expect(
      (await after({ 'helper.js': helper, ...checking('call(500);', "import { call } from './helper.js';") })).code,
    ).toBe(1);
  });

  test('an assertion that differs at another path, or by another value, is new, in whichever walk', async () => {
    const user = (name, admin) =>
      checking(
        `const user = { name: ${name}, admin: ${admin} };\nassert.deepEqual(user, { name: 'ann', admin: false });`,
      );
    const after = await baselineOf(kind, user("'lost ' + crypto.randomUUID()", false));
    expect((await after()).code).toBe(0);
    expect(await after(user("'lost ' + crypto.randomUUID()", 'n === 2'))).toMatchObject(isNew('actual.admin is true'));
    expect(await after(user("'stolen'", false))).toMatchObject(isNew('stolen'));
  });

  test('a sequence that shrinks to other actions, does without them, or needs other picks, is new', async () => {
    const counter = ({ inc = 'false', reset = 'false' }) =>
      walkFile(`export default suite('s').param('n', [1, 2]).state(() => ({ real: 0, model: 0 }))
        .invariant('agrees', ({ state }) => assert.equal(state.real, state.model))
        .explore('use', ({ action }) => [
          action('inc', ({ state, picks: { n } }) => { state.real += ++state.model === 2 && ${inc} ? 2 : 1; }),
          action('reset', ({ state, picks: { n } }) => { state.model = 0; state.real = ${reset} ? -1 : 0; }),
        ], { walks: 60 });`);
    const after = await baselineOf(kind, counter({ reset: 'n === 1' }), '--seed', '1');
    expect((await after({}, '--seed', '2')).code).toBe(0);
    expect(await after(counter({ inc: 'n === 1' }))).toMatchObject(isNew('takes inc'));
    expect(await after(counter({ inc: 'n === 1', reset: 'n === 1' }))).toMatchObject(isNew('without reset'));
    expect(await after(counter({ reset: 'true' }))).toMatchObject({
      code: 1,
      failures: [{ spreadTo: expect.stringContaining('n=2') }],
    });
  });

  test.each([
    ['--retry', '1'],
    ['--repeat', '3', '-j', '1'],
  ])('a failure that %s got past is new once it always fails', async (...flags) => {
    const failing = (when) =>
      checking(
        `const isFirst = n === 1 && !fs.existsSync(mark); if (isFirst) fs.writeFileSync(mark, '');
      if (n === 1 && isFailing(isFirst)) throw new Error('busy');`,
        `const mark = '${crypto.randomUUID()}'; const isFailing = (isFirst) => ${when};`,
      );
    const after = await baselineOf(kind, failing('isFirst'), ...flags, '--fail-on-flaky');
    expect((await after(failing('isFirst'))).code).toBe(0);
    expect(await after(failing('true'))).toMatchObject(isNew('was flaky'));
  });

  test('a test that fails in another way is new, and one that is skipped or removed is not fixed', async () => {
    const paying = (reply, call = 'test') =>
      testFile(
        `const pay = () => ${reply};\n${call}('pays', () => assert.equal(pay(), 'ok'));\ntest('other', () => {});`,
      );
    const after = await baselineOf(kind, paying("'timeout ' + Date.now()"), '--with', 'node');
    expect((await after(paying("\n'timeout ' + Date.now()"))).code).toBe(0);
    expect(await after(paying("'charged twice'"))).toMatchObject(isNew('charged twice'));
    const gone = [{ title: 'a.test.js › pays' }];
    expect((await after(paying("'timeout'", 'void'))).baseline).toMatchObject({ fixed: [], unseen: gone });
    const skipped = await after(paying("'timeout'", 'test.skip'), '--reporter', 'baseline=known.json');
    expect(skipped.baseline).toMatchObject({ fixed: [], unseen: gone });
    expect(JSON.parse(after.made.read('known.json')).failures).toMatchObject(gone);
    expect((await after(paying("'ok'"))).baseline).toMatchObject({ fixed: gone, unseen: [] });
  });
});

test('a baseline file whose accents an editor has decomposed still matches', async () => {
  const after = await baselineOf('file', checking("assert.equal('zerstört', 'ok');"));
  expect((await after({ 'known.json': after.made.read('known.json').normalize('NFD') })).code).toBe(0);
});

test('a known timeout of one test file excuses none of another', async () => {
  const runner = `const [file, report] = process.argv.slice(2); if (file.startsWith('slow')) setTimeout(() => {}, 60_000);
    else require('node:fs').writeFileSync(report, '<testsuite><testcase name="works"/></testsuite>');`;
  const files = {
    'runner.cjs': runner,
    'fast.case': '',
    'slow-a.case': '',
    ...walkFile(`export default suite('s', { timeoutMs: 3000 }).tests('file', {
      with: { command: ({ file, report }) => [process.execPath, 'runner.cjs', file, report] }, files: ['*.case'] });`),
  };
  const after = await baselineOf('file', files);
  // With these picks, only the file's name tells the two timeouts apart.
  const known = JSON.parse(after.made.read('known.json'));
  known.failures[0].picks = [{}];
  expect((await after({ 'known.json': JSON.stringify(known) })).code).toBe(0);
  expect(await after({ 'slow-b.case': '' })).toMatchObject({ code: 1, baseline: { new: 1, known: 1 } });
});

test("a symptom that reaches a walk which had another one has spread, though the run's causes are the same", async () => {
  const admin = (when) =>
    checking(`const user = { name: '', admin: ${when} };\nassert.deepEqual(user, { name: 'ann', admin: false });`);
  const after = await baselineOf('run', admin('n === 1'));
  expect(await after(admin('true'))).toMatchObject({ code: 1, failures: [{ spreadTo: 's[n=2]' }] });
});

test('a failure that moves to a walk which had got past its step has spread', async () => {
  const steps = (when) =>
    walkFile(`const isBroken = (n) => ${when};\nexport default suite('s').param('n', [1, 2, 3])
    .check('first', ({ picks }) => !isBroken(picks.n))\n.check('second', ({ picks }) => picks.n !== 2);`);
  const after = await baselineOf('run', steps('n === 1'));
  expect(await after(steps('n <= 2'))).toMatchObject({ code: 1, failures: [{ spreadTo: 's[n=2]' }] });
});

test('an assertion with more symptoms than can be kept is one failure, known however its walks are dealt out', async () => {
  const words = (count) =>
    walkFile(`const wordOf = (n) => [...String(n % ${count})].map((digit) => 'ka le mi no pu ra se ti vo zu'.split(' ')[digit]).join('');
    export default suite('s').param('n', [...Array(400).keys()]).check('holds', ({ picks }) => assert.equal(wordOf(picks.n), 'ok'));`);
  const after = await baselineOf('run', words(400));
  expect(await after({}, '-j', '3')).toMatchObject({ code: 0, failures: [{ count: 400 }] });
  const few = await baselineOf('run', words(5));
  expect(await few(words(400))).toMatchObject(isNew('too many symptoms'));
});

test.each([
  [
    'exits at once',
    `[process.execPath, '-e', 'process.exit(127)']`,
    { baseline: { known: 1, obstacles: [expect.stringContaining('ran no test in s[file=a.case]')] } },
  ],
  ['is not installed', `['no-such-runner']`, { errors: [{ message: expect.stringContaining('no such program') }] }],
])('a runner that %s never passes the gate, although other files run', async (_, argv, why) => {
  const passing = `[process.execPath, '-e', 'fs.writeFileSync(process.argv[1], \`<testsuite><testcase name="a"/></testsuite>\`)', report]`;
  const after = await baselineOf('file', {
    'a.case': '',
    'b.case': '',
    ...walkFile(
      `export default suite('s').tests('file', { with: { command: ({ file, report }) => file === 'a.case' ? ${argv} : ${passing} }, files: ['*.case'] });`,
    ),
  });
  expect(await after()).toMatchObject({
    code: 1,
    counts: { passed: 1 },
    ...why,
  });
});

test.each([
  [
    'has a broken fixture',
    `.use({ db: fixture({ setup() { throw new Error('no database'); } }) }).check('holds', ({ db }) => true)`,
    1,
  ],
  ['cancels every walk', `.check('holds', ({ cancel }) => cancel('no database'))`, 3],
  ['skips every test', `.tests('file', { with: 'node' })`, 3],
  ['is marked to be skipped', `.check('holds', () => false).skip(() => true)`, 0],
])('beside a suite that passes, the gate judges one that %s', async (_, steps, code) => {
  const after = await baselineOf('run', {
    ...testFile(`test.skip('works', () => {});`),
    ...walkFile(`export const s = suite('s')${steps};\nexport const t = suite('t').check('holds', () => true);`),
  });
  const { baseline, ...result } = await after();
  expect([result.code, baseline.new, baseline.obstacles]).toEqual([
    code,
    0,
    code ? [expect.stringContaining('Nothing ran in suite "s"')] : undefined,
  ]);
});
