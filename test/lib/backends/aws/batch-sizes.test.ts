import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ASSUMED_TIMES } from '../../../../harness/simulated-aws.js';
import { roundTrips, simulate } from '../../../../harness/simulated-run.js';
import { cutBatches, MAX_BATCH_WALKS } from '../../../../lib/backends/aws/batches/cut-batches.js';
import { earlierPaces } from '../../../../lib/backends/aws/batches/earlier-paces.js';
import { sizeOf, slice, union } from '../../../../lib/search/space/ranges.js';
import { FolderStore } from '../../../../lib/store/folder-store.js';
import { RunStore } from '../../../../lib/store/run-store.js';
import { project } from '../../../support/project.js';

const sizes = (batches) => batches.map(({ first, end }) => end - first);

test('batches hold every walk once, in order, and none is empty or too large', () => {
  const part = fc.record({
    gap: fc.nat(3),
    size: fc.oneof(fc.integer({ min: 1, max: 20 }), fc.integer({ min: 1, max: 300_000 })),
    msPerWalk: fc.constantFrom(undefined, 0, 0.001, 3, 10_000),
  });
  fc.assert(
    fc.property(fc.array(part, { minLength: 1, maxLength: 5 }), fc.integer({ min: 1, max: 300 }), (specs, workers) => {
      let end = 0;
      const parts = specs.map(({ gap, size, msPerWalk }) => {
        end += gap + size;
        return { walks: [end - size, end], msPerWalk };
      });
      const all = union(parts.map(({ walks }) => walks));
      const held = cutBatches(parts, workers).map(({ first, end }) => slice(all, first, end));
      expect(union(held)).toEqual(all);
      expect(sizeOf(held.flat())).toBe(sizeOf(all));
      expect(held.every((walks) => walks.length > 0 && sizeOf(walks) <= MAX_BATCH_WALKS + 1)).toBe(true);
    }),
    { seed: 1, numRuns: 300 },
  );
});

test('unknown walks are spread, quick ones gathered, and slow ones kept apart from quick ones', () => {
  expect(sizes(cutBatches([{ walks: [0, 100] }], 100))).toEqual(Array(100).fill(1));
  expect(sizes(cutBatches([{ walks: [0, 10_000], msPerWalk: 0.05 }], 100))).toEqual([10_000]);
  const mixed = [
    { walks: [0, 10_000], msPerWalk: 0.05 },
    { walks: [10_000, 10_050], msPerWalk: 10_000 },
  ];
  const slowInEach = cutBatches(mixed, 100).map(({ first, end }) => end - Math.max(first, 10_000));
  expect(Math.max(...slowInEach)).toBe(1);
});

async function localRun(steps = `.param('x', upTo(50)).param('y', upTo(48))`, otherFiles = {}) {
  const made = project({
    ...otherFiles,
    'a.walk.ts': `import { suite } from 'combwalk';
      const upTo = (length) => Array.from({ length }, (_, at) => at);
      export const a = suite('a')${steps}.check('c', () => {});`,
  });
  await made.summary();
  const store = new FolderStore(join(made.dir, '.combwalk'));
  const run = new RunStore(store, readdirSync(join(made.dir, '.combwalk/runs'))[0]);
  return { store, run, record: await run.record(), plan: (await run.index()).plan };
}

test('a run on functions learns its pace, the next finds it, and one that it misleads spreads out again', async () => {
  const { store, run, record, plan } = await localRun();
  const first = await simulate({ record, plan }, { functions: 10, walkMs: 1 });
  const second = await simulate({ record, plan }, { functions: 10, walkMs: 1, after: first });
  expect(first.batches).toBe(10);
  expect(second.batches).toBe(1);

  // On that function alone, walks of 5 s would take 1,000 s; on all ten they take 100 s.
  const slowed = await simulate({ record, plan }, { functions: 10, walkMs: 5000, after: second });
  expect(slowed.seconds).toBeLessThan(130);

  const { paces } = JSON.parse(Buffer.from([...first.objects].findLast(([key]) => key.endsWith('turn.json'))[1]));
  const last = await run.lastTurn();
  await run.createTurn({ ...last, number: last.number + 1, paces: { ...paces, '0 ["other"]': 1 } });
  await store.put('runs/99999999-damaged/run.json', Buffer.from('{'));
  expect(await earlierPaces(store, plan, record.settings)).toEqual(paces);
  expect(await earlierPaces(store, plan, { ...record.settings, concurrency: 1 })).toEqual({});
});

test('quick files that are kept apart are still spread on a second run, since each takes an invocation', async () => {
  const file = (at) =>
    `import { suite } from 'combwalk'; export const s = suite('s${at}').param('x', [1, 2]).check('c', () => {});`;
  const records = await localRun(
    '',
    Object.fromEntries([...Array(9).keys()].map((at) => [`s${at}.walk.ts`, file(at)])),
  );
  const first = await simulate(records, { functions: 10, walkMs: 1 });
  const second = await simulate(records, { functions: 10, walkMs: 1, after: first });
  expect(second.seconds).toBeLessThan(1.5 * first.seconds);
});

test('idle functions take over slow walks that sit together, on a first run, in either kind of Map', async () => {
  const records = await localRun();
  // The first function's batch alone takes 20 rounds of 10 s with ten functions, and 4 rounds with fifty.
  for (const [functions, slow, mostSeconds] of [
    [10, 240, 45],
    [50, 48, 28],
  ]) {
    const { seconds, summary } = await simulate(records, { functions, walkMs: (walk) => (walk < slow ? 10_000 : 10) });
    expect([summary.segments, summary.passes]).toEqual([2400, 1]);
    expect(seconds).toBeLessThan(mostSeconds);
  }
});

test('the verdict does not wait for the end of a Distributed Map', async () => {
  const times = { ...ASSUMED_TIMES, distributedMap: 60_000 };
  const { seconds } = await simulate(await localRun(`.param('x', upTo(41))`), { functions: 41, walkMs: 5000, times });
  expect(seconds).toBeLessThan(15);
});

test('a small run and a serial branch take few round trips, and the estimate of the cost misses little', async () => {
  const tripsOf = async (steps) => roundTrips(await localRun(`.param('x', upTo(10))${steps}`), { functions: 100 });
  expect((await tripsOf('')).trips).toBeLessThanOrEqual(28);
  const [few, many] = [
    await tripsOf(`.serial('s', upTo(2), () => {}, { undo() {} })`),
    await tripsOf(`.serial('s', upTo(42), () => {}, { undo() {} })`),
  ];
  expect((many.trips - few.trips) / 40).toBeLessThanOrEqual(26);

  const { summary, cost } = await simulate(await localRun(), { functions: 10, walkMs: 5000 });
  expect(Math.abs(summary.cost.total / cost.total - 1)).toBeLessThan(0.06);
});
