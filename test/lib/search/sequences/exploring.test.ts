import { expect, test } from 'vitest';
import { project } from '../../../support/project.js';

/** A store that loses a key which is put twice, and then flushed. */
const STORE = `import { suite, fixture, action } from 'combwalk';
  const actions = ({ action, among }) => [
    action('put', ['a', 'b'], (key, { state, log }) => { log('putting ' + key); state.puts.push(key); }),
    action('drop', among(({ state }) => state.puts), (key, { state }) => { state.puts = state.puts.filter((each) => each !== key); }),
    action('flush', ({ state, picks }) => {
      if (state.isHurt && picks.fs !== 'ext4' && new Set(state.puts).size < state.puts.length) throw new Error('lost one of ' + state.puts);
      state.puts = [];
    }, { when: ({ state }) => state.puts.length > 0 }),
  ];
  const base = (isHurt) => suite('db').state(() => ({ puts: [], isHurt }));`;
const store = (rest) => project({ 'db.walk.js': `${STORE}\nexport const db = ${rest};` });
const SHORTEST = 'db[use=put(a) put(a) flush]';

test('a bug is one failure, told as its shortest sequence in every report', async () => {
  const made = store(
    `base(true).explore('use', actions, { walks: 40, examples: ['put(b) put(a) drop(#0) put(a) flush'] })`,
  );
  const { code, stdout } = await made.cli('run', '--workers', '1', '--seed', '1');
  expect(code).toBe(1);
  expect(stdout).toMatch(/FAIL db › use +\d+ of 41 walks/);
  expect(stdout).toContain('Shortest sequence: 3 moves, shrunk from 5\n\n  ✓ put(a)\n  ✓ put(a)\n  ✗ flush\n');
  expect(stdout).toContain(`replay '${SHORTEST}'`);
  const { failures } = await made.summary('report');
  expect(failures).toMatchObject([
    { sequence: { id: SHORTEST, moves: ['put(a)', 'put(a)', 'flush'], shortest: true } },
  ]);
  expect((await made.cli('report', '--reporter', 'junit')).stdout).toContain('✗ flush');
  expect((await made.cli('trace', SHORTEST)).stdout).toMatch(
    /✓ put\(a\)\n +│ putting a\n +✓ put\(a\)\n +│ putting a\n +✗ flush/,
  );
  expect((await made.cli('replay', SHORTEST, '--step')).stdout).toMatch(/✓ put\(a\)\n +today +{ puts: \[ 'a' \]/);
});

test('an edited id runs and replays with no stored run, and a wrong move is named', async () => {
  const made = store(`base(true).explore('use', actions)`);
  expect(await made.cli('replay', 'db[use=put(b)  drop(#0)]')).toMatchObject({ code: 0 });
  expect(await made.summary('run', 'db[use=put(a) flush]', 'db[use=()]')).toMatchObject({
    counts: { planned: 2, passed: 2 },
  });
  for (const command of ['run', 'replay']) {
    for (const [moves, cause] of [
      ['put(c)', 'has no move put(c)'],
      ['put(a', 'cannot read a sequence'],
      ['put(a) flush flush', 'does not allow the move flush after put(a) flush'],
    ]) {
      const { code, stdout, stderr } = await made.cli(command, `db[use=${moves}]`);
      expect([code, stdout + stderr]).toEqual([2, expect.stringContaining(cause)]);
    }
  }
});

test('mistakes in an exploring step are refused before anything runs', async () => {
  const made = project({
    'bad.walk.js': `${STORE}
      export const all = [
        suite('twice').explore('e', ({ action }) => [action('a', () => {}), action('a', () => {})]),
        suite('none').explore('e', () => []),
        suite('huge').explore('e', actions, { every: 30 }),
        suite('example').explore('e', actions, { examples: ['flsuh'] }),
        suite('setting').explore('e', actions, { walk: 3 }),
      ];`,
  });
  const { code, stderr } = await made.cli('run');
  expect(code).toBe(2);
  for (const cause of [
    'two actions named "a"',
    'has no actions',
    'Lower `every` to 7',
    'Did you mean "flush"?',
    'no setting "walk"',
  ])
    expect(stderr).toContain(cause);
});

test('a pass says what was explored, and the same seed takes the same walks', async () => {
  const made = store(
    `base(false).explore('use', (tools) => [...actions(tools), tools.action('never', () => {}, { when: () => false })], { walks: 30 })`,
  );
  const run = () => made.summary('run', '--workers', '1', '--seed', '5');
  const [first, second] = [await run(), await run()];
  expect(first).toMatchObject({
    code: 0,
    seed: 5,
    warnings: [expect.stringContaining('never ran the action "never"')],
  });
  expect(first.suites[0].explored).toMatchObject([{ step: 'use', walks: 30, actions: { never: 0 } }]);
  expect(first.suites[0].explored[0].states).toBeGreaterThan(50);
  expect(second.suites).toEqual(first.suites);
  made.write(
    'db.walk.js',
    `${STORE} export const db = base(false).explore('use', (tools) => actions(tools).slice(1), { walks: 3 });`,
  );
  expect(await made.summary('run')).toMatchObject({
    verdict: 'incomplete',
    errors: [{ message: expect.stringContaining('took no move') }],
  });
});

test('a failure names the other picks that it needs', async () => {
  const made = store(
    `base(true).param('fs', ['ext4', 'xfs']).param('size', [1, 2]).explore('use', actions, { walks: 20 })`,
  );
  const { failures } = await made.summary('run');
  expect(failures.map(({ sequence }) => sequence.needs)).toEqual([{ fs: ['xfs'] }]);
});

test('retries, --last-failed and merged shards keep the moves', async () => {
  const made = store(`base(true).explore('use', actions, { walks: 20, shrink: false })`);
  const first = await made.summary('run', '--retry', '1');
  expect(first).toMatchObject({ counts: { flaky: 0 }, failures: [{ sequence: { unshrunk: 'off' } }] });
  const again = await made.summary('run', '--last-failed');
  expect([again.counts.passed, again.failures[0].sequence.moves.length]).toEqual([
    0,
    first.failures[0].sequence.moves.length,
  ]);
  for (const shard of ['1/2', '2/2']) await made.cli('run', '--shard', shard);
  const merged = await made.summary('report');
  expect(merged).toMatchObject({
    failures: [{ sequence: { id: expect.stringContaining('flush]') } }],
    suites: [{ explored: [{ walks: 20 }] }],
  });
});

test('resume and --last-failed take the walks that a run did not get to', async () => {
  const made = store(`base(true).explore('use', actions, { walks: 30, shrink: false })`);
  const { runId, counts } = await made.summary('run', '--bail', '1', '--workers', '1');
  expect(counts.missing).toBeGreaterThan(0);
  expect((await made.summary('run', '--last-failed')).counts.planned).toBe(counts.missing + counts.failed);
  expect((await made.summary('resume', runId)).counts.missing).toBeLessThan(counts.missing);
});

test('explain shrinks across a serial action', async () => {
  const made = store(`base(false)
    .use({ file: fixture({ setup: () => (note('up'), 1), teardown: () => note('down') }) })
    .explore('before', actions, { walks: 12, length: 16 })
    .serial('fault', ['restart', 'crash'], (fault, { patch }) => patch({ isHurt: fault === 'crash' }))
    .explore('after', actions, { length: 16 })`);
  const run = await made.summary('run', '--seed', '1', '--workers', '1');
  expect(run.failures).toMatchObject([{ step: 'after', sequence: { unshrunk: 'serial', shortest: false } }]);
  const [{ sequence }] = (await made.summary('explain')).failures;
  expect(sequence).toMatchObject({ shortest: true, needs: { fault: ['crash'] }, moves: { length: 3 } });
  expect(await made.cli('replay', sequence.id, '--run', run.runId)).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('lost one'),
  });
  expect(made.notes().filter((each) => each === 'up').length).toBe(made.notes().length / 2);
});

test('a throwing when, among or key, a crash, a spin and a timeout each name their moves', async () => {
  const made = project({
    'odd.walk.js': `import { suite } from 'combwalk';
      const at2 = (work) => ({ state }) => (state.n >= 2 ? work() : [1]);
      const oops = () => { throw new Error('oops'); };
      const odd = (name, more, settings) => suite(name, { timeoutMs: 500 }).state(() => ({ n: 0 }))
        .explore('e', (tools) => [tools.action('up', ({ state }) => void state.n++), ...more(tools)], { walks: 1, ...settings });
      const fatal = (name, work) => odd(name, ({ action }) => [action('end', work, { when: ({ state }) => state.n >= 2 })]);
      let calls = 0;
      export const all = [
        odd('when', ({ action }) => [action('x', () => {}, { when: at2(oops) })]),
        odd('among', ({ action, among }) => [action('x', among(at2(oops)), () => {})]),
        odd('key', () => [], { key: at2(oops) }),
        odd('once', ({ action }) => [action('x', () => { if (calls++ === 3) oops(); })]),
        fatal('exit', () => process.exit(1)),
        fatal('kill', () => process.kill(process.pid, 'SIGKILL')),
        fatal('spin', () => { for (;;); }),
        fatal('hang', () => new Promise(() => {})),
      ];`,
  });
  const { failures } = await made.summary('run', '--workers', '1', '--seed', '1');
  const told = Object.fromEntries(failures.map(({ suite, sequence }) => [suite, sequence]));
  expect(told).toMatchObject({
    when: { id: 'when[e=up up x]' },
    among: { id: 'among[e=up up x(#0)]' },
    key: { id: 'key[e=up up]' },
    once: { unshrunk: 'unrepeatable' },
  });
  made.write(
    'odd.walk.js',
    made.read('odd.walk.js').replace('walks: 1,', "walks: 1, examples: name === 'exit' ? ['up up up up end'] : [],"),
  );
  await made.cli('run', 'exit[e=?]@1');
  expect((await made.summary('explain')).failures[0].sequence).toMatchObject({ id: 'exit[e=up up end]', from: 5 });
  for (const name of ['exit', 'kill', 'spin', 'hang']) expect(told[name]?.id, name).toMatch(/\[e=(up ){2,}end\]$/);
});

test.each([
  ['{}', ''],
  ['{ concurrency: 4 }', "examples: ['up up up end'],"],
])('a move that kills the worker after a serial action is blamed, and explain shrinks it: %s', async (own, given) => {
  const made = project({
    'a.walk.js': `import { suite } from 'combwalk';
      export const s = suite('s', ${own}).state(() => ({ n: 0 })).serial('fault', ['x'], () => {})
        .explore('e', ({ action }) => [
          action('up', ({ state }) => void state.n++),
          action('end', ({ state }) => { if (state.n >= 2) { note('killed'); process.kill(process.pid, 'SIGKILL'); } }),
        ], { walks: 4, length: 6, ${given} });`,
  });
  const { counts, errors } = await made.summary('run', '--workers', '1', '--seed', '1');
  expect(counts.failed).toBeGreaterThan(0);
  if (!given) expect([errors, counts.failed]).toEqual([[], made.notes().length]);
  expect((await made.summary('explain')).failures[0].sequence.id).toBe('s[fault=x,e=up up end]');
});

test('explain does not call a sequence before a serial action the shortest if it has not tried the shorter ones', async () => {
  const made = project({
    'a.walk.js': `import { suite } from 'combwalk';
      export const s = suite('s').state(() => ({ n: 0 }))
        .explore('use', ({ action }) => [
          action('add', ({ state }) => { state.n++; }),
          action('key', [...Array(400).keys()], (key, { state }) => { state.isShort ||= key === 377 && state.n === 0; }),
        ], { walks: 1, length: 1, examples: ['add add add'] })
        .serial('mode', [1], () => {})
        .check('holds', ({ state }) => state.n < 3 && !state.isShort);`,
  });
  const { runId } = await made.summary('run', '--no-confirm');
  expect((await made.summary('explain', runId)).failures).toMatchObject([
    { sequence: { moves: { length: 3 }, shortest: false } },
  ]);
});
