// Generated values beside `fc.assert`, with the same arbitraries, count and seeds. bench/README.md has the method.
import { cpSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { runInThisContext } from 'node:vm';
import fc from 'fast-check';
import { CLI, ROOT } from '../runner/bench.js';
import { cost, percent, printTable, times, whole } from '../runner/markdown.js';
import { measure } from '../runner/measure.js';
import { sum } from '../runner/numbers.js';
import { CHALLENGES, PASSING } from './challenges.js';

const SEEDS = Number(process.env.SEEDS ?? 20);
const COUNT = 1000;
/** As long as combwalk shrinks one walk. Two large numbers that must stay close would take fast-check hours. */
const PEER_MS = 10_000;
const TIMED_COUNT = Number(process.env.VALUES ?? 100_000);

const ownFiles = {
  'challenges.js': (path) => cpSync(fileURLToPath(new URL('challenges.js', import.meta.url)), path),
  ...Object.fromEntries(
    ['fast-check', 'yaml'].map((name) => [
      `node_modules/${name}`,
      (path) => symlinkSync(join(ROOT, 'node_modules', name), path),
    ]),
  ),
};

/** A value is larger than another if it has more parts, or as many and a larger sum of its numbers' magnitudes. */
function sizeOf(value) {
  if (typeof value === 'string') return [1 + value.length, 0];
  if (typeof value !== 'object' || value === null) return [1, Math.abs(value)];
  const parts = Object.values(value).map(sizeOf);
  return [1 + sum(parts.map(([count]) => count)), sum(parts.map(([, magnitude]) => magnitude))];
}
const compare = (a, b) => sizeOf(a)[0] - sizeOf(b)[0] || sizeOf(a)[1] - sizeOf(b)[1];

export async function values(bench) {
  if (SEEDS > 0) await shrinking(bench);
  if (TIMED_COUNT > 0) await speed(bench);
}

async function shrinking(bench) {
  const dir = bench.project(ownFiles);
  writeFileSync(
    join(dir, 'all.walk.js'),
    `import { generate, suite } from 'combwalk';
    import { CHALLENGES } from './challenges.js';
    export const all = Object.entries(CHALLENGES).map(([name, { of, holds }], at) => Object.entries(of)
      .reduce((made, [pick, arbitrary]) => made.param(pick, generate(arbitrary, { count: ${COUNT} })), suite('c' + at))
      .check('holds', ({ picks }) => holds(picks)));`,
  );
  const results = Object.entries(CHALLENGES).map(([name, challenge]) => ({ name, challenge, trials: [] }));
  for (let seed = 1; seed <= SEEDS; seed++) {
    const args = ['run', '--workers', '1', '--seed', String(seed), '--no-confirm', '--reporter', 'json'];
    const run = await measure([process.execPath, CLI, ...args], dir);
    if (run.code > 1) throw new Error(`The challenges exited with ${run.code}:\n${run.stderr}`);
    const { failures } = JSON.parse(run.stdout);
    for (const [at, { challenge, trials }] of results.entries()) {
      const own = failures.filter(({ suite }) => suite === `c${at}`);
      const names = Object.keys(challenge.of);
      const holds = (...picked) => challenge.holds(Object.fromEntries(names.map((name, at) => [name, picked[at]])));
      const [ours] = own.map(({ values }) => names.map((name) => runInThisContext(`(${values[name]})`))).sort(compare);
      if (
        ours &&
        fc.check(
          fc.property(fc.constant(ours), (picked) => holds(...picked)),
          { numRuns: 1 },
        ).failed === false
      )
        throw new Error(`${JSON.stringify(ours)} was reported, but does not fail.`);
      const peer = fc.check(fc.property(...Object.values(challenge.of), holds), {
        seed,
        numRuns: COUNT,
        interruptAfterTimeLimit: PEER_MS,
      });
      trials.push({
        ours,
        theirs: peer.counterexample ?? undefined,
        isSplit: new Set(own.map(({ message }) => message)).size < own.length,
      });
    }
  }
  const found = (trials, who) => trials.flatMap((trial) => (trial[who] ? [trial[who]] : []));
  const byBoth = (trials) => trials.filter(({ ours, theirs }) => ours && theirs);
  const noLarger = (trials) => byBoth(trials).filter(({ ours, theirs }) => compare(ours, theirs) <= 0);
  const median = (all) =>
    all.length > 0 ? `\`${JSON.stringify(all.toSorted(compare)[all.length >> 1]).slice(1, -1)}\`` : '';
  printTable(
    `Shrinking, over ${SEEDS} seeds of ${whole(COUNT)} values`,
    ['Challenge', 'Found', 'By fast-check', 'No larger', 'Median value', "fast-check's"],
    results.map(({ name, trials }) => {
      const [ours, theirs] = [found(trials, 'ours'), found(trials, 'theirs')];
      return [
        name,
        ours.length,
        theirs.length,
        `${noLarger(trials).length} of ${byBoth(trials).length}`,
        median(ours),
        median(theirs),
      ];
    }),
  );
  const all = results.flatMap(({ trials }) => trials);
  const [ours, theirs] = [found(all, 'ours').length, found(all, 'theirs').length];
  const share = noLarger(all).length / byBoth(all).length;
  const split = all.filter(({ isSplit }) => isSplit).length;
  bench.target('Trials that find the bug', `${theirs}, as fast-check`, ours, ours >= theirs);
  bench.target("Shrunk values that are no larger than fast-check's", '95%', percent(share), share >= 0.95);
  bench.target('Trials in which one error makes several failures', '0', split, split === 0);
}

async function speed(bench) {
  const lead = "import fc from 'fast-check'; import { PASSING } from './challenges.js';";
  const ours = (name, count) => ({
    name: `${whole(count)} ${name}`,
    files: {
      ...ownFiles,
      'a.walk.js': `${lead} import { generate, suite } from 'combwalk';
        export const a = suite('a').param('value', generate(PASSING.${name}, { count: ${count} })).check('is there', ({ picks }) => picks.value !== undefined);`,
    },
    args: ['run', '--workers', '1', '--seed', '1', '--reporter', 'json'],
    prints: new RegExp(`"passed": ?${count}\\b`),
    warms: count === TIMED_COUNT,
  });
  const theirs = (name, count) => ({
    name: `${whole(count)} ${name} in fast-check`,
    files: {
      ...ownFiles,
      'a.js': `${lead} fc.assert(fc.property(PASSING.${name}, (value) => value !== undefined), { seed: 1, numRuns: ${count} });`,
    },
    commands: [[process.execPath, 'a.js']],
  });
  // The difference of two sizes leaves start-up out.
  const rateOf = (small, large) => (9 * TIMED_COUNT) / (large.seconds - small.seconds);
  const rows = [];
  for (const name of Object.keys(PASSING)) {
    const sizes = [TIMED_COUNT, 10 * TIMED_COUNT];
    const [small, large, ...peer] = await bench.time(
      ...[ours, theirs].flatMap((job) => sizes.map((count) => job(name, count))),
    );
    rows.push({ name, small, large, rate: rateOf(small, large), peerRate: rateOf(...peer) });
  }
  printTable(
    'Values a second, on one worker',
    ['Values', whole(TIMED_COUNT), whole(10 * TIMED_COUNT), 'A second', 'In fast-check', 'Ratio'],
    rows.map(({ name, small, large, rate, peerRate }) => [
      name,
      cost(small),
      cost(large),
      whole(rate),
      whole(peerRate),
      times(rate / peerRate),
    ]),
  );
  const slowest = Math.min(...rows.map(({ rate, peerRate }) => rate / peerRate));
  const [time, memory] = ['seconds', 'megabytes'].map((key) =>
    Math.max(...rows.map(({ small, large }) => large[key] / small[key])),
  );
  bench.target("Values a second, to fast-check's (the worst)", '0.5×', times(slowest), slowest >= 0.5);
  bench.target(
    'Ten times the count: time; memory',
    '12×; 1.5×',
    `${times(time)}; ${times(memory)}`,
    time <= 12 && memory <= 1.5,
  );
}
