// What a budget achieves in its time depends on the machine, so these tests give each walk a time on a virtual clock.

import picocolors from 'picocolors';
import { expect, test } from 'vitest';
import { summaryText } from '../../../lib/report/terminal/summary-text.js';
import { suite } from '../../../lib/suite/api/builder.js';
import { simulateBudget } from '../../faults/simulation/budgeted-run.js';

const withParams = (name, count, options = [0, 1, 2, 3]) =>
  Array.from({ length: count }, (_, at) => `s${at}`).reduce((built, step) => built.param(step, options), suite(name));
const BILLION = withParams('a', 15).check('holds', () => {});
const fails = (name, digits) => name === 'a' && digits[3] === 1 && digits[11] === 2;
const textOf = (summary) => summaryText(summary, [], picocolors.createColors(false));

test('a budget takes a part of a billion walks, goes for breadth in all suites, and then finds a cause', async () => {
  const b = withParams('b', 30, [0, 1])
    .where(({ s0, s1 }) => s0 + s1 < 2)
    .check('holds', () => {});
  const c = suite('c')
    .param('n', [1, 2])
    .explore('use', ({ action }) => [action('push', () => {}), action('pop', () => {})], { walks: 1_000_000 });
  const settings = { budgetMs: 8000, walkMs: 100, workers: 2, concurrency: 10, fails };
  const { summary } = await simulateBudget([BILLION, b, c], settings);
  const { verdict, counts, suites } = summary;
  expect([verdict, counts.missing]).toEqual(['failed', 0]);
  expect(suites[1].breadth.tuples.slice(0, 2)).toEqual([
    { strength: 1, held: 60, valid: 60 },
    { strength: 2, held: 1739, valid: 1739 },
  ]);
  expect(suites[2].counts.passed).toBeGreaterThan(20);
  expect(textOf(summary)).toMatch(/Failed in all \d+ walks with s3=1 and s11=2/);
  expect(textOf(summary)).toMatch(/all (pairs|triples|\d-way combinations), .* of 805\.3 million combinations/);
});

const TWENTY_SECONDS = { budgetMs: 20_000, walkMs: 50, workers: 2, concurrency: 1 };

test('a run with a failure keeps a tenth of its budget for confirming, and confirms the cause within it', async () => {
  const { summary, walkedMs } = await simulateBudget([BILLION], { ...TWENTY_SECONDS, fails });
  expect(walkedMs).toBeLessThanOrEqual(18_000);
  expect(summary.elapsedMs).toBeLessThanOrEqual(20_000);
  expect(summary.failures).toMatchObject([{ causes: [{ picks: { s3: '1', s11: '2' } }] }]);
  expect(textOf(summary)).toContain('with s3=1 and s11=2, and in every rerun');
});

test.each([
  ['has no failure', {}, 'passed'],
  ['does not confirm', { fails, confirm: false }, 'failed'],
])('a run that %s gives that tenth to its walks', async (_, settings, verdict) => {
  const { summary, walkedMs } = await simulateBudget([BILLION], { ...TWENTY_SECONDS, ...settings });
  expect(summary.verdict).toBe(verdict);
  expect(walkedMs).toBeGreaterThan(19_000);
  expect(summary.elapsedMs).toBeLessThanOrEqual(20_000);
});
