import { limits } from './limits.js';
import { percent, printTable, time, times } from './markdown.js';
import { OVERLAPPING, suiteJob, TALLY } from './work.js';

const AT_ONCE = 2 * 12;

const numbered = (name, cases, step, more) =>
  suiteJob(name, cases, `export const bench = suite('bench').action('n', upTo(${cases}), ${step});`, {
    warms: false,
    ...more,
  });

/** Timers set the pace, so one run is enough. */
const waiting = (name, cases, ms) =>
  numbered(name, cases, `async (n) => { await sleep(${ms}); ran(n); }`, { runs: 1, args: OVERLAPPING });

const spinning = (name, cases, ms) =>
  numbered(
    name,
    cases,
    `(n) => { for (const end = performance.now() + (${ms}); performance.now() < end; ); ran(n); }`,
    { runs: 1 },
  );

const computes = (rounds) => `(n) => {
  let x = n + 1;
  for (let round = 0; round < ${rounds}; round++) x = Math.imul(x ^ (x >>> 15), 0x2c1b3c6d) + round | 0;
  ran(Number.isInteger(x) ? n : -1);
}`;

export async function waits(bench) {
  const [result] = await bench.time(waiting('1,200 steps that wait 100 ms', 1200, 100));
  const busy = (1200 * 0.1) / AT_ONCE / result.seconds;
  bench.target('Steps that wait 100 ms', '90% of workers × concurrency busy', percent(busy), busy >= 0.9);
  await limits(bench);
}

export async function uneven(bench) {
  const rows = [];
  let worst = 0;
  for (const [where, isSlow] of [
    ['scattered', 'n % 100 === 37'],
    ['in a block at the start', 'n < 100'],
    ['in a block at the end', 'n >= 9900'],
  ]) {
    for (const [jobOf, verb, ms, atOnce] of [
      [waiting, 'wait', 10, AT_ONCE],
      [spinning, 'compute', 0.5, 2],
    ]) {
      const name = `10,000 that ${verb} ${ms} ms; 100 take ${50 * ms} ms, ${where}`;
      const [result] = await bench.time(jobOf(name, 10_000, `${isSlow} ? ${50 * ms} : ${ms}`));
      const ideal = { seconds: (9900 * ms + 100 * 50 * ms) / atOnce / 1000 };
      rows.push([name, time(ideal), time(result), times(result.seconds / ideal.seconds)]);
      worst = Math.max(worst, result.seconds / ideal.seconds);
    }
  }
  printTable('Uneven walks', ['Walks, on two workers', 'Ideal', 'Measured', 'Ratio'], rows);
  const work = 'One walk in 100 takes 50 times longer (the worst of six)';
  bench.target(work, 'Within 1.2× the ideal', times(worst), worst <= 1.2);
}

/** 4,000 steps of each length take about 3 s and 10 s in one process. */
export async function computing(bench, cases = 4000) {
  const rows = [];
  for (const rounds of [400_000, 1_600_000]) {
    const step = computes(rounds);
    const ours = (workers) =>
      numbered(`${rounds} rounds on ${workers}`, cases, step, { args: ['--workers', String(workers)] });
    const bare = (processes) => ({
      name: `${rounds} rounds in ${processes} bare`,
      cases,
      commands: Array.from({ length: processes }, (_, at) => [process.execPath, 'bench.js', String(at)]),
      files: {
        'tally.js': TALLY,
        'bench.js': `import { ran } from './tally.js';
          const step = ${step};
          for (let n = Number(process.argv[2]); n < ${cases}; n += ${processes}) step(n);`,
      },
    });
    const [one, two, bareOne, bareTwo] = await bench.time(ours(1), ours(2), bare(1), bare(2));
    rows.push([time(one), time(two), times(one.seconds / two.seconds), times(bareOne.seconds / bareTwo.seconds)]);
  }
  printTable('Steps that compute', ['One worker', 'Two', 'Gain', 'Gain of two bare processes over one'], rows);
}
