import { printTable, time, times, whole } from './markdown.js';
import { passes, suiteJob } from './work.js';

const grid = (cases, chain) =>
  `export const bench = suite('bench').param('a', upTo(${cases / 100})).param('b', upTo(100))${chain}${passes('picks.a * 100 + picks.b')};`;

const spins = (microseconds) =>
  `.check('spin', () => { for (const end = performance.now() + ${microseconds / 1000}; performance.now() < end; ); })`;

const BARRIER = `.serial('mode', ['on'], () => {})`;

/** The constants of worker-demand.ts and dealer.ts in lib/backends/pool, each with work just under it and just over it. */
const THRESHOLDS = [
  ['500 walks end in the first 20 ms', [5000, 'of 60 µs', spins(60)], [5000, 'of 15 µs', spins(15)]],
  ['A turn lasts 200 ms', [10_000, 'of 15 µs', spins(15)], [20_000, 'of 15 µs', spins(15)]],
  ['A turn has 500,000 walks', [450_000, 'trivial', ''], [550_000, 'trivial', '']],
  ['A batch has 250,000 walks', [900_000, 'trivial', ''], [1_100_000, 'trivial', '']],
  ['A batch has 4,000 states', [14_000, 'across a barrier', BARRIER], [18_000, 'across a barrier', BARRIER]],
];

/** Shows whether the time jumps where the scheduler changes its mind, and whether a second worker helps or harms there. */
export async function thresholds(bench) {
  const rows = [];
  for (const [threshold, ...sides] of THRESHOLDS) {
    for (const [cases, kind, chain] of sides) {
      const walks = `${whole(cases)} ${kind}`;
      const on = (workers) => suiteJob(`${walks} on ${workers}`, cases, grid(cases, chain), { args: ['-j', workers] });
      const [one, two] = await bench.time(on('1'), on('2'));
      rows.push([threshold, walks, time(one), time(two), times(one.seconds / two.seconds)]);
    }
  }
  printTable("Both sides of the scheduler's thresholds", ['Threshold', 'Walks', 'One worker', 'Two', 'Gain'], rows);
}
