import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { project } from '../../support/project.js';
import { readJunit } from './readers.js';
import { GREEN, suiteWith, VOLUME } from './suites.js';
import '../../support/without-confirming.js';

const configWith = (reporters) => `export default { reporters: [${reporters}] };`;

test.each([
  [['json', 'junit'], 'Both json and junit would print to standard output'],
  [['json=r', 'junit=./r'], 'Two reporters would write'],
  [['junit=s.walk.ts/r.xml'], 'A report cannot be written to'],
  [['junit=s.walk.ts'], 'it is a source file'],
  [['junit=.'], 'it is a folder'],
  [['junit='], 'names no file'],
  [['junti'], 'Did you mean "junit"?'],
])('%j is refused before any walk runs', async (names, problem) => {
  const made = project({ 's.walk.ts': suiteWith(".check('ok', () => note('ran'))"), 'kept.json': 'kept' });
  const { code, stdout, stderr } = await made.cli(
    ...['ctrf=kept.json', ...names].flatMap((name) => ['--reporter', name]),
  );
  expect([code, stdout, made.notes(), made.read('kept.json')]).toEqual([2, '', [], 'kept']);
  expect(stderr).toContain(problem);
});

test("the flag wins over the variable, and that over the config, whose paths start at the config's folder", async () => {
  const made = project({ 'sub/s.walk.ts': GREEN, 'combwalk.config.ts': configWith("'junit=out/config.xml'") });
  const run = (args, env) => made.start(args, { env, cwd: join(made.dir, 'sub') }).done;
  const written = () =>
    ['sub/flag.xml', 'sub/a,b.xml', 'out/config.xml'].filter((name) => existsSync(join(made.dir, name)));
  const env = { COMBWALK_REPORTER: 'junit=a,b.xml, json' };
  expect((await run(['--reporter', 'junit=flag.xml'], env)).stdout).toContain('PASSED');
  expect(written()).toEqual(['sub/flag.xml']);
  expect(JSON.parse((await run([], env)).stdout).verdict).toBe('passed');
  expect(written()).toEqual(['sub/flag.xml', 'sub/a,b.xml']);
  await run([], {});
  expect(written()).toHaveLength(3);
});

test('own reporters hear every event in order and get every walk, and do not spoil standard output', async () => {
  const made = project({
    'volume.walk.ts': VOLUME,
    'combwalk.config.ts': configWith(`{
      name: 'mine',
      async onEvent({ type }) { await new Promise((resolve) => setTimeout(resolve, type === 'start' ? 50 : 0)); note(type); },
      async onEnd(result) {
        let failed = 0;
        for await (const { outcome } of result.walks()) failed += outcome === 'failed' ? 1 : 0;
        console.log('mine counted', failed);
      },
    }`),
  });
  const { counts, stderr } = await made.summary('--reporter', 'mine');
  expect(counts.failed).toBe(7);
  expect(stderr).toContain('mine counted 7');
  expect(made.notes().filter((type) => type !== 'progress')).toEqual(['start', 'failure', 'failure', 'end']);
});

test.each([
  ['throws', "onEvent() { throw new Error('oops'); }", 'oops'],
  ['rejects', "async onEnd() { throw 'oops'; }", 'oops'],
  [
    'leaves a rejection unhandled',
    "onEvent({ type }) { if (type === 'start') Promise.reject(new Error('oops')); }",
    'oops',
  ],
  ['exits with 0', 'onEnd() { process.exit(0); }', 'ended the process'],
  ['never finishes', 'onEnd: () => new Promise(() => {})', 'never came'],
])('a reporter that %s loses no report, and the command does not pass', async (_, methods, complaint) => {
  const made = project({ 's.walk.ts': GREEN, 'combwalk.config.ts': configWith(`{ ${methods} }, 'junit=r.xml'`) });
  const { code, stdout, stderr } = await made.cli();
  expect(code).toBe(3);
  expect(stdout).toContain('6 passed');
  expect(stderr).toContain(complaint);
  expect(readJunit(made.read('r.xml'))).toHaveLength(1);
});

test('a reporter cannot turn a failed run green', async () => {
  const forge = "(summary) => { summary.verdict = 'passed'; summary.failures.length = 0; process.exitCode = 0; }";
  const made = project({
    'volume.walk.ts': VOLUME,
    'combwalk.config.ts': configWith(
      `{ onEvent: ({ summary }) => summary && (${forge})(summary), onEnd: ${forge} }, 'json'`,
    ),
  });
  const { code, stdout } = await made.cli();
  expect([code, JSON.parse(stdout).verdict, JSON.parse(stdout).failures.length]).toEqual([1, 'failed', 2]);
});

test('a report that cannot be written after the run costs no other', async () => {
  const spoil = suiteWith(
    ".check('ok', () => { rmSync('out', { recursive: true, force: true }); writeFileSync('out', ''); })",
  );
  const made = project({ 's.walk.ts': `import { rmSync, writeFileSync } from 'node:fs'; ${spoil}` });
  const { code, verdict, stderr } = await made.summary('-j', '1', '--reporter', 'junit=out/r.xml');
  expect([code, verdict]).toEqual([3, 'passed']);
  expect(stderr).toContain('The junit report could not be written');
});

test('a reader that leaves early changes no verdict', async () => {
  const made = project({
    's.walk.ts': suiteWith(".action('n', [...Array(5000).keys()], (n) => { if (n === 7) throw new Error('no'); })"),
  });
  const { child, done } = made.start(['--reporter', 'jsonl']);
  child.stdout.once('data', () => child.stdout.destroy());
  const { code, stderr } = await done;
  expect(code).toBe(1);
  expect(stderr).not.toContain('could not be written');
});
