import fc from 'fast-check';
import { expect, test } from 'vitest';
import { machineSharesOf } from '../../../lib/plan/shared-starts.js';

const suiteOf = (fileMs) => ({
  plan: { dimensions: [{ name: 'file' }], testSteps: [{ name: 'file', fileMs }] },
  digitsOf: (walk) => Int32Array.of(walk),
});
const sum = (times) => times.reduce((total, ms) => total + ms, 0);

/** The least time in which the machines can run the files, if each takes a range of them. */
function bestMs(times, machines) {
  if (machines === 1 || times.length === 0) return sum(times);
  return Math.min(
    ...times.map((_, at) => Math.max(sum(times.slice(0, at + 1)), bestMs(times.slice(at + 1), machines - 1))),
  );
}

test('the shares hold every file once, and no other ranges would finish sooner', () => {
  const times = fc.array(
    fc.integer({ min: 1, max: 60 }).map((seconds) => 3000 * seconds),
    { minLength: 1, maxLength: 9 },
  );
  fc.assert(
    fc.property(times, fc.integer({ min: 1, max: 4 }), (fileMs, machines) => {
      const shares = machineSharesOf(suiteOf(fileMs), [0, fileMs.length], machines).map(({ first, end }) =>
        fileMs.slice(first, end),
      );
      expect(shares.flat()).toEqual(fileMs);
      expect(shares.length).toBeLessThanOrEqual(machines);
      expect(Math.max(...shares.map(sum))).toBe(bestMs(fileMs, machines));
    }),
    { seed: 1 },
  );
});

test('files of unknown time are spread widely, quick ones stay together, and slow ones come in waves', () => {
  const countOf = (fileMs, longestMs) => machineSharesOf(suiteOf(fileMs), [0, 8], 4, longestMs).length;
  expect([countOf(undefined), countOf(Array(8).fill(10)), countOf(Array(8).fill(200_000), 300_000)]).toEqual([4, 1, 8]);
});
