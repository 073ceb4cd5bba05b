// A failure that comes only some of the time is named so, and blames no pick that does not matter.

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { repeatsToShow, triesToShow } from '../../../lib/results/causes/odds.js';
import { project } from '../../support/project.js';
import { suiteFile } from '../../support/suite-file.js';
import { TOSS } from '../../support/toss.js';

const racing = (rate, options = 3) =>
  project(
    suiteFile(`${TOSS} export const s = suite('s').param('mode', [...Array(${options}).keys()]).param('strict', [true, false])
      .check('holds', ({ picks }) => process.env.FIXED === '1' || toss() >= (${rate}));`),
  );

test('a small suite that fails half of the time never gets a certain cause', async () => {
  const made = racing('0.5');
  const found = [];
  for (let run = 0; run < 6; run++) found.push(...(await made.summary('run', '-j1')).failures);
  expect(found.length).toBeGreaterThan(3);
  expect(found.flatMap(({ causes }) => causes)).toEqual([]);
  expect(found.filter(({ chance }) => !chance || chance.picks)).toEqual([]);
});

test('the rate is measured, and the printed replay repeats the walk often enough', async () => {
  const made = racing('1 / 3', 15);
  await made.cli('run', '-j1');
  const [{ chance, examples }] = (await made.summary('explain')).failures;
  expect(chance.whateverThePicks).toBe(true);
  expect(Math.abs(chance.failed / chance.tried - 1 / 3)).toBeLessThan(0.1);
  expect((2 / 3) ** chance.repeats).toBeLessThan(0.01);
  const { stdout } = await made.cli('report');
  expect(stdout).toMatch(/Fails about 1 time in \d, whatever the picks/);
  expect(stdout).toContain(`--repeat ${chance.repeats}\n`);
  expect((await made.cli('replay', examples[0], '--repeat', String(chance.repeats))).code).toBe(1);

  const fixed = (...flags) => made.start(['replay', examples[0], ...flags], { env: { FIXED: '1' } }).done;
  expect((await fixed()).stdout).toContain(`so this proves little. To be 99% sure, add --repeat ${chance.repeats}.`);
  expect(await fixed('--repeat', '100')).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/PASSED 100 times\n.*under 1 in 100/),
  });
});

test('picks that change the rate are named, but as no cause', async () => {
  const made = racing('picks.strict ? 0.7 : 0.05', 20);
  await made.cli('run', '-j1');
  const [{ causes, chance }] = (await made.summary('explain')).failures;
  expect([causes, chance.picks]).toEqual([[], { strict: 'true' }]);
  expect((await made.cli('report')).stdout).toMatch(/Fails about \d times in 10 with strict=true, and .* without/);
});

test('a cause that always fails stands beside chance', async () => {
  const made = racing('picks.mode === 1 ? 1 : 0.3', 6);
  await made.cli('run', '-j1', '--repeat', '3');
  const [{ causes, chance }] = (await made.summary('explain')).failures;
  expect(causes).toMatchObject([{ picks: { mode: '1' }, certain: true }]);
  expect(chance.failed / chance.tried).toBeLessThan(0.5);
});

test('state that builds up in a worker is not called chance', async () => {
  const made = project(
    suiteFile(`let open = 0; export const s = suite('s').param('kind', ['a', 'b', 'c']).param('n', [...Array(8).keys()])
      .check('opens', ({ picks }) => { assert.ok(open < 3); if (picks.kind === 'b') open++; });`),
  );
  for (const command of [['run', '-j1'], ['explain']]) {
    const [{ chance = { isUnproven: true }, causes }] = (await made.summary(...command)).failures;
    expect([chance.isUnproven, causes.filter(({ certain }) => certain)]).toEqual([true, []]);
  }
});

test('chance in a serial action is no cause, however many walks shared that action', async () => {
  const made = project(
    suiteFile(`${TOSS} export const s = suite('s').param('n', [...Array(20).keys()])
      .serial('fault', ['kill', 'pause', 'cut', 'none'], () => void (process.env.LOST = String(toss() < 0.5)), { undo() {} })
      .check('durable', () => process.env.LOST === 'false');`),
  );
  const [seen] = (await made.summary('run', '-j1')).failures;
  expect(seen.causes.filter(({ certain }) => certain)).toEqual([]);
  const [explained] = (await made.summary('explain')).failures;
  expect([explained.causes, explained.chance.picks]).toEqual([[], undefined]);
});

test('so many repeats miss a failure less than once in 100, and a measured rate asks for no fewer', () => {
  const counts = fc.tuple(fc.integer({ min: 1, max: 500 }), fc.integer({ min: 1, max: 5000 }));
  const property = fc.property(counts, ([failed, passed]) => {
    const rate = failed / (failed + passed);
    const tries = triesToShow(rate);
    expect([(1 - rate) ** tries <= 0.010001, (1 - rate) ** (tries - 1) >= 0.009999]).toEqual([true, true]);
    expect(repeatsToShow({ failed, tried: failed + passed })).toBeGreaterThanOrEqual(tries);
  });
  fc.assert(property, { seed: 1 });
});
