// Measures how the check's time grows with a history's length, and how many calls a second `.load` records.
//
//   node bench/histories/rates.js
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { linearizable } from '../../dist/index.js';
import { register, simulatedHistory } from '../../harness/histories.js';

const CLI = join(import.meta.dirname, '../../dist/cli.js');

function checkMs(settings) {
  const history = simulatedHistory(settings);
  const times = [0, 1, 2].map(() => {
    const startedMs = performance.now();
    linearizable(history, register);
    return performance.now() - startedMs;
  });
  return times.sort((a, b) => a - b)[1];
}

checkMs({ calls: 20_000, unknown: 0.01 });
for (const unknown of [0, 0.01]) {
  const [short, long] = [20_000, 200_000].map((calls) => checkMs({ calls, unknown }));
  console.log(
    `6 clients, ${100 * unknown}% unknown: 20,000 calls in ${short.toFixed(0)} ms, 200,000 in ${long.toFixed(0)} ms. Ratio: ${(long / short).toFixed(1)} (target: at most 15)`,
  );
}

const folder = mkdtempSync(join(tmpdir(), 'combwalk-bench-'));
try {
  writeFileSync(join(folder, 'package.json'), '{}');
  writeFileSync(
    join(folder, 'a.walk.ts'),
    `import { appendFileSync } from 'node:fs';
    import { suite } from 'combwalk';
    const timed = (name, settings) => suite(name)
      .load('work', ({ action }) => [action('nothing', async () => {})], { clients: 6, forMs: 2000, ...settings })
      .check('rate', ({ history }) => appendFileSync(${JSON.stringify(join(folder, 'rates'))},
        name + ': ' + Math.round((1000 * history.length) / history.at(-1).endMs) + ' calls a second (target: 50,000)\\n'));
    export const usual = timed('default settings', {});
    export const unpaced = timed('with no limit on the pace', { callsPerSecond: 1e9 });`,
  );
  execFileSync(process.execPath, [CLI, 'run', '--workers', '1'], { cwd: folder });
  process.stdout.write(readFileSync(join(folder, 'rates'), 'utf8'));
} finally {
  rmSync(folder, { recursive: true, force: true });
}
