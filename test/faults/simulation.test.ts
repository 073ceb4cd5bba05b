// COMBWALK_SCHEDULES=100000 runs more schedules, and COMBWALK_FIRST_SCHEDULE=n starts from the seed n.

import { expect, test } from 'vitest';
import { packRecord, unpackText } from '../../lib/store/record-codec.js';
import { simulate } from './simulation/simulate.js';

const SCHEDULES = Number(process.env.COMBWALK_SCHEDULES ?? 1000);
const FIRST = Number(process.env.COMBWALK_FIRST_SCHEDULE ?? 0);

test(`the engine keeps every rule in ${SCHEDULES} schedules of faults`, { timeout: 0 }, async () => {
  const firstOfKind = {};
  const met = new Set();
  for (let seed = FIRST; seed < FIRST + SCHEDULES; seed++) {
    const { broken, summaries, keys } = await simulate(seed);
    if (keys.some((key) => key.endsWith('.taken'))) met.add('takeover');
    if (broken.length > 0) firstOfKind[broken[0].split(':')[0]] ??= `seed ${seed}: ${broken[0]}`;
    for (const { leg, verdict, counts, stopped, leftovers } of summaries) {
      const outcomes = Object.keys(counts).filter((outcome) => counts[outcome] > 0);
      for (const each of [`${verdict} in leg ${leg}`, ...outcomes, stopped, leftovers.length > 0 && 'leftovers'])
        met.add(each);
    }
  }
  expect(Object.values(firstOfKind)).toEqual([]);
  // The schedules reach every way in which a run can end.
  const ends = ['passed in leg 0', 'failed in leg 0', 'incomplete in leg 0', 'passed in leg 1', 'passed in leg 2'];
  const others = ['flaky', 'blocked', 'missing', 'bail', 'requested', 'error', 'leftovers', 'takeover'];
  if (SCHEDULES >= 1000) expect([...met]).toEqual(expect.arrayContaining([...ends, ...others]));
});

test(`two runs of a project take turns, and both finish, in ${SCHEDULES / 10} schedules of faults`, {
  timeout: 0,
}, async () => {
  const reasons = new Set();
  for (let seed = FIRST; seed < FIRST + SCHEDULES / 10; seed++) {
    const { broken, summaries } = await simulate(seed, { projects: ['shop', 'shop'] });
    expect(broken, `seed ${seed}`).toEqual([]);
    for (const { errors } of summaries) for (const { message } of errors) reasons.add(message);
  }
  if (SCHEDULES >= 1000) expect([...reasons].join()).toContain('another run took over the lock');
});

/** A store whose claims keep no failures. */
const forgetful = (store) => ({
  ...store,
  put: (key, bytes) =>
    store.put(
      key,
      key.endsWith('.claim') ? packRecord({ ...JSON.parse(unpackText(bytes)), failures: undefined }) : bytes,
    ),
});

test.each([
  ['the runs belong to different projects', { projects: ['shop', 'bank'] }, /^out of turn/, 0],
  [
    'claims keep no failures',
    { storeFor: forgetful, rates: { killed: 0.5, stalledWrite: 0.5 } },
    /^forgotten failure/,
    113,
  ],
])('if %s, the simulation fails', async (_, options, rule, knownSeed) => {
  const seeds = [knownSeed, ...Array(1000).keys()];
  while (seeds.length > 0 && !(await simulate(seeds[0], options)).broken.some((line) => rule.test(line))) seeds.shift();
  expect(seeds).not.toEqual([]);
});

// Each search starts from a seed that is known to fail, and tries the others only if a change has made that one pass.
test.each([
  ['the claim', /\.claim$/, /^(ran twice|side by side)/, 1],
  ['the create-only commit', /\.commit$/, /^(two outcomes|wrong counts|neither|untrue|green)/, 29],
  ['the create-only decision', /turn\.json$/, /^(ran twice|side by side|wrong|two outcomes|neither)/, 1003],
])('without %s, the simulation fails', async (_, overwrites, rule, knownSeed) => {
  // Races are made likely, so that few schedules are needed.
  const rates = { duplicate: 0.7, stalledWrite: 0.4, killed: 0.3, abandoned: 0.2, stop: 0.8 };
  const breaks = async (seed) => (await simulate(seed, { overwrites, rates })).broken.some((line) => rule.test(line));
  const seeds = [knownSeed, ...Array(1000).keys()];
  while (seeds.length > 0 && !(await breaks(seeds[0]))) seeds.shift();
  expect(seeds).not.toEqual([]);
  expect((await simulate(seeds[0], { rates })).broken).toEqual([]);
});

test.each([
  ['fresh', (suite) => ({ serials: suite.serials.map((serial) => ({ ...serial, fresh: false })) }), /^not fresh/],
  ['the cap', () => ({ maxAtOnce: undefined }), /^over the cap/],
  ['the pools', () => ({ maxAtOnce: undefined, hasPool: false }), /^held twice/],
])('if the engine is not told of %s, the simulation fails', async (_, without, rule) => {
  const planFor = (plan) => ({ ...plan, suites: plan.suites.map((suite) => ({ ...suite, ...without(suite) })) });
  let seed = 0;
  while (seed < 200 && !(await simulate(seed, { planFor })).broken.some((line) => rule.test(line))) seed++;
  expect(seed).toBeLessThan(200);
});
