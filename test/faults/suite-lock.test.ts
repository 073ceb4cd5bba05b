import { expect, test } from 'vitest';
import { CLI, until } from '../support/project.js';
import { HEAD, startUntil } from './processes.js';
import { idOfOnlyRun, projectWith, stagedSuite } from './staged-suite.js';

async function waiting(p, args, text = 'Waiting for a turn') {
  const started = p.start(args);
  await until(() => {
    if (started.child.exitCode !== null) throw new Error(`It did not wait:\n${started.printed.stderr}`);
    return started.printed.stderr.includes(text);
  });
  return started;
}

/** Each walk notes its suite and the variable WHO, and is held if that is `first`. */
const scarce = () =>
  projectWith({
    'a.walk.ts': `${HEAD}
      const at = (name) => () => (process.env.WHO === 'first' ? hold(name) : note(name + ' of another'));
      const lease = (pool) => ({ account: fixture({ pool, setup: ({ item }) => item }) });
      export const plain = suite('plain').check('c', at('plain'));
      export const capped = suite('capped', { maxAtOnce: 1 }).check('c', at('capped'));
      export const pooled = suite('pooled').use(lease([{ user: 'ann', id: 1 }])).check('c', at('pooled'));
      export const sharing = suite('sharing').use(lease([{ id: 1, user: 'ann' }])).check('c', at('sharing'));
      export const apart = suite('apart').use(lease([{ user: 'bob', id: 2 }])).check('c', at('apart'));`,
  });

test('a run locks only the suite that it is at, with the items of its pools, and only within its project', async () => {
  const p = scarce();
  p.write('capped', '');
  const first = await startUntil(p, 'pooled', ['run', '-g', 'capped|pooled', '--env', 'WHO=first']);
  const id = idOfOnlyRun(p);
  expect(await p.summary('run', '-g', 'plain|capped|apart')).toMatchObject({ code: 0, counts: { passed: 3 } });
  expect(await p.cli('run', '-g', 'pooled', '--isolated')).toMatchObject({ code: 0 });
  p.write('other.config.mjs', `export default { project: 'another' };`);
  expect(await p.cli('run', '-g', 'pooled', '--config', 'other.config.mjs')).toMatchObject({ code: 0 });

  p.clearNotes();
  const sharing = await waiting(p, ['run', '-g', 'sharing']);
  expect(sharing.printed.stderr).toMatch(new RegExp(`run ${id}.* "pooled", which has some of the same pool items`));
  const replay = await waiting(p, ['replay', 'pooled[]', '--run', id, '--env', 'WHO=replay']);
  const impatient = await waiting(p, ['run', '-g', 'pooled']);
  impatient.child.kill('SIGINT');
  expect([(await impatient.done).code, p.notes()]).toEqual([130, []]);
  p.write('pooled', '');
  expect(await Promise.all([first, sharing, replay].map(({ done }) => done))).toMatchObject(Array(3).fill({ code: 0 }));
});

test('a run waits for a replay, says so, and the wait uses up neither its budget nor its deadline', async () => {
  const p = scarce();
  const replay = p.start(['replay', 'capped[]', '--env', 'WHO=first']);
  await until(() => p.notes().includes('capped'));
  const run = await waiting(p, ['run', '-g', 'capped', '--time-budget', '10m', '--deadline', '20m']);
  expect(run.printed.stderr).toMatch(
    /a replay, .* is running it\. The wait does not count towards this run's time budget/,
  );
  p.write('capped', '');
  expect([await replay.done, await run.done]).toMatchObject([{ code: 0 }, { code: 0 }]);

  const folder = `.combwalk/runs/${idOfOnlyRun(p)}/turns`;
  const turns = p.list(folder).map((turn) => JSON.parse(p.read(`${folder}/${turn}/turn.json`)));
  const waitedMs = turns.reduce((sum, { job, at }, n) => sum + (job?.kind === 'wait' ? turns[n + 1].at - at : 0), 0);
  expect(waitedMs).toBeGreaterThan(0);
  expect(turns.at(-1).budget.endsAt - turns[0].budget.endsAt).toBe(waitedMs);
  expect(turns.at(-1).legStartedAt - turns[0].legStartedAt).toBe(waitedMs);
});

test("a dead run's suite is free, with a warning, and its undo waits for the next holder", async () => {
  const p = stagedSuite('use a');
  const first = await startUntil(p, 'use a');
  const id = idOfOnlyRun(p);
  const second = await waiting(p, ['run']);
  p.clearNotes();
  await first.kill();
  await until(() => p.notes().includes('use a'));
  expect(second.printed.stderr).toContain(`died with mode=a of s in force. To undo that: combwalk stop ${id}`);

  const stop = await waiting(p, ['stop', id]);
  p.write('use a', '');
  await Promise.all([second.done, stop.done]);
  const serialWork = p.notes().flatMap((name) => /^(enter|undo) ./.exec(name)?.[0] ?? []);
  expect(serialWork.join()).toBe('enter a,undo a,enter b,undo b,undo a');
});

test('the rounds of explain wait too', async () => {
  const p = projectWith({
    'a.walk.ts': `${HEAD} export const s = suite('s', { maxAtOnce: 4 }).param('a', [1, 2]).param('b', [1, 2]).param('c', [1, 2])
      .check('holds', ({ picks }) => (process.env.HELD ? hold('held') : picks.a === 1)).cover(1);`,
  });
  const { runId } = await p.summary('run');
  await startUntil(p, 'held', ['run', '--env', 'HELD=1']);
  const explain = await waiting(p, ['explain', runId]);
  p.write('held', '');
  expect((await explain.done).stdout).toContain('with a=2, and in every rerun');
});

test.each([
  ['its suite', []],
  ['a named lock', ['--lock', 'staging']],
])('a command that a step starts is refused, if it would wait for that step to free %s', async (_, flags) => {
  const p = projectWith({
    'a.walk.ts': `${HEAD} import { spawnSync } from 'node:child_process';
      export const s = suite('s', { maxAtOnce: 1, timeoutMs: 60_000 }).check('nests', () => {
        const { status, stdout, stderr } = spawnSync(process.execPath, ${JSON.stringify([CLI, 'run', ...flags])}, { encoding: 'utf8' });
        note(status, stdout + stderr);
      });`,
  });
  expect(await p.cli('run', ...flags)).toMatchObject({ code: 0 });
  expect(p.notes()).toEqual([[2, expect.stringContaining('Each would wait for the other')]]);
});
