import { rmSync, truncateSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { HEAD, startUntil } from './processes.js';
import { idOfOnlyRun, projectWith, stagedSuite } from './staged-suite.js';

const plain = (code = '') => `${HEAD} export const s = suite('s').action('n', [1, 2], async (n) => { ${code} });`;

/** Makes every write to the store fail as on a full disk, from the moment at which a file called `full` exists. */
const FULL_DISK = `const fs = require('node:fs');
  const { writeFileSync } = fs;
  fs.writeFileSync = (path, ...rest) => {
    if (!String(path).includes('.combwalk') || !fs.existsSync('full')) return writeFileSync(path, ...rest);
    writeFileSync(path, '{"form');
    throw Object.assign(new Error('ENOSPC: no space left on device, write'), { code: 'ENOSPC' });
  };
  require('node:module').syncBuiltinESMExports();`;

test('a full disk is named, leaves no half of a record, and the run can be finished afterwards', async () => {
  const p = stagedSuite('use a');
  p.write('full-disk.cjs', FULL_DISK);
  const run = await startUntil(p, 'use a', ['run'], {
    env: { NODE_OPTIONS: `--require ${join(p.dir, 'full-disk.cjs')}` },
  });
  p.write('full', '');
  p.write('use a', '');
  const { code, stderr } = await run.done;
  expect(code).toBe(3);
  expect(stderr).toMatch(new RegExp(`The disk is full[^]*has not wound down[^]*combwalk resume ${idOfOnlyRun(p)}`));
  p.clearNotes();
  expect(await p.summary('resume', 'latest')).toMatchObject({ code: 0, counts: { passed: 2 } });
  expect(p.notes().find((name) => /^(undo|enter)/.test(name))).toBe('undo a with snapshot');
});

test('a truncated or absent record is named, is never green, and spoils no other run', async () => {
  const p = projectWith({ 'a.walk.ts': plain('return n;') });
  const [{ runId }, other] = await Promise.all([p.summary('run', '-j', '1'), p.summary('run')]);
  expect(other.runId).not.toBe(runId);
  for (const name of ['run.json', 'plan.json', 'turns/000001/0.commit', 'turns/000002/turn.json', 'summary.json']) {
    const path = `.combwalk/runs/${runId}/${name}`;
    const whole = p.read(path);
    if (name === 'summary.json') rmSync(join(p.dir, path));
    else truncateSync(join(p.dir, path), 20);
    expect(await p.cli('resume', runId)).toMatchObject({
      code: 3,
      stderr: expect.stringContaining(`${name} is damaged`),
    });
    p.write(path, whole);
  }
  truncateSync(join(p.dir, `.combwalk/runs/${runId}/run.json`), 20);
  expect(await p.summary('attach', other.runId)).toMatchObject({ code: 0 });
  expect((await p.cli('runs')).stdout).toMatch(/unreadable/);
});

test('attaching to a finished run gives its real verdict', async () => {
  const p = projectWith({ 'a.walk.ts': plain("if (n === 2) throw new Error('bad');") });
  const { runId } = await p.summary('run');
  for (const command of ['attach', 'resume'])
    expect(await p.summary(command, runId)).toMatchObject({ code: 1, counts: { passed: 1, failed: 1 } });
});

test("pruning keeps the newest runs, unfinished ones, their bundles, and the user's own files", async () => {
  const p = projectWith({ 'combwalk.config.mjs': 'export default { keepRuns: 1 };' });
  const own = [
    'runs/mine/notes.txt',
    'runs/other/run.json',
    `bundles/${'a'.repeat(64)}.zip`,
    `cache/${'b'.repeat(64)}/x`,
    'cache/mine.json',
  ];
  for (const name of own) p.write(`.combwalk/${name}`, '{}');
  const recordOf = (id) => JSON.parse(p.read(`.combwalk/runs/${id}/run.json`));
  const ours = (folder) =>
    p.list(`.combwalk/${folder}`).filter((name) => !own.some((path) => path.split('/')[1] === name));
  const runWith = async (code) => {
    p.write('a.walk.ts', plain(code));
    return recordOf((await p.summary('run')).runId);
  };

  p.write('a.walk.ts', plain("await hold('never');"));
  await (await startUntil(p, 'never')).kill();
  const unfinished = recordOf(ours('runs')[0]);
  const old = await runWith('return 1;');
  // A run that looks into another does not count, and goes when that does.
  const copy = { ...old, id: 'child', explains: old.id };
  p.write('.combwalk/runs/child/run.json', JSON.stringify(copy));
  const lastTurn = p.list(`.combwalk/runs/${old.id}/turns`).at(-1);
  p.write(
    `.combwalk/runs/child/turns/${lastTurn}/turn.json`,
    p.read(`.combwalk/runs/${old.id}/turns/${lastTurn}/turn.json`),
  );
  for (const { bundle } of [unfinished, old]) utimesSync(join(p.dir, '.combwalk/cache', bundle), 0, 0);

  const recent = await runWith('return 2;');
  const newest = await runWith('return 3;');
  expect(ours('runs')).toEqual([unfinished.id, newest.id]);
  const bundles = [unfinished, newest].map(({ bundle }) => bundle).sort();
  expect(ours('bundles')).toEqual(bundles.map((hash) => `${hash}.zip`));
  expect(ours('cache')).toEqual(expect.arrayContaining(bundles));
  expect(ours('cache')).not.toContain(old.bundle);
  expect(ours('cache')).not.toContain(recent.bundle);
  expect(own.filter((name) => !p.has(`.combwalk/${name}`))).toEqual([]);
});
