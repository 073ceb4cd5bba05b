// What a time budget finds, and how long the history takes to read.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { gunzipSync, gzipSync } from 'node:zlib';
import { CLI } from './bench.js';
import { cost, printTable, times, whole } from './markdown.js';
import { measure } from './measure.js';
import { OVERLAPPING } from './work.js';

const [STEPS, OPTIONS, WALK_MS, TRIALS] = [10, 6, 500, 10];
const PLANTED = { 2: 4, 3: 8 };

let state = 1;
function below(bound) {
  state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
  return Math.floor((state / 2 ** 32) * bound);
}

/** A suite with a check for each planted cause. A check's name starts with the number of its picks. */
function plantedSuite(walkMs) {
  const checks = Object.entries(PLANTED).flatMap(([size, count]) =>
    Array.from({ length: count }, (_, at) => {
      const steps = new Set();
      while (steps.size < Number(size)) steps.add(below(STEPS));
      const holds = [...steps].map((step) => `picks.s${step} !== ${below(OPTIONS)}`).join(' || ');
      return `.check('${size} picks, ${at}', ({ picks }) => ${holds})`;
    }),
  );
  const params = Array.from({ length: STEPS }, (_, at) => `.param('s${at}', [${[...Array(OPTIONS).keys()]}])`);
  return {
    'planted.walk.js': `import { setTimeout } from 'node:timers/promises'; import { suite } from 'combwalk';
      export default suite('planted')${params.join('')}.check('waits', () => setTimeout(${walkMs}))\n${checks.join('\n')};`,
  };
}

async function runOnce(dir, flags) {
  const { seconds, stdout, stderr } = await measure(
    [process.execPath, CLI, 'run', ...flags, '--reporter', 'json'],
    dir,
  );
  if (!stdout) throw new Error(`combwalk run ${flags.join(' ')} printed no summary:\n${stderr}`);
  return { ...JSON.parse(stdout), seconds };
}

export async function budget(bench) {
  const rows = [];
  for (const time of ['2s', '5s', '15s']) {
    const [budgeted, shuffled, asLong] = [[], [], []];
    for (let trial = 0; trial < TRIALS; trial++) {
      const files = plantedSuite(WALK_MS);
      const run = (...flags) => runOnce(bench.project(files), [...flags, ...OVERLAPPING, '--seed', String(trial)]);
      // Walks only wait, so this run can go beside the others. It starts late, so that it slows no other's start.
      const beside = setTimeout(1000).then(() => run('--time-budget', time));
      shuffled.push(await run('--deadline', time, '--shuffle'));
      // A deadline leaves out planning, and walks run on beyond it. So its run takes longer than a budget of the same time.
      asLong.push(await run('--time-budget', `${Math.round(1000 * shuffled.at(-1).seconds)}ms`));
      budgeted.push(await beside);
    }
    const [ours, theirs] = [asLong, shuffled].map((runs) => runs.flatMap((run) => run.failures).length);
    const work = `Planted causes that a budget finds in the wall time of \`--deadline ${time} --shuffle\``;
    bench.target(work, `At least ${theirs}`, ours, ours >= theirs);
    for (const [flags, runs] of [
      [`\`--time-budget ${time}\``, budgeted],
      [`\`--deadline ${time} --shuffle\``, shuffled],
      ['A budget as long as that run took', asLong],
    ]) {
      const mean = (of) => runs.reduce((sum, run) => sum + of(run), 0) / TRIALS;
      const failures = runs.flatMap((run) => run.failures);
      const found = Object.entries(PLANTED).map(
        ([size, count]) => `${failures.filter(({ step }) => step.startsWith(size)).length} of ${count * TRIALS}`,
      );
      const walks = whole(mean(({ counts }) => counts.passed + counts.failed));
      rows.push([flags, `${mean(({ seconds }) => seconds).toFixed(1)} s`, walks, ...found]);
    }
  }
  printTable('Planted causes that are found', ['Flags', 'Time', 'Walks', 'Of two picks', 'Of three picks'], rows);
}

/** The records of ten real runs are copied under other ids. */
export async function history(bench) {
  const dir = bench.project(plantedSuite(1));
  for (let night = 0; night < 10; night++) await runOnce(dir, ['--time-budget', '1s', '--concurrency', '2']);
  const folder = join(dir, '.combwalk/history');
  const records = readdirSync(folder).map((name) => {
    const bytes = readFileSync(join(folder, name));
    return { ending: name.slice(name.indexOf('.')), record: JSON.parse(bytes[0] === 0x1f ? gunzipSync(bytes) : bytes) };
  });
  const jobOf = (count) => ({
    name: `the history of ${whole(count)} runs`,
    commands: [[process.execPath, CLI, 'runs', '--history']],
    prints: new RegExp(` in ${whole(count)} runs\\.`),
    files: Object.fromEntries(
      Array.from({ length: count }, (_, at) => {
        const { ending, record } = records[at % records.length];
        const runId = `20260101-0000-${String(at).padStart(8, '0')}`;
        return [`.combwalk/history/${runId}${ending}`, gzipSync(JSON.stringify({ ...record, runId }))];
      }),
    ),
  });
  const [small, large] = await bench.time(jobOf(100), jobOf(1000));
  printTable('Reading the history', ['100 runs', '1,000 runs'], [[cost(small), cost(large)]]);
  const ratio = large.seconds / small.seconds;
  bench.target('The history of 1,000 runs', 'At most 12× the time of 100', times(ratio), ratio <= 12);
}
