import { limits } from './limits.js';
import { percent, printTable, time, times } from './markdown.js';
import { suiteJob, TALLY } from './work.js';

const AT_ONCE = 2 * 12;

const numbered = (name, cases, step, more) =>
  suiteJob(name, cases, `export const bench = suite('bench').action('n', upTo(${cases}), ${step});`, {
    warms: false,
    ...more,
  });

/** Timers set the pace, so one run is enough. */
const waiting = (name, cases, ms) => numbered(name, cases, `async (n) => { await sleep(${ms}); ran(n); }`, { runs: 1 });

const spinning = (name, cases, ms) =>
  numbered(
    name,
    cases,
    `(n) => { for (const end = performance.now() + (${ms}); performance.now() < end; ); ran(n); }`,
    { runs: 1 },
  );

const COMPUTE = `(n) => {
  let x = n + 1;
  for (let round = 0; round < 1_600_000; round++) x = Math.imul(x ^ (x >>> 15), 0x2c1b3c6d) + round | 0;
  ran(Number.isInteger(x) ? n : -1);
}`;

export async function scheduling(bench) {
  const rows = [];
  const against = async (job, idealMs) => {
    const [result] = await bench.time(job);
    const ratio = result.seconds / (idealMs / 1000);
    rows.push([job.name, time({ seconds: idealMs / 1000 }), time(result), times(ratio)]);
    return ratio;
  };

  const busy = 1 / (await against(waiting('1,200 steps that wait 100 ms', 1200, 100), (1200 * 100) / AT_ONCE));
  bench.target('Steps that wait 100 ms', '90% of workers × concurrency busy', percent(busy), busy >= 0.9);

  const ratios = [];
  for (const [where, isSlow] of [
    ['scattered', 'n % 100 === 37'],
    ['in a block at the start', 'n < 100'],
    ['in a block at the end', 'n >= 9900'],
  ]) {
    const uneven = (jobOf, verb, ms, atOnce) =>
      against(
        jobOf(
          `10,000 that ${verb} ${ms} ms; 100 take ${50 * ms} ms, ${where}`,
          10_000,
          `${isSlow} ? ${50 * ms} : ${ms}`,
        ),
        (9900 * ms + 100 * 50 * ms) / atOnce,
      );
    ratios.push(await uneven(waiting, 'wait', 10, AT_ONCE), await uneven(spinning, 'compute', 0.5, 2));
  }
  const worst = Math.max(...ratios);
  bench.target(
    'One walk in 100 takes 50 times longer (the worst of six)',
    'Within 1.25× the ideal',
    times(worst),
    worst <= 1.25,
  );
  printTable('Scheduling', ['Walks, on two workers', 'Ideal', 'Measured', 'Ratio'], rows);

  await limits(bench);
  await computing(bench);
}

async function computing(bench, cases = 4000) {
  const ours = (workers) =>
    numbered(`Computing on ${workers}`, cases, COMPUTE, { args: ['--workers', String(workers)] });
  const bare = (processes) => ({
    name: `Computing in ${processes} bare`,
    cases,
    commands: Array.from({ length: processes }, (_, at) => [process.execPath, 'bench.js', String(at)]),
    files: {
      'tally.js': TALLY,
      'bench.js': `import { ran } from './tally.js';
        const step = ${COMPUTE};
        for (let n = Number(process.argv[2]); n < ${cases}; n += ${processes}) step(n);`,
    },
  });
  const [one, two, bareOne, bareTwo] = await bench.time(ours(1), ours(2), bare(1), bare(2));
  const [gain, bareGain] = [one.seconds / two.seconds, bareOne.seconds / bareTwo.seconds];
  bench.target(
    'Steps that compute: two workers over one',
    '1.8×, or what two bare processes gain',
    `${times(gain)}; bare ${times(bareGain)}`,
    gain >= Math.min(1.8, bareGain),
  );
}
