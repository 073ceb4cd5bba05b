import { cost, printTable, times } from './markdown.js';
import { gridJob, IMPORTS, passes, passing, suiteJob } from './work.js';

const options = (count) =>
  suiteJob(
    `${count} options`,
    100 * count,
    `export const bench = suite('bench').param('a', upTo(${count})).param('b', upTo(100))${passes('picks.a * 100 + picks.b')};`,
    { warms: true },
  );

const steps = (count) =>
  gridJob(`walks of ${count} steps`, 10_000, (number) => {
    const actions = Array.from(
      { length: count - 5 },
      (_, at) => `.action('s${at}', [1], (value, { state }) => { state.sum += value; })`,
    );
    return `.state(() => ({ sum: 0 }))${actions.join('\n')}.check('ok', ({ picks, state }) => { ran(${number}); return state.sum === ${count - 5}; })`;
  });

export function files(count, isCold) {
  const sources = Array.from({ length: count }, (_, at) => [
    `s${at}.walk.ts`,
    `${IMPORTS}export const bench = suite('s${at}').param('a', digits)${passes(`${10 * at} + picks.a`)};`,
  ]);
  const job = suiteJob(`${count} files${isCold ? ', compiled' : ''}`, 10 * count, '', {
    files: Object.fromEntries(sources),
    isCold,
    warms: !isCold,
  });
  delete job.files['bench.walk.ts'];
  return job;
}

const branches = (count) =>
  suiteJob(
    `${count} branches`,
    10 * count,
    `export const bench = suite('bench').param('a', digits).serial('mode', upTo(${count}), () => {}, { undo: () => {} })${passes('picks.mode * 10 + picks.a')};`,
    { warms: false },
  );

export function judgeGrowth(bench, work, pairs) {
  const [time, memory] = ['seconds', 'megabytes'].map((key) =>
    Math.max(...pairs.map(([small, large]) => large[key] / small[key] || 0)),
  );
  bench.target(
    work,
    'At most 12× the time, 10× the memory',
    `At most ${times(time)}, ${times(memory)}`,
    time <= 12 && memory <= 10,
  );
}

export async function scaling(bench) {
  const rows = [];
  const pairs = [];
  for (const [what, jobOf, count] of [
    ['10,000 options in a step, by 100', options, 10_000],
    ['200 steps, in 10,000 walks', steps, 200],
    ['500 suite files, from the cache', files, 500],
    ['500 suite files, compiled', (each) => files(each, true), 500],
    ['1,000 serial branches with an undo, by 10', branches, 1000],
  ]) {
    const [small, large] = await bench.time(jobOf(count / 10), jobOf(count));
    pairs.push([small, large]);
    rows.push([what, cost(small), cost(large), times(large.seconds / small.seconds)]);
  }
  printTable('Ten times the size', ['Size', 'A tenth of it', 'All', 'Time'], rows);
  judgeGrowth(bench, 'Ten times the options, steps, files or branches', pairs);
}

export async function planning(bench) {
  const listing = (kind, where, prints) => ({
    ...gridJob(kind, 1e12, () => `${where}.check('ok', () => {})`, { args: ['list'], warms: true, prints }),
    cases: undefined,
  });
  // Eleven rules, each between two neighbouring steps, leave 10 × 2^9 walks.
  const rules = Array.from(
    { length: 11 },
    (_, at) => `.where((picks) => (picks.d${at + 1} - picks.d${at} + 10) % 10 < ${at < 9 ? 2 : 1})`,
  );
  const [tenWalks, counted, filtered] = await bench.time(
    passing(10),
    listing('walks, counted', '', /1,000,000,000,000/),
    listing('walks, filtered', rules.join(''), /5,120/),
  );
  for (const [work, { seconds }] of [
    ['Counting 10^12 walks', counted],
    ['Planning them when `where` leaves 5,120', filtered],
  ]) {
    const ratio = seconds / tenWalks.seconds;
    bench.target(work, 'Under 3× the 10-walk run', times(ratio), ratio < 3);
  }
}
