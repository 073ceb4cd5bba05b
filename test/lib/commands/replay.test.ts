import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { explain, replay, report, run, trace } from '../../../dist/runner.js';
import { pullAndReplay } from '../../contract/pull-and-replay.js';
import { project, until } from '../../support/project.js';
import { suiteFile } from '../../support/suite-file.js';

test('a failed walk is pulled and replayed in another folder', () =>
  pullAndReplay(project, ['--output-dir', join(project().dir, 'store')]));

const sums = (options = '[1, 2]', factor = 1) =>
  suiteFile(`
    const add = action('add', ${options}, (by, { state }) => { state.sum += by * ${factor}; });
    const scale = serial('scale', [10], (scale, { patch }) => patch({ scale }), { undo: () => note('undo') });
    const base = suite().state(() => ({ sum: 0 }));
    export const product = base.named('product').step(add).step(scale).check('small', ({ state }) => state.sum < 2);
    export const listed = base.named('listed').walks([[add.pick(1), scale.pick(10)]]);`);

test('picks are matched by id, and an option that has gone falls back on its stored value', async () => {
  const made = project(sums());
  await made.cli('run');
  made.write('a.walk.ts', sums('[3, 1]', 100)['a.walk.ts']);
  const { code, stdout, stderr } = await made.cli('replay', 'product[add=2,scale=10]', '--step');
  expect([code, stderr]).toEqual([1, '']);
  expect(stdout).toMatch(/today +\{ sum: 200 \}\n +recorded +\{ sum: 2 \} +\(differs\)/);
});

test('a trace opens however an editor has saved it, and never chooses what is loaded', async () => {
  const made = project({ ...sums(), 'evil.mjs': "note('evil');" });
  await made.cli('run');
  const pulled = await trace('product[add=1,scale=10]', { cwd: made.dir });
  const text = `\ufeff${JSON.stringify({ ...pulled, suite: { ...pulled.suite, file: 'evil.mjs' } }, null, 1).replaceAll('\n', '\r\n')}`;
  made.clearNotes();
  for (const encoding of ['utf8', 'utf16le']) {
    writeFileSync(join(made.dir, 't.json'), text, encoding);
    expect((await made.cli('replay', 't.json')).code).toBe(0);
  }
  expect(made.notes()).toEqual(['undo', 'undo']);
});

test("a trace cannot set the variables that choose a process's code", async () => {
  const made = project(
    suiteFile(
      "export const s = suite('s').check('c', () => note(process.env.MINE, process.env.NODE_OPTIONS ?? null, process.env.LD_PRELOAD ?? null));",
    ),
    { env: { NODE_OPTIONS: undefined } },
  );
  await made.cli('run', '--env', 'MINE=kept');
  const pulled = await trace(0, { cwd: made.dir });
  made.write(
    't.json',
    JSON.stringify({
      ...pulled,
      env: { ...pulled.env, NODE_OPTIONS: '--import=data:text/javascript,0', LD_PRELOAD: 'x.so' },
    }),
  );
  await made.cli('replay', 't.json');
  expect(made.notes().at(-1)).toEqual(['kept', null, null]);
});

test('--inspect waits for a debugger on loopback', async () => {
  const made = project(sums());
  const { printed } = made.start(['replay', 'product[add=1,scale=10]', '--inspect', '0']);
  await until(() => /ws:\/\/127\.0\.0\.1:\d+/.test(printed.stdout));
  const [target] = await (await fetch(`http://${/127\.0\.0\.1:\d+/.exec(printed.stdout)[0]}/json`)).json();
  expect(printed.stdout).toContain(target.webSocketDebuggerUrl);
  expect(made.notes()).toEqual([]);
});

test('run() gives the summary and streams walks, and replay() takes an id, a trace or picks', async () => {
  const { dir: cwd } = project(sums());
  const result = await run({ cwd, files: ['a.walk.ts'], gatherStates: true, grep: '^product' });
  const walks = [];
  for await (const walk of result.walks()) walks.push(walk);
  expect(result).toMatchObject({ verdict: 'failed', segments: 4, counts: { planned: 2, passed: 1, failed: 1 } });
  expect(walks).toMatchObject([
    {
      id: 'product[add=1,scale=10]',
      picks: { add: '1', scale: '10' },
      outcome: 'passed',
      state: { sum: 1, scale: 10 },
    },
    { outcome: 'failed', step: 'small', state: { sum: 2, scale: 10 } },
  ]);

  const steps = [];
  const onStep = async ({ kind, name, state }) => steps.push([kind, name, state.sum]);
  expect(await replay({ cwd, walk: walks[1].id, state: { sum: -5 }, onStep })).toMatchObject({
    ok: true,
    state: { sum: -3, scale: 10 },
  });
  expect(steps).toEqual([
    ['action', 'add', -3],
    ['barrier', 'scale', -3],
    ['serial', 'scale', -3],
    ['check', 'small', -3],
    ['undo', 'scale', -3],
  ]);
  expect(await replay({ cwd, walk: await trace(1, { cwd }) })).toMatchObject({ outcome: 'failed', step: 'small' });
  expect(await replay({ cwd, suite: 'product', picks: { add: 0.5 } })).toMatchObject({
    id: 'product[add=0.5,scale=10]',
    state: { sum: 0.5 },
  });
  const picks = [
    ['scale', 3],
    ['add', 1],
    ['add', 7],
  ];
  expect(await replay({ cwd, suite: 'listed', picks })).toMatchObject({
    id: 'listed[scale=3,add=1,add=7]',
    state: { sum: 8, scale: 3 },
  });
  await expect(replay({ cwd, suite: 'product', picks: { ad: 1 } })).rejects.toThrow('Did you mean "add"?');
});

test("a replay takes a setting from the config, or else from the walk's run", async () => {
  const made = project({
    ...suiteFile(
      `export const s = suite('s').state(() => ({ text: 'x'.repeat(5000) })).serial('wait', [1], () => {}).check('ok', () => {});`,
    ),
    'combwalk.config.mjs': 'export default { maxStateBytes: 1000 };',
  });
  expect((await made.cli('run')).code).toBe(1);
  made.write('combwalk.config.mjs', 'export default {};');
  expect((await made.cli('replay', 's[wait=1]')).code).toBe(1);
  made.write('combwalk.config.mjs', 'export default { maxStateBytes: 10_000 };');
  expect((await made.cli('replay', 's[wait=1]')).code).toBe(0);
});

test('a replay says so if no run has its walk', async () => {
  const made = project(sums());
  const { code, stderr } = await made.cli('replay', 'product[add=1,scale=10]', '--output-dir', 'elsewhere');
  expect(code).toBe(0);
  expect(stderr).toContain(`No recent run in ${join(made.dir, 'elsewhere')} has this walk`);
});

test('each function of combwalk/runner refuses an option that it does not know', async () => {
  const { dir: cwd } = project(sums());
  for (const [call, message] of [
    [() => run({ cwd, gerp: 'x' }), /^run\(\) has no option "gerp".*Did you mean "grep"/s],
    [() => run({ cwd, timeout: 5 }), 'Did you mean "timeoutMs"?'],
    [() => run(['a.walk.ts']), 'The options of run() are not an object.'],
    [() => replay({ cwd, walk: 0, onstep() {} }), 'Did you mean "onStep"?'],
    [() => explain({ cwd, budgets: 5 }), 'Did you mean "budget"?'],
    [() => report([], { cwd, failon: 'new' }), 'Did you mean "failOn"?'],
    [() => trace(0, { cwd, runId: 'x' }), 'Did you mean "run"?'],
  ])
    await expect(call()).rejects.toThrow(message);
});
