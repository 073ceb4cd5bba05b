import { expect, test } from 'vitest';
import { overlapOf } from '../../../lib/results/waits.js';
import { project } from '../../support/project.js';

const waiting = (walkMs, longestMs = 100) => ({ walkMs, idleMs: walkMs, longestMs });

test.each([
  ['many walks that wait, on two workers', [[waiting(12_000), waiting(12_000)]], 12_000, 11_000],
  ['a short run', [[waiting(2400)]], 2400, undefined],
  ['one long walk', [[waiting(12_000, 12_000)]], 12_000, undefined],
  ['walks that compute', [[{ walkMs: 12_000, idleMs: 2000, longestMs: 100 }]], 12_000, undefined],
  ['one walk in each of many epochs', Array(120).fill([waiting(100)]), 12_000, undefined],
  ['a run that is mostly something else', [[waiting(12_000)]], 60_000, undefined],
])('the time that overlap would save: %s', (_, epochs, elapsedMs, savesMs) => {
  expect(overlapOf(epochs, 2, elapsedMs)?.savesMs).toBe(savesMs);
});

test('a run that mostly waited is told of concurrency once, unless something has set it', async () => {
  const p = project({
    'a.walk.ts': `import { setTimeout } from 'node:timers/promises'; import { suite } from 'combwalk';
      export const s = suite('s').action('n', [...Array(100).keys()], () => setTimeout(100));`,
  });
  const [unset, set] = await Promise.all([p.cli('run', '-j1'), p.cli('run', '-j1', '--concurrency=1')]);
  expect(unset.stdout.match(/--concurrency 12 would save up to .*\nWalks must then not share/g)).toHaveLength(1);
  expect(set).toMatchObject({ code: 0, stdout: expect.not.stringContaining('would save') });
});
