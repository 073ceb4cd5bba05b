import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { localStack } from '../../support/localstack.js';
import { project, until } from '../../support/project.js';
import { EVERY_FORMAT, expectRedEverywhere, readJsonl, readJunit } from './readers.js';
import { GREEN, suiteWith, VOLUME } from './suites.js';

const shard = (made, part, ...flags) => made.summary('--shard', part, '--isolated', ...flags);

test('report rebuilds what the run wrote, without running or loading any suite', async () => {
  const made = project({ 'volume.walk.ts': VOLUME });
  await made.cli(...EVERY_FORMAT);
  const files = ['r.json', 'r.jsonl', 'r.xml', 'r.ctrf', 'r.md'];
  const first = files.map(made.read);
  made.write('volume.walk.ts', 'throw new Error()');
  for (const file of [...files, 'r.html']) made.write(file, '');
  expect((await made.cli('report', JSON.parse(first[0]).runId, ...EVERY_FORMAT)).code).toBe(1);
  expect(files.map(made.read)).toEqual(first);
  expect(made.read('r.html')).toContain('Failed in all 3 walks with create=4096 and resize=2');

  expect((await made.cli('report', 'no-such-run', ...EVERY_FORMAT)).code).toBe(2);
  expect(files.map(made.read)).toEqual(first);
});

test('shards in downloaded folders merge into the result of one whole run', async () => {
  const made = project({ 'volume.walk.ts': VOLUME, 'green.walk.ts': GREEN });
  const [whole] = await Promise.all([
    made.summary('--reporter', 'jsonl=whole.jsonl'),
    ...[1, 2, 3].map((index) => shard(made, `${index}/3`, '--output-dir', `got/job ${index}/.combwalk`)),
  ]);
  const merged = await made.summary('report', 'got', '--reporter', 'jsonl=r.jsonl', '--reporter', 'junit=r.xml');
  const findings = ({ failures }) => failures.map(({ step, count, causes }) => ({ step, count, causes }));
  expect(merged).toMatchObject({
    code: 1,
    counts: whole.counts,
    errors: [],
    shards: [{ index: 1 }, { index: 2 }, { index: 3 }],
  });
  expect(findings(merged)).toEqual(findings(whole));
  expect(readJsonl(made.read('r.jsonl')).walks).toEqual(readJsonl(made.read('whole.jsonl')).walks);

  const [, id, runId, folder] = /replay '(.+)' --run (\S+) --output-dir '(.+)'$/.exec(
    readJunit(made.read('r.xml')).at(-1).body,
  );
  expect(await made.cli('replay', id, '--run', runId, '--output-dir', folder)).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('unreadable'),
  });

  const partial = await made.summary('report', 'got/job 1', 'got/job 3');
  expect(partial.failures.flatMap(({ causes }) => causes).filter(({ certain }) => certain)).toEqual([]);
});

test('a missing shard makes every format incomplete; one given twice, or of another plan, is refused', async () => {
  const made = project({ 'green.walk.ts': GREEN });
  const [one, two, other, third, plain] = await Promise.all([
    shard(made, '1/2', '--output-dir', 'one'),
    shard(made, '2/2', '--output-dir', 'two'),
    shard(made, '2/2', '--output-dir', 'other', '--pick', 'b=x'),
    shard(made, '2/3', '--output-dir', 'third'),
    made.summary('--output-dir', 'plain'),
  ]);
  const missing = await made.cli('report', 'one', ...EVERY_FORMAT);
  expect(missing.code).toBe(3);
  expect(missing.stdout).toContain('Shard 2/2 is missing');
  expectRedEverywhere(made, missing.stdout, 'incomplete');
  expect(await made.summary('report', 'one', '--alone')).toMatchObject({ code: 0, counts: { planned: 3 } });

  for (const [folder, problem] of [
    ['one', `Shard 1/2 is given twice: as ${one.runId}`],
    ['other', `${other.runId} in other are shards of different plans`],
    ['third', `${third.runId} in third are shards of different plans: one of 2, and one of 3`],
    ['plain', `${plain.runId} in plain is no shard`],
    ['nowhere/', 'nowhere/ is not a folder'],
  ])
    expect(await made.cli('report', 'one', folder)).toMatchObject({
      code: 2,
      stderr: expect.stringContaining(problem),
    });

  for (const folder of ['one', 'two']) cpSync(join(made.dir, folder), join(made.dir, '.combwalk'), { recursive: true });
  for (const names of [[], ['.combwalk'], [two.runId, one.runId], [`one/runs/${one.runId}`, 'two']])
    expect(await made.summary('report', ...names)).toMatchObject({ code: 0, counts: { planned: 6, passed: 6 } });
});

test.each(['local', 'localstack'])(
  'shards of different code do not pass, and variables that differ are named: %s',
  async (on) => {
    if (on === 'localstack') await localStack();
    const files = {
      's.walk.ts': `import './helper.js';\n${suiteWith(".check('ok', () => {})")}`,
      'helper.ts': 'export const n = 1;',
    };
    const [here, there] = [project(files), project(files)];
    const elsewhere = async (...flags) => {
      const { runId } = await shard(there, '2/2', '--on', on, ...flags);
      if (on === 'localstack') await there.cli('pull', runId, '--on', on);
      return join(there.dir, '.combwalk/runs', runId);
    };
    const { runId } = await shard(here, '1/2', '--env', 'BAD=hunter2', '--env', 'SAME=1');
    const same = await here.summary('report', runId, await elsewhere('--env', 'BAD=1', '--env', 'SAME=1'));
    expect([same.code, same.stderr]).toEqual([
      0,
      expect.stringMatching(/^The shards ran with different values of BAD, so[^\d]*$/),
    ]);

    there.write('helper.ts', 'export const n = 2;');
    expect(await here.summary('report', runId, await elsewhere())).toMatchObject({
      code: 3,
      verdict: 'incomplete',
      errors: [{ message: 'Shard 1/2 loaded other source files than shard 2/2.' }],
    });
  },
);

test('a shard that had no walk is not missed', async () => {
  const made = project({ 's.walk.ts': suiteWith(".check('ok', () => {})") });
  for (const part of ['1/3', '2/3']) await shard(made, part);
  expect(
    (await shard(made, '3/3', '--pass-with-no-tests', ...EVERY_FORMAT.slice(2), '--reporter', 'default=r.txt')).stderr,
  ).not.toContain('could not');
  expect(await made.summary('report')).toMatchObject({ verdict: 'passed', counts: { passed: 2 } });
});

test("a run that was killed leaves no earlier run's report, and is reported as incomplete", async () => {
  const made = project({
    's.walk.ts': suiteWith(".check('hang', () => { note('in'); return new Promise(() => {}); })"),
    'r.xml': '<testsuites tests="1" failures="0"/>',
  });
  const { child, done } = made.start(['--reporter', 'junit=r.xml']);
  await until(() => made.notes().length > 0);
  child.kill('SIGKILL');
  await done;
  expect(made.read('r.xml')).toBe('');
  const { code, stdout } = await made.cli('report', ...EVERY_FORMAT);
  expect(code).toBe(3);
  expect(stdout).toContain('has not ended');
  expectRedEverywhere(made, stdout, 'incomplete');
});
