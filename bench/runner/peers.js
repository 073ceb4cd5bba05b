import { spawnSync } from 'node:child_process';
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './bench.js';
import { installBun } from './installs.js';
import { cost, printTable, times, whole } from './markdown.js';
import { numberOf, passing, stepsOf, TALLY } from './work.js';

const SIZES = [10, 10_000, 100_000];

/** Nested loops over the digits, whose `statement` is given a case's name and body. */
function loops(cases, statement) {
  const steps = stepsOf(cases);
  const name = `\`${steps.map((step) => `${step}=\${${step}}`).join(',')}\``;
  const body = `() => { const n = ${numberOf(steps)}; ran(n); assert.ok(n >= 0); }`;
  return `import assert from 'node:assert/strict';
import { digits, ran, report } from './tally.js';
${steps.map((step) => `for (const ${step} of digits)`).join(' ')} ${statement(name, body)};\n`;
}

const asTest = (name, body) => `test(${name}, ${body})`;

function job(tool, cases, command, files) {
  return {
    name: `${tool} ${cases}`,
    cases,
    commands: [command],
    warms: cases === 10,
    files: { 'tally.js': TALLY, ...files },
  };
}

export const vitest = (cases) =>
  job('Vitest', cases, [process.execPath, 'node_modules/vitest/vitest.mjs', 'run'], {
    'node_modules/vitest': (path) => symlinkSync(join(ROOT, 'node_modules/vitest'), path, 'junction'),
    'bench.test.ts': `import { afterAll, test } from 'vitest';\n${loops(cases, asTest)}afterAll(report);`,
  });

let bunProgram;
function bunTest(bench, cases) {
  bunProgram ??= installBun(bench.project({}));
  return job('Bun', cases, [bunProgram, 'test', '--only-failures'], {
    'bench.test.ts': `import { afterAll, test } from 'bun:test';\n${loops(cases, asTest)}afterAll(report);`,
  });
}

const nodeTest = (cases) =>
  job('node:test', cases, [process.execPath, '--test', '--test-reporter=dot', 'bench.test.js'], {
    'bench.test.js': `import { test } from 'node:test';\n${loops(cases, asTest)}`,
  });

const bareLoop = (cases) =>
  job('loop', cases, [process.execPath, 'bench.js'], { 'bench.js': loops(cases, (_, body) => `(${body})()`) });

/** The interpreter itself, since `python3` may be a slow script that finds it. */
function findPython() {
  const { status, stdout } = spawnSync('python3', ['-c', 'import sys, pytest; print(sys.executable)']);
  return status === 0 ? String(stdout).trim() : undefined;
}

function pytest(python, cases) {
  const steps = stepsOf(cases);
  const source = `import atexit, pytest
tally = [0, 0]
atexit.register(lambda: open('ran.txt', 'a').write('%d %d\\n' % tuple(tally)))
${steps.map((step) => `@pytest.mark.parametrize('${step}', range(10))`).join('\n')}
def test_ok(${steps.join(', ')}):
    n = ${numberOf(steps)}
    tally[0] += 1
    tally[1] += n
    assert n >= 0
`;
  const command = ['env', 'PYTEST_DISABLE_PLUGIN_AUTOLOAD=1', python, '-m', 'pytest', '-q'];
  return job('pytest', cases, command, { 'test_bench.py': source });
}

/** The extra cases over the extra time. */
export async function rateOf(bench, jobOf, few, many) {
  const [small, large] = await bench.time(jobOf(few), jobOf(many));
  return { small, large, rate: (many - few) / (large.seconds - small.seconds) };
}

/** Bun's runner is the fastest peer, and the only one that takes a million cases in seconds. */
export async function bun(bench) {
  const rows = [];
  for (const [cases, wanted] of [[10], [10_000], [100_000, 1], [1_000_000, 5]]) {
    const [ours, theirs] = await bench.time(passing(cases), bunTest(bench, cases));
    const ratio = theirs.seconds / ours.seconds;
    rows.push([whole(cases), cost(ours), cost(theirs), times(ratio)]);
    if (wanted) bench.target(`${whole(cases)} walks`, `${wanted}× as fast as Bun`, times(ratio), ratio >= wanted);
  }
  printTable('Beside Bun', ['Cases', 'combwalk', 'Bun', 'As fast'], rows);
}

export async function peers(bench) {
  const python = findPython();
  if (!python) console.log('\npytest is not installed, and is left out.');
  const tools = {
    combwalk: passing,
    Bun: (cases) => bunTest(bench, cases),
    Vitest: vitest,
    'node:test': nodeTest,
    ...(python && { pytest: (cases) => pytest(python, cases) }),
    'A bare Node loop': bareLoop,
  };
  const rows = [];
  for (const cases of SIZES) {
    // These two take minutes at the largest size.
    const isLeftOut = (tool) => cases === SIZES.at(-1) && !bench.full && ['node:test', 'pytest'].includes(tool);
    const names = Object.keys(tools).filter((tool) => !isLeftOut(tool));
    const results = await bench.time(...names.map((tool) => tools[tool](cases)));
    rows.push([
      whole(cases),
      ...Object.keys(tools).map((tool) => (isLeftOut(tool) ? '' : cost(results[names.indexOf(tool)]))),
    ]);
  }
  printTable('Beside other runners', ['Cases', ...Object.keys(tools)], rows);
}
