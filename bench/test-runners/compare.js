// Runs a project's tests under its own runner and under combwalk, in turn. It prints their times, and says whether the
// tests, their outcomes and the figures of coverage are the same.
//
//   node bench/test-runners/compare.js <project> <runner> <local,localstack> [runner's arguments]
import { spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, relative } from 'node:path';
import { CLI } from '../runner/bench.js';

const RUNS = Number(process.env.RUNS) || 1;
const [folder, runner, backends, ...args] = process.argv.slice(2);
const cwd = realpathSync(folder);
const scratch = mkdtempSync(join(tmpdir(), 'combwalk-compare-'));
const report = join(scratch, 'report');
const reportText = () => readFileSync(report, 'utf8');

/** The processor time of this process's ended descendants, in seconds. Only Linux tells that. */
function cpuSoFar() {
  const [user, system] = readFileSync('/proc/self/stat', 'utf8').split(') ').at(-1).split(' ').slice(13, 15);
  return (Number(user) + Number(system)) / 100;
}

/** The quickest of the runs. `coverage` is what the project's own reports then say, if they include one of these. */
function timed([program, ...rest]) {
  const reports = ['coverage/coverage-summary.json', 'coverage.json'].map((name) => join(cwd, name));
  const runs = Array.from({ length: RUNS }, () => {
    for (const path of reports) rmSync(path, { force: true });
    const [startedAt, cpu] = [Date.now(), cpuSoFar()];
    const { status, stdout, stderr } = spawnSync(program, rest, { cwd, encoding: 'utf8', maxBuffer: 2 ** 30 });
    return { status, stdout, stderr, seconds: (Date.now() - startedAt) / 1000, cpu: cpuSoFar() - cpu };
  });
  const { total, totals } = JSON.parse(reports.filter(existsSync).map((path) => readFileSync(path, 'utf8'))[0] ?? '{}');
  return { ...runs.sort((a, b) => a.seconds - b.seconds)[0], coverage: JSON.stringify(total ?? totals) };
}

/** One line for each test. The separators, projects' names and the numbers of tests with one name are left out. */
const lineOf = (file, name, status) =>
  `${file} ${name
    .replace(/ #\d+$|^\[[^\]]*\] › /g, '')
    .replace(/\s+[>›]?\s*/g, ' ')
    .trim()} ${/passed|failed/.test(status) ? status : 'skipped'}`;

const linesOfJson = () =>
  JSON.parse(reportText()).testResults.flatMap(({ name, assertionResults }) =>
    assertionResults.map(({ ancestorTitles, title, status }) =>
      lineOf(relative(cwd, name), [...ancestorTitles, title].join(' › '), status),
    ),
  );

function linesOfMocha() {
  const { passes: passed, failures: failed, pending: skipped } = JSON.parse(reportText());
  return Object.entries({ passed, failed, skipped }).flatMap(([status, tests]) =>
    tests.map(({ file, fullTitle }) => lineOf(relative(cwd, file), fullTitle, status)),
  );
}

/** JUnit spells names in its own way, so only the outcomes are compared. */
const outcomesOfJunit = () =>
  reportText()
    .split('<testcase ')
    .slice(1)
    .map((xml) => (/<(failure|error)\b/.test(xml) ? 'failed' : /<skipped\b/.test(xml) ? 'skipped' : 'passed'));

/** The totals that end node:test's TAP report. Its JUnit report leaves out the tests that have subtests. */
const outcomesOfTap = () =>
  Object.entries({ pass: 'passed', fail: 'failed', cancelled: 'failed', skipped: 'skipped', todo: 'skipped' }).flatMap(
    ([total, status]) => Array(Number(new RegExp(`^# ${total} (\\d+)$`, 'm').exec(reportText())[1])).fill(status),
  );

const bin = (name) => join(cwd, 'node_modules/.bin', name);
const pytest = ['.venv', 'venv'].map((name) => join(cwd, name, 'bin/pytest')).find(existsSync) ?? 'pytest';
const ALONE = {
  vitest: [[bin('vitest'), 'run', '--reporter=json', `--outputFile=${report}`], linesOfJson],
  jest: [[bin('jest'), '--json', `--outputFile=${report}`], linesOfJson],
  mocha: [[bin('mocha'), '--reporter=json', `--reporter-option=output=${report}`], linesOfMocha],
  node: [[process.execPath, '--test', '--test-reporter=tap', `--test-reporter-destination=${report}`], outcomesOfTap],
  pytest: [[pytest, `--junitxml=${report}`], outcomesOfJunit],
};

const [command, linesOfOwn] = ALONE[runner];
const own = timed([...command, ...args]);
const ownLines = linesOfOwn().sort();
console.log(
  `${runner}: exit ${own.status}, ${ownLines.length} tests, ${own.seconds} s, ${own.cpu.toFixed(1)} s of CPU`,
);
for (const on of backends.split(',')) {
  const ours = timed([
    process.execPath,
    CLI,
    'run',
    '--with',
    runner,
    '--on',
    on,
    '--reporter',
    `ctrf=${report}.json`,
    '--',
    ...args,
  ]);
  const lines = JSON.parse(readFileSync(`${report}.json`, 'utf8'))
    .results.tests.filter(({ name }) => name.startsWith(`${runner}[`))
    .map(({ filePath, name, status, rawStatus }) => {
      if ([outcomesOfJunit, outcomesOfTap].includes(linesOfOwn)) return status;
      // The runners of JavaScript count an expected failure as a pass.
      return lineOf(filePath, name.slice(name.indexOf('] › ') + 4), rawStatus === 'xfailed' ? 'passed' : status);
    })
    .sort();
  const same = {
    tests: lines.join('\n') === ownLines.join('\n'),
    ...(own.coverage && { coverage: ours.coverage === own.coverage }),
  };
  const verdicts = Object.entries(same).map(([what, isSame]) => `${what} ${isSame ? 'the same' : 'DIFFERENT'}`);
  console.log(
    `${on}: exit ${ours.status}, ${lines.length} tests, ${ours.seconds} s, ${ours.cpu.toFixed(1)} s of CPU; ${verdicts.join(', ')}`,
  );
  const only = (some, others) => some.filter((line) => !others.includes(line)).slice(0, 5);
  for (const line of only(ownLines, lines)) console.log(`  only under ${runner}: ${line}`);
  for (const line of only(lines, ownLines)) console.log(`  only under combwalk: ${line}`);
  if (same.coverage === false) console.log(`  ${own.coverage}\n  ${ours.coverage}`);
  if (Object.values(same).includes(false)) process.exitCode = 1;
}
rmSync(scratch, { recursive: true });
