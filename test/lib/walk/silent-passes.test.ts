import { expect, test } from 'vitest';
import { project } from '../../support/project.js';

const HEAD = `import { execFile } from 'node:child_process';
  import { readFile } from 'node:fs/promises';
  import { promisify } from 'node:util';
  import { fixture, suite } from 'combwalk';
  const db = fixture({ setup() { throw new Error('the database is down'); } });`;

test('what passes by accident gets one warning, which is stored with the run and shown by a replay', async () => {
  const p = project({
    'a.walk.ts': `${HEAD} export const all = [
      suite('falsy').param('v', [0, null, '', NaN]).check('counts', ({ picks }) => picks.v),
      suite('exits').action('main', [1, 2], () => { process.exitCode = 1; }).check('c', () => process.exitCode === 1),
      suite('expected', { xfail: 'a bug' }).use({ db }).check('c', () => false),
      suite('named', { xfail: { error: 'is down' } }).use({ db }).check('c', () => false),
      suite('sound').action('returns', [0, null], (value) => value).check('c', () => {}),
    ];`,
  });
  const summary = await p.summary('run', '-j1');
  expect(summary).toMatchObject({ code: 0, counts: { passed: 8, xfailed: 2 } });
  expect(summary.warnings).toEqual([
    expect.stringMatching(/suite "expected".* while "db" was set up/),
    expect.stringContaining('Check "counts" of suite "falsy"'),
    expect.stringMatching(/process.exitCode .* "main" of suite "exits"/),
  ]);
  expect((await p.cli('report')).stdout.match(/^Warning: /gm)).toHaveLength(3);
  const { stdout, stderr } = await p.cli('replay', 'falsy[v=0]');
  expect(stdout + stderr).toContain('Warning: Check "counts"');
});

test.each([
  ['a child process', "promisify(execFile)('sh', ['-c', 'sleep 0.3; exit 1'])", /Command failed/],
  ['a read', "readFile('package.json').then(() => readFile('absent'))", /ENOENT/],
])('%s that a step did not await fails the run', async (_, code, message) => {
  const p = project({ 'a.walk.ts': `${HEAD} export const s = suite('s').check('c', () => void ${code});` });
  expect(await p.summary('run')).toMatchObject({
    code: 1,
    counts: { passed: 1 },
    errors: [{ kind: 'stray', message: expect.stringMatching(message) }],
  });
});

test('work that outlasts its worker gets a warning', async () => {
  const p = project({
    'a.walk.ts': `${HEAD} export const s = suite('s').check('c', () => void setTimeout(() => {}, 60_000));`,
  });
  expect(await p.summary('run')).toMatchObject({ code: 0, warnings: [expect.stringContaining('A timer')] });
});
