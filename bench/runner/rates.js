import { cost, printTable, times, whole } from './markdown.js';
import { rateOf, vitest } from './peers.js';
import { judgeGrowth } from './scaling.js';
import { acrossBarrier, asynchronous, failing, passing } from './work.js';

const MILLION = 1_000_000;

export async function rates(bench) {
  const theirs = await rateOf(bench, vitest, 10_000, 100_000);
  const rows = [['Vitest, passing', '100,000', cost(theirs.small), cost(theirs.large), whole(theirs.rate)]];
  const pairs = [];
  for (const [kind, jobOf, cases, wanted] of [
    ['Passing', passing, 10 * MILLION, 200],
    ['With an async step', asynchronous, 10 * MILLION, 100],
    ['Across a serial action', acrossBarrier, MILLION, 10],
    ['All failing', failing, MILLION, 5],
  ]) {
    const { small, large, rate } = await rateOf(bench, jobOf, cases / 10, cases);
    rows.push([kind, whole(cases), cost(small), cost(large), whole(rate)]);
    pairs.push([small, large]);
    const ratio = rate / theirs.rate;
    bench.target(`Rate: ${kind.toLowerCase()}`, `${wanted}× Vitest's`, times(ratio), ratio >= wanted);
  }
  printTable('Rates', ['Walks', 'Number', 'A tenth of them', 'All', 'Walks a second'], rows);

  const [{ storedBytes }] = await bench.time(failing(MILLION));
  bench.target(
    'The stored run of 1 million failures',
    'Under 50 MB',
    `${(storedBytes / 1e6).toFixed(2)} MB`,
    storedBytes < 50e6,
  );
  judgeGrowth(bench, 'Ten times the walks, in each of those four', pairs);
}

export async function memory(bench) {
  for (const [kind, jobOf] of [
    ['passing walks', passing],
    ['walks across a serial action', acrossBarrier],
  ]) {
    const [small, large] = await bench.time(jobOf(MILLION), jobOf(10 * MILLION, { runs: 1 }));
    if (large.megabytes === 0) return console.log('\nMemory is measured only on Linux.');
    const ratio = large.megabytes / small.megabytes;
    bench.target(
      `Memory at 10 million ${kind}`,
      'Under 350 MB, and 1.25× that at 1 million',
      `${whole(large.megabytes)} MB, ${times(ratio)}`,
      large.megabytes < 350 && ratio <= 1.25,
    );
  }
}
