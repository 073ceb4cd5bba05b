// Runs a project's tests under its own runner and under combwalk, and says whether every test has the same outcome.
//
//   node bench/test-runners/compare.js <project> <vitest|jest> <local,localstack> [filter …] [-- runner's arguments]
import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, relative } from 'node:path';
import { CLI } from '../runner/bench.js';

const [folder, runner, backends, ...rest] = process.argv.slice(2);
const cwd = realpathSync(folder);

function timed(...args) {
  const startedAt = Date.now();
  const { stdout, stderr } = spawnSync(process.execPath, args, { cwd, encoding: 'utf8', maxBuffer: 2 ** 30 });
  return { stdout, stderr, seconds: (Date.now() - startedAt) / 1000 };
}

/** One line for each test. The separators, and the numbers that combwalk gives to tests of one name, are left out. */
const lineOf = (file, name, status) =>
  `${file} ${name
    .replace(/ #\d+$/, '')
    .replace(/ [>›] /g, ' ')
    .trim()} ${/passed|failed/.test(status) ? status : 'skipped'}`;

function underOwnRunner() {
  const scratch = mkdtempSync(join(tmpdir(), 'combwalk-compare-'));
  const report = join(scratch, 'report.json');
  const start = {
    vitest: ['node_modules/vitest/vitest.mjs', 'run', '--reporter=json'],
    jest: ['node_modules/jest/bin/jest.js', '--json'],
  };
  const { seconds } = timed(...start[runner], `--outputFile=${report}`, ...rest.filter((arg) => arg !== '--'));
  const { testResults } = JSON.parse(readFileSync(report, 'utf8'));
  rmSync(scratch, { recursive: true });
  const lines = testResults.flatMap(({ name, assertionResults }) =>
    assertionResults.map(({ ancestorTitles, title, status }) =>
      lineOf(relative(cwd, name), [...ancestorTitles, title].join(' › '), status),
    ),
  );
  return { seconds, files: testResults.length, lines: lines.sort() };
}

const own = underOwnRunner();
console.log(`${runner}: ${own.files} files, ${own.lines.length} tests, ${own.seconds} s`);
for (const on of backends.split(',')) {
  const { stdout, stderr, seconds } = timed(
    CLI,
    'run',
    '--with',
    runner,
    '--on',
    on,
    '-j',
    '2',
    '--reporter',
    'ctrf',
    ...rest,
  );
  if (!stdout) throw new Error(stderr);
  const lines = JSON.parse(stdout)
    .results.tests.filter(({ name }) => name.startsWith(`${runner}[`))
    .map(({ filePath, name, status }) => lineOf(filePath, name.slice(name.indexOf('] › ') + 4), status))
    .sort();
  const isSame = lines.join('\n') === own.lines.join('\n');
  console.log(
    `${on}: ${lines.length} tests, ${isSame ? 'the same' : 'DIFFERENT'}, ${seconds} s, ${(seconds / own.seconds).toFixed(1)} times as long`,
  );
  for (const line of own.lines.filter((each) => !lines.includes(each)).slice(0, 5))
    console.log(`  only under ${runner}: ${line}`);
  for (const line of lines.filter((each) => !own.lines.includes(each)).slice(0, 5))
    console.log(`  only under combwalk: ${line}`);
  if (!isSame) process.exitCode = 1;
}
