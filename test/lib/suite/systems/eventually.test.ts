import assert from 'node:assert/strict';
import { expect, test } from 'vitest';
import { eventually } from '../../../../lib/suite/systems/eventually.js';
import { project } from '../../../support/project.js';

test('it tries past false and errors, and gives what the check returns', async () => {
  const answers = [() => false, () => assert.fail(), () => Promise.reject('no'), () => 0, () => 7];
  expect(await eventually(() => answers.shift()(), { intervalMs: 0 })).toBe(7);
});

test('it fails with the last error and the number of tries, also if a try hangs', async () => {
  let tries = 0;
  const stop = new AbortController();
  const check = () => (++tries < 3 ? assert.equal(tries, 9) : new Promise(() => stop.abort()));
  const error = await eventually(check, { intervalMs: 0, signal: stop.signal }).catch((thrown) => thrown);
  expect(error).toMatchObject({ actual: 2, expected: 9, cause: { code: 'ERR_ASSERTION' } });
  expect(error.message).toMatch(/2 !== 9[\s\S]*after 3 tries/);
  await expect(eventually(() => false, { timeoutMs: 1 })).rejects.toThrow(/returned false.*\n.*1 try, in 1 ms/);
});

test('it refuses what it cannot use', async () => {
  await expect(eventually(true)).rejects.toThrow('Pass () => check()');
  await expect(eventually(() => {}, { timeout: 5 })).rejects.toThrow('timeoutMs');
});

test("it stops on its walk's signal, and a failure names the caller's line", async () => {
  const p = project({
    'a.walk.ts': `import { eventually, suite } from 'combwalk';
      export const settles = suite('settles', { timeoutMs: 300 })
        .action('limit', [0, 20], async (timeoutMs) => {
          await null;
          await eventually(() => false, { timeoutMs }).catch((error) => { note(error.message); throw error; });
        });`,
  });
  const { failures } = await p.summary('run');
  expect(p.notes().join()).toContain('when its signal aborted');
  expect(failures.find(({ message }) => message.includes('in 20 ms')).detail.error.location.line).toBe(5);
});
