import { expect, test } from 'vitest';
import { project } from '../../support/project.js';
import { linkPackage, typeCheck } from '../../support/type-check.js';

const source = (body) =>
  `import assert from 'node:assert/strict'; import fc from 'fast-check'; import { action, fixture, generate, secret, suite } from 'combwalk';\n${body}`;
function withSuites(body) {
  const made = project({ 'package.json': '{ "type": "module" }', 'a.walk.ts': source(body) });
  linkPackage(made, 'fast-check');
  return made;
}
const told = ({ failures }) => failures.map(({ suite, values, shrinking }) => [suite, values, shrinking?.needs]);

const TWO_BUGS = (
  arbitrary = 'fc.nat()',
  more = '',
) => `export const a = suite('a').param('mode', ['x', 'y', 'z']).param('other', [1, 2])
  .param('n', generate(${arbitrary}${more}))
  .check('small', ({ picks: { mode, n } }) => mode === 'z' || n < (mode === 'y' ? 10 : Number(process.env.LIMIT ?? 1000)));`;
const BOTH = [
  ['a', { n: '1000' }, { mode: ['x', 'y'] }],
  ['a', { n: '10' }, { mode: ['y'] }],
];

test('two bugs at one check stay two, each with its smallest value and its picks, also over shards and retries', async () => {
  const made = withSuites(TWO_BUGS());
  const { stdout, code } = await made.cli('run');
  expect(code).toBe(1);
  expect(stdout).toContain('  Smallest value found: n=10\n  With this value, it fails only when mode=y\n');
  expect(stdout).not.toMatch(/sequence|move/i);
  expect(told(await made.summary('run', '--retry', '1', '--concurrency', '8'))).toEqual(BOTH);
  const shards = [];
  for (const shard of ['1/2', '2/2']) shards.push((await made.summary('run', '--shard', shard)).runId);
  expect(told(await made.summary('report', ...shards))).toEqual(BOTH);
});

test('values follow the seed, are the same for all picks, do not multiply, and are spread over a covering array', async () => {
  const made = withSuites(`export const a = suite('a').param('p', [1, 2, 3]).param('q', [1, 2]).param('r', [1, 2])
    .param('id', generate(fc.noBias(fc.uuid()), { count: 12, examples: ['first'] }))
    .action('list', generate(fc.oneof(fc.constant([]), fc.array(fc.nat()))), (list, { picks, walk }) => {
      note(String([picks.p, picks.q, picks.r]), picks.id, list.push(0), walk.number);
    });`);
  const run = async (...args) => {
    made.clearNotes();
    const summary = await made.summary('run', ...args);
    const notes = made.notes().sort((a, b) => a[3] - b[3]);
    return { ...summary, notes, distinct: new Set(notes.map(([, id, length]) => id + length)).size };
  };
  const all = await run('--seed', '5');
  expect([all.counts.passed, all.distinct]).toEqual([12 * 13, 13]);
  expect((await run('--seed', '5', '--workers', '1')).notes).toEqual(all.notes);
  expect((await run('--seed', '6')).notes[1]).not.toEqual(all.notes[1]);

  const covered = await run('--strength', '2');
  expect([covered.counts.passed, covered.suites[0].coverage.tuples]).toEqual([6 * 3, 16]);
  expect(new Set(covered.notes.map(([, id]) => id)).size).toBe(13);
  // A walk that passed has no stored value, but its trace has the seed.
  await made.cli('pull', covered.runId, '8', '--out', 'walk.json');
  made.clearNotes();
  await made.cli('replay', 'walk.json');
  expect(made.notes()).toEqual([covered.notes[8]]);
});

test('a failed walk is replayed by its value, after the arbitrary has changed', async () => {
  const suiteOf = (arbitrary) => `export const a = suite('a').param('user', generate(${arbitrary}))
    .check('has no tag', ({ picks: { user } }) => user.tags.length === 0);`;
  const made = withSuites(
    suiteOf(
      `fc.record({ tags: fc.array(fc.constant("it's (")), born: fc.constant(new Date(0)) }, { noNullPrototype: true })`,
    ),
  );
  const { failures, runId } = await made.summary('run');
  const [{ values, examples }] = failures;
  expect(values).toEqual({ user: `{ tags: ["it's ("], born: new Date("1970-01-01T00:00:00.000Z") }` });
  await made.cli('pull', runId, examples[0], '--out', 'walk.json');

  made.write('a.walk.ts', source(suiteOf('fc.constant({ tags: [] })')));
  for (const args of [
    ['replay', examples[0], '--run', runId],
    ['replay', 'walk.json'],
    ['run', '--last-failed'],
  ])
    expect(await made.cli(...args), args.join(' ')).toMatchObject({
      code: 1,
      stdout: expect.stringContaining(values.user),
    });
  expect((await made.cli('replay', 'a[user={tags: []}]')).code).toBe(0);
  expect(await made.cli('replay', 'a[user={tags:oops}]')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('cannot read the value'),
  });
});

test('messages that quote the value make one failure, and different messages from one line make two', async () => {
  const made = withSuites(`const text = () => generate(fc.string({ unit: fc.constantFrom(...'abcdefghijklmnop') }));
    const fail = (message) => { throw new Error(message); };
    export const quoted = suite('quoted').param('text', text())
      .check('short', ({ picks: { text } }) => { if (text.length > 2) fail('is not a name: ' + text.slice(1).toUpperCase()); });
    export const hashed = suite('hashed').param('text', text())
      .check('short', ({ picks: { text } }) => { if (text.length > 2) fail('got ' + text.replace(/./g, (letter) => 'qurysvtwxz'[letter.charCodeAt(0) % 10])); });
    export const two = suite('two').param('n', generate(fc.integer()))
      .check('in range', ({ picks: { n } }) => { if (Math.abs(n) > 5) fail(n > 0 ? 'too high' : 'too low'); });`);
  const found = told(await made.summary('run')).map(([suite, values]) => `${suite} ${Object.values(values)}`);
  expect(found.sort()).toEqual(['hashed "aaa"', 'quoted "aaa"', 'two -6', 'two 6']);
});

test('a sequence and its values shrink together, and a load takes generated options', async () => {
  const made = withSuites(`const key = generate(fc.nat().map((n) => 'k' + n));
    export const store = suite('store').param('cache', [false, true])
      .param('limit', generate(fc.integer({ min: 1, max: 50 })))
      .state(() => new Set())
      .explore('use', ({ action }) => [
        action('put', key, (name, { state }) => state.add(name)),
        action('get', key, (name, { state, picks }) => assert.ok(!(picks.cache && state.has(name) && name.length > 3))),
        action('skip', generate(fc.nat()), (n) => assert.ok(n % 2 === 0), { when: (_, n) => n % 2 === 0 }),
      ], { walks: 100, shrink: 20000 });
    export const load = suite('load')
      .load('calls', ({ action }) => [action('write', generate(fc.noBias(fc.uuid()), { count: 5 }), () => 'ok')], { forMs: 100 })
      .check('has five values', ({ history }) => new Set(history.map(({ option }) => option)).size === 5);`);
  const { failures } = await made.summary('run', '--workers', '1');
  expect(failures).toMatchObject([
    {
      values: { limit: '1' },
      shrinking: { needs: { cache: ['true'] } },
      sequence: { moves: ['put("k100")', 'get("k100")'], shortest: false },
    },
  ]);
  expect((await made.cli('replay', 'store[cache=true,limit=3,use=put("other") get("other")]')).code).toBe(1);
});

test('a value that cannot be stored is kept by its seed, and a secret stays masked', async () => {
  const suites = (make) => `class Point { constructor(public x) {} }
    export const a = suite('a').param('point', generate(fc.nat().map(${make}))).check('near', ({ picks }) => picks.point.x++ < 7);
    export const b = suite('b').param('token', generate(fc.constant(secret('hunter2' + 'hunter2')).map((token) => ({ token })))).check('never', () => false);`;
  const made = withSuites(suites('(x) => new Point(x)'));
  const { stdout } = await made.cli('run');
  expect(stdout).toContain(
    'Smallest value found: point=Point({ x: 7 })\n  The value of point cannot be stored, so it is kept by its seed, 1:',
  );
  expect(stdout).toContain('token={ token: "***" }');
  const { failures } = await made.summary('report');
  expect(JSON.stringify(failures)).not.toContain('hunter2hunter2');
  const [id] = failures[0].examples;
  expect((await made.cli('replay', id)).code).toBe(1);
  made.write('a.walk.ts', source(suites('(x) => new Point(-x)')));
  expect(await made.cli('replay', id)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('its arbitrary has changed'),
  });
});

test('a value crosses a serial action or survives a crash, and explain shrinks it', async () => {
  const made = withSuites(`export const a = suite('a').param('mode', ['x', 'y'])
    .action('list', generate(fc.nat(50).map((n) => [n]), { count: 10 }), (list) => list.push('changed'))
    .serial('restart', [1], () => {})
    .check('small', ({ picks: { list, mode } }) => list[1] === 'changed' && (mode === 'x' || list[0] < 7));
    export const b = suite('b').param('n', generate(fc.constantFrom(3), { count: 1 })).check('lives', () => process.kill(process.pid, 'SIGKILL'));`);
  const run = await made.summary('run', '--no-confirm');
  expect(run.failures).toMatchObject([
    { values: { n: '3' }, shrinking: { unshrunk: 'fatal' } },
    { shrinking: { unshrunk: 'serial' } },
  ]);
  await made.cli('run', '--no-confirm', '--grep', 'mode');
  const explained = await made.summary('explain');
  expect(told(explained)).toEqual([['a', { list: '[7]' }, { mode: ['y'] }]]);
  // The search has to end where the arbitrary's smaller values do, and not where the budget does.
  expect(explained.explanation.walks).toBeLessThan(120);
});

test('a baseline knows a failure by its picks, and not by its value', async () => {
  const made = withSuites(TWO_BUGS());
  await made.cli('run', '--reporter', 'baseline=known.json');
  const gate = async (...args) => {
    const { code, failures } = await made.summary('run', '--baseline', 'known.json', '--fail-on', 'new', ...args);
    return [code, ...failures.map(({ status }) => status)];
  };
  expect(await gate('--seed', '9', '--env', 'LIMIT=77')).toEqual([0, 'known', 'known']);
  expect(await gate('--pick', 'mode=x')).toEqual([0, 'known']);
  expect(await gate('--env', 'LIMIT=3')).toEqual([1, 'new', 'known']);
});

test('bad input gets an error with the recipe', async () => {
  const made = withSuites(`const ok = (made) => made.check('ok', () => true);
    export const bare = ok(suite('bare').param('n', fc.nat()).params({ type: 'object' }).param('m', generate([1], { cuont: 1 })));
    export const placed = ok(suite('placed').serial('s', generate(fc.nat()), () => {}).param('l', [1, generate(fc.nat())]));
    export const throws = ok(suite('throws').param('t', generate(fc.nat().map(() => { throw new Error('oops'); }))));
    export const filters = ok(suite('filters').param('f', generate(fc.nat().filter(() => false))));
    export const where = ok(suite('where').param('w', generate(fc.nat())).where(({ w }) => w > 1));`);
  const { code, stderr } = await made.cli('run');
  expect(code).toBe(2);
  for (const text of [
    'Param "n" has a bare arbitrary',
    '.params(fromSchema(schema))',
    'which is no arbitrary',
    'Did you mean "count"?',
    'Serial action "s" cannot take generated values',
    'has generate() inside its list',
    'Param "t" could not generate a value, since its arbitrary threw: oops',
    'Param "f" could not generate a value, since its arbitrary drew',
    '"w" is generated while the walks run',
  ])
    expect(stderr).toContain(text);

  made.write(
    'a.walk.ts',
    source(`export const a = suite('a').check('inner', () => fc.property(fc.nat(), () => false));
    let calls = 0;
    export const b = suite('b').param('late', generate(fc.nat().map((n) => { if (++calls > 5) throw new Error('late'); return n; }))).check('ok', () => true);
    export const c = suite('c').param('n', generate(fc.nat())).check('even', ({ picks }) => fc.pre(picks.n % 2 === 0));`),
  );
  const { failures, errors, suites } = await made.summary('run', '--workers', '1');
  expect(failures).toMatchObject([{ suite: 'a', message: expect.stringContaining('returned an fc.property') }]);
  expect(errors).toMatchObject([
    { kind: 'usage', message: expect.stringContaining('Param "late" could not generate') },
  ]);
  expect(suites[2].counts).toMatchObject({ failed: 0, cancelled: expect.toSatisfy((count) => count > 10) });
});

test('the types of generated picks are inferred', async () => {
  const made = withSuites(`const grow = action('grow', generate(fc.nat()), (by) => by.toFixed());
    export const a = suite('a').param('text', generate(fc.string(), { examples: [''] })).step(grow)
      .params(generate(fc.record({ size: fc.nat() })))
      .explore('use', ({ action }) => [action('put', generate(fc.array(fc.boolean())), (list) => list.push(true), { when: (_, list) => list.length > 0 })], { walks: 3 })
      .check('typed', ({ picks }) => picks.text.length + picks.grow + picks.size >= 0)
      // @ts-expect-error
      .check('wrong', ({ picks }) => picks.text.toFixed === undefined);
    // @ts-expect-error
    generate(fc.string(), { examples: [1] });`);
  expect(await typeCheck(made)).toBe('');
  expect(await made.summary('run')).toMatchObject({ code: 0, counts: { passed: 103 } });
});
