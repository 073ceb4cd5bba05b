import { expect, test } from 'vitest';
import { until } from '../support/project.js';
import { startUntil } from './processes.js';
import { idOfOnlyRun, stagedSuite } from './staged-suite.js';

const NAME = '../staging: é/\\*';
const ONE_RUN = ['enter a', 'enter b', 'server 7 down'];
const milestones = (p) => p.notes().filter((name) => /^(enter|server 7)/.test(name));

async function waiting(p, args) {
  const started = p.start(args);
  await until(() => started.printed.stderr.includes('Waiting for the lock'));
  return started;
}

test('runs with one lock take turns, whatever its name, and say whom they wait for', async () => {
  const p = stagedSuite('use a');
  const first = await startUntil(p, 'use a', ['run', '--lock', NAME]);
  p.write('combwalk.config.mjs', `export default { lock: ${JSON.stringify(NAME)} };`);
  const [second, third, impatient] = await Promise.all([0, 1, 2].map(() => waiting(p, ['run'])));
  expect(second.printed.stderr).toContain(`Waiting for the lock "${NAME}": run ${idOfOnlyRun(p)}`);
  impatient.child.kill('SIGINT');
  expect((await impatient.done).code).toBe(130);

  p.write('use a', '');
  expect(await Promise.all([first, second, third].map(({ done }) => done))).toMatchObject([
    { code: 0 },
    { code: 0 },
    { code: 0 },
  ]);
  expect(milestones(p)).toEqual([...ONE_RUN, ...ONE_RUN, ...ONE_RUN]);
  expect(p.list('.combwalk/runs')).toHaveLength(3);
  expect(p.list('.combwalk/locks').map((folder) => p.list(`.combwalk/locks/${folder}`).length)).toEqual([1, 1]);
});

test('another lock is not waited for', async () => {
  const p = stagedSuite('use a');
  await startUntil(p, 'use a', ['run', '--lock', 'one']);
  expect(await p.summary('run', '--lock', 'two', '--isolated', '--pick', 'mode=b')).toMatchObject({ code: 0 });
});

test('a lock is free when its holder dies, with a warning, and resume waits for it again', async () => {
  const p = stagedSuite('use a');
  const first = await startUntil(p, 'use a', ['run', '--lock', 'staging']);
  const id = idOfOnlyRun(p);
  const second = await waiting(p, ['run', '--lock', 'staging']);
  p.clearNotes();
  await first.kill();
  await until(() => p.notes().includes('use a'));
  expect(second.printed.stderr).toContain(`died with mode=a of s in force. To undo that: combwalk stop ${id}`);

  const resumed = await waiting(p, ['resume', id]);
  p.write('use a', '');
  expect([await second.done, await resumed.done]).toMatchObject([{ code: 0 }, { code: 0 }]);
  expect(milestones(p)).toEqual([...ONE_RUN, 'server 7 down', ...ONE_RUN]);
});

test('a holder whose records are damaged does not keep the lock', async () => {
  const p = stagedSuite('none');
  const { runId } = await p.summary('run', '--lock', 'staging');
  const turns = `.combwalk/runs/${runId}/turns`;
  p.write(`${turns}/${p.list(turns).at(-1)}/turn.json`, '{');
  const summary = await p.summary('run', '--lock', 'staging');
  expect(summary).toMatchObject({ code: 0, stderr: expect.stringContaining('cannot be read') });
});
