import { percent, printTable, time } from './markdown.js';
import { OVERLAPPING, suiteJob } from './work.js';

const SEATS = 7;
const CASES = 420;
/** From 50 to 250 ms, in no order. */
const waitOf = (n) => 50 + ((n * 37) % 201);

const POOL = `.use({ account: fixture({ pool: upTo(${SEATS}), setup: ({ item }) => item }) })`;
const STEP = `.action('n', upTo(${CASES}), async (n) => { await sleep((${waitOf})(n)); ran(n); })`;

/** How much of a cap or a pool is in use, over the whole process. */
export async function limits(bench) {
  const idealSeconds = Array.from({ length: CASES }, (_, n) => waitOf(n)).reduce((a, b) => a + b) / SEATS / 1000;
  const rows = [];
  const busyWith = async (name, suite) => {
    const [result] = await bench.time(
      suiteJob(name, CASES, `export const bench = ${suite};`, { warms: false, runs: 1, args: OVERLAPPING }),
    );
    rows.push([name, time({ seconds: idealSeconds }), time(result), percent(idealSeconds / result.seconds)]);
    return idealSeconds / result.seconds;
  };
  const capped = `suite('bench', { maxAtOnce: ${SEATS} })`;
  const busy = Math.min(
    await busyWith(`A cap of ${SEATS}`, capped + STEP),
    await busyWith(`A pool of ${SEATS}`, `suite('bench')${POOL}${STEP}`),
  );
  bench.target('Walks that wait, under a cap or a pool', '85% of it busy', percent(busy), busy >= 0.85);
  await busyWith(`A cap of ${SEATS}, with a serial action`, `${capped}${STEP}.serial('mode', [1], () => {})`);
  printTable('Limits', [`${CASES} walks that wait 50 to 250 ms`, 'Ideal', 'Measured', 'Busy'], rows);
}
