// Measures how well causes are found, and what finding them costs. bench/README.md says how to run it.
//
//   node bench/causes/after-pairs.js [--trials 100] [--seed 1] [--only explain|cost]
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { build } from 'esbuild';
import { explain, run } from '../../dist/runner.js';
import { median } from '../runner/numbers.js';

const { values: flags } = parseArgs({
  options: {
    trials: { type: 'string', default: '100' },
    seed: { type: 'string', default: '1' },
    only: { type: 'string' },
  },
});
const cwd = mkdtempSync(join(tmpdir(), 'combwalk-bench-'));

let state = Number(flags.seed);
function below(bound) {
  state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
  return Math.floor((state / 2 ** 32) * bound);
}

/** A suite of `steps` steps of four options, whose last check fails if the expression over `p`, the picks, is true. */
function writeSuite(steps, fails) {
  const params = Array.from({ length: steps }, (_, at) => `.param('s${at}', [0, 1, 2, 3])`).join('');
  writeFileSync(
    join(cwd, 'planted.walk.js'),
    `import { suite } from 'combwalk';
    export const planted = suite('planted')${params}.check('holds', ({ picks: p }) => !(${fails}));`,
  );
}

/** One to three causes of one or two picks. None lies within another, since no run could show such a one. */
function plant() {
  const causes = Array.from({ length: 1 + below(3) }, () => {
    const first = below(12);
    const steps = [first, (first + 1 + below(11)) % 12].slice(0, 1 + below(2));
    return steps.map((step) => `s${step}=${below(4)}`).sort();
  });
  const isWithin = (a, b) => a !== b && b.every((pick) => a.includes(pick));
  return causes.some((a) => causes.some((b) => isWithin(a, b))) ? plant() : causes;
}

async function measureExplain() {
  const trials = [];
  for (let trial = 0; trial < Number(flags.trials); trial++) {
    const planted = plant();
    writeSuite(
      12,
      planted.map((picks) => picks.map((pick) => `p.${pick.replace('=', ' === ')}`).join(' && ')).join(' || '),
    );
    const isExact = ({ failures: [{ causes }] }) =>
      String(
        causes
          .map(({ picks }) =>
            Object.entries(picks)
              .map((pick) => pick.join('='))
              .sort()
              .join('&'),
          )
          .sort(),
      ) === String(planted.map((picks) => picks.join('&')).sort());
    const pairwise = await run({ cwd, strength: 2, workers: 1 });
    const explained = await explain({ cwd, run: pairwise.runId });
    const { walks, rounds } = explained.explanation;
    trials.push({ before: isExact(pairwise), after: isExact(explained), walks, rounds });
  }
  const share = (key) => `${trials.filter((trial) => trial[key]).length} of ${trials.length}`;
  const [walks, rounds] = ['walks', 'rounds'].map((key) => trials.map((trial) => trial[key]));
  console.log(`Exactly the planted causes: ${share('before')} after a pairwise run, ${share('after')} after explain`);
  console.log(`More walks: median ${median(walks)}, at most ${Math.max(...walks)}`);
  console.log(`Rounds: median ${median(rounds)}, at most ${Math.max(...rounds)}`);
}

/** Times the search alone, on a stored run, with code that is as cold as it is at the end of a run. */
async function searchMs(runId) {
  const outfile = join(cwd, `search-${runId}.mjs`);
  const contents = `
    import { evidenceOf } from './lib/store/read/evidence-of.ts';
    import { readResults } from './lib/store/read/run-results.ts';
    import { inquire } from './lib/results/causes/inquiry.ts';
    import { groupsOf, isFailure } from './lib/results/groups.ts';
    import { FolderStore } from './lib/store/folder-store.ts';
    import { RunStore } from './lib/store/run-store.ts';
    const run = new RunStore(new FolderStore(${JSON.stringify(join(cwd, '.combwalk'))}), '${runId}');
    const results = await readResults(run, await run.lastTurn());
    const startedMs = performance.now();
    const [evidence] = evidenceOf(results);
    const groups = groupsOf(evidence.suite, evidence.walks, evidence.table, isFailure);
    for (const inquiry of inquire([evidence], groups, { isComplete: true })) inquiry.findings();
    export const ms = performance.now() - startedMs;`;
  const stdin = { contents, resolveDir: join(import.meta.dirname, '../..') };
  await build({ stdin, outfile, bundle: true, format: 'esm', platform: 'node' });
  return (await import(outfile)).ms;
}

async function measureCost() {
  const cases = {
    'one rare cause': 'p.s1 === 2 && p.s7 === 1 && p.s9 === 0',
    'one in the last steps': 'p.s7 === 2 && p.s8 === 1 && p.s9 === 0',
    'three causes': 'p.s0 === 3 || (p.s1 === 2 && p.s7 === 1) || (p.s3 === 0 && p.s4 === 1 && p.s9 === 3)',
    'a cause and 1% noise': '(p.s1 === 2 && p.s7 === 1) || Math.random() < 0.01',
  };
  for (const [name, fails] of Object.entries(cases)) {
    writeSuite(10, fails);
    // The least of several times is the one that other work on the machine has touched least.
    const least = { run: Infinity, search: Infinity };
    for (let time = 0, untilMs = Date.now() + 15_000; time < 7 && Date.now() < untilMs; time++) {
      const { runId, elapsedMs } = await run({ cwd });
      least.run = Math.min(least.run, elapsedMs);
      least.search = Math.min(least.search, await searchMs(runId));
    }
    const share = ((100 * least.search) / (least.run - least.search)).toFixed(0);
    console.log(
      `1,048,576 walks, ${name}: finding causes adds ${share}% (${least.search.toFixed(0)} of ${least.run} ms)`,
    );
  }
}

try {
  writeFileSync(join(cwd, 'package.json'), '{}');
  if (flags.only !== 'cost') await measureExplain();
  if (flags.only !== 'explain') await measureCost();
} finally {
  rmSync(cwd, { recursive: true, force: true });
}
