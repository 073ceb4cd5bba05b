// The exit code follows the verdict, whatever happens to the command's output.

import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { expect, test } from 'vitest';
import { askedToStop } from '../../faults/processes.js';
import { CLI, project, until } from '../../support/project.js';
import { suiteFile } from '../../support/suite-file.js';
import '../../support/without-confirming.js';

const failing = suiteFile(`export const s = suite('s').param('v', [...Array(300).keys()])
  .check('c', ({ picks, log }) => { log('x'.repeat(500)); return picks.v !== 2; });`);

function withClosedPipes(made, ...args) {
  const { child, done } = made.start(args);
  child.stdout.destroy();
  child.stderr.destroy();
  return done.then(({ code }) => code);
}

test('with no reader, each command exits as it would with one, and report files are whole', async () => {
  const made = project(failing);
  for (const command of [['run'], ['report'], ['resume', 'latest'], ['attach', 'latest']]) {
    made.write('j.xml', 'old');
    const flags = ['--verbose', '--durations', '2', '--reporter', 'default', '--reporter', 'junit=j.xml'];
    expect(await withClosedPipes(made, ...command, ...flags), command[0]).toBe(1);
    expect(made.read('j.xml')).toMatch(/failures="[1-9][\s\S]*<\/testsuites>\n$/);
  }
  const codes = await Promise.all([
    withClosedPipes(made, 'report', '--reporter', 'jsonl', '--reporter', 'github'),
    withClosedPipes(made, 'replay', 's[v=2]'),
    withClosedPipes(made, 'list', '--walks'),
    withClosedPipes(made, 'run', '--verbose', '--pick', 'v=1', '--output-dir', 'other'),
  ]);
  expect(codes).toEqual([1, 1, 0, 0]);
});

test.skipIf(!existsSync('/dev/full'))('a full disk under standard output changes no failed verdict', () => {
  const made = project(failing);
  const line = `"$0" "$1" run --verbose --reporter default --reporter junit=j.xml > /dev/full`;
  expect(spawnSync('sh', ['-c', line, process.execPath, CLI], { cwd: made.dir }).status).toBe(1);
  expect(made.read('j.xml')).toContain('</testsuites>');
});

test('code that a reporter leaves behind cannot turn a failure into exit code 0', async () => {
  const late = '{ onEnd() { setTimeout(() => process.exit(0), 200); } }';
  const made = project({ ...failing, 'combwalk.config.mjs': `export default { reporters: [${late}] };` });
  expect((await made.cli('run')).code).toBe(1);
});

test.each([
  ['passed', [1], 0],
  ['incomplete', [1, 2], 3],
])('after an interrupt, later commands exit with the verdict: %s', async (verdict, options, code) => {
  const made = project(
    suiteFile(`import { existsSync } from 'node:fs';
      export const s = suite('s').serial('v', ${JSON.stringify(options)}, () => {}).check('c', async () => {
        note('started');
        while (!existsSync('go')) await new Promise((done) => setTimeout(done, 10));
      });`),
  );
  const { child, printed, done } = made.start(['run']);
  await until(() => made.notes().length > 0);
  child.kill('SIGTERM');
  await until(() => printed.stderr.includes('Winding down'));
  await askedToStop(made);
  made.write('go', '');
  expect((await done).code).toBe(130);
  for (const command of ['report', 'attach'])
    expect(await made.summary(command, 'latest')).toMatchObject({ code, verdict });
  expect((await made.cli('resume', 'latest')).code).toBe(0);
  expect((await made.cli('report')).code).toBe(0);
});

test('a run that fails with no failed walk says why', async () => {
  const made = project(
    suiteFile(`let calls = 0;
      export const flaky = suite('flaky').check('c', () => ++calls > 1);
      const db = fixture({ scope: 'worker', setup: () => 1, teardown() { throw new Error('stuck'); } });
      export const untidy = suite('untidy').use({ db }).check('c', () => {});`),
  );
  const flaky = await made.cli('run', '--grep', 'flaky', '-j1', '--retry', '1', '--fail-on-flaky');
  expect(flaky).toMatchObject({ code: 1, stdout: expect.stringContaining('and --fail-on-flaky is set') });
  const untidy = await made.cli('run', '--grep', 'untidy');
  expect(untidy).toMatchObject({ code: 1, stdout: expect.stringMatching(/stuck[\s\S]*No walk is to blame/) });
});

test('resume keeps the deadline and says so, and its own --deadline lets it finish', async () => {
  const made = project(
    suiteFile(
      `export const s = suite('s').action('n', [1, 2, 3, 4, 5, 6], () => new Promise((done) => setTimeout(done, 20)));`,
    ),
  );
  await made.cli('run', '--deadline', '1ms', '-j', '1');
  expect(await made.summary('resume', 'latest')).toMatchObject({
    code: 3,
    stopped: 'deadline',
    stderr: expect.stringContaining('The run gets another 1 ms. To lift its deadline, add --deadline 0.'),
  });
  expect(await made.summary('resume', 'latest', '--deadline', '0')).toMatchObject({ code: 0, counts: { passed: 6 } });
});
