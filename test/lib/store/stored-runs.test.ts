import { cpSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { FORMAT, VERSION } from '../../../lib/base/versions.js';
import { project, ROOT } from '../../support/project.js';
import { linkPackage } from '../../support/type-check.js';

// Each folder test/data/format-* has runs as a release wrote them. None is ever written again: a new format adds a folder.

const FAILED = 'volume[fs=xfs,create=4096,compression=zstd,resize=2]';
const formats = readdirSync(join(ROOT, 'test/data')).filter((name) => name.startsWith('format-'));

function kept(format) {
  const made = project();
  cpSync(join(ROOT, 'test/data', format), made.dir, { recursive: true });
  const [runId] = readdirSync(join(made.dir, 'store/runs'));
  return { ...made, runId, on: (...args) => made.cli(...args, '--output-dir', 'store') };
}

function keptIn(format, store) {
  const made = kept(format);
  return { ...made, on: (...args) => made.cli(...args, '--output-dir', store) };
}

describe.each(formats)('a run of %s', (format) => {
  test('is listed and reported whole', async () => {
    const { on, runId, read } = kept(format);
    expect((await on('runs')).stdout).toMatch(new RegExp(`${runId} +failed +local +22 +4 `));
    const { stdout } = await on(
      'report',
      runId,
      '--reporter',
      'json',
      '--reporter',
      'jsonl=walks.jsonl',
      '--reporter',
      'html=report.html',
    );
    // From format 3 on, a cause in a suite with a serial action is certain only after `explain`.
    const certain = format < 'format-3';
    expect(JSON.parse(stdout)).toMatchObject({
      verdict: 'failed',
      counts: { planned: 22, passed: 12, failed: 4, skipped: 6, missing: 0 },
      failures: [
        { step: 'resize', message: 'cannot grow', causes: [{ picks: { create: '4096', resize: '2' }, certain }] },
      ],
    });
    const walks = read('walks.jsonl')
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line))
      .filter(({ id }) => id);
    expect(walks).toHaveLength(22);
    expect(walks.find(({ id }) => id === FAILED).outcome).toBe('failed');
  });

  test('is in the history, and is a baseline for the same code', async () => {
    const { on, runId } = kept(format);
    expect(JSON.parse((await on('runs', '--history', '--json')).stdout).failures).toContainEqual(
      expect.objectContaining({ message: 'cannot grow', lastSeen: expect.objectContaining({ runId }) }),
    );
    const { code, stdout } = await on('run', '--baseline', runId, '--fail-on', 'new');
    expect([code, stdout]).toEqual([0, expect.stringContaining('0 new, ')]);
  });

  test('is resumed after it was cut short, in the middle of a branch', async () => {
    const { on, runId, dir } = kept(format);
    const folder = join(dir, 'store/runs', runId);
    for (const turn of readdirSync(join(folder, 'turns')).slice(6))
      rmSync(join(folder, 'turns', turn), { recursive: true });
    for (const name of ['summary.json', 'driver.json']) rmSync(join(folder, name));
    const { counts } = JSON.parse((await on('resume', runId, '--reporter', 'json')).stdout);
    expect(counts).toMatchObject({ planned: 22, passed: 12, failed: 4, missing: 0 });
  });

  test('gives the trace that it gave then', async () => {
    const { on, runId, read } = kept(format);
    const { format: _, ...then } = JSON.parse(read('failure.trace.json'));
    expect(JSON.parse((await on('pull', runId, FAILED, '--out', '-')).stdout)).toMatchObject(then);
    expect(then.barriers[0].shownState).toContain('Size { value: 4096 }');
  });

  test("replays on its stored code, on today's, and from its trace file", async () => {
    const { on, write, read } = kept(format);
    write('kept.walk.ts', read('kept.walk.ts').replace('> 4096', '> 9000'));
    expect(await on('replay', FAILED, '--stored')).toMatchObject({
      code: 1,
      stdout: expect.stringMatching(/cannot grow +kept\.walk\.ts:22/),
    });
    expect((await on('replay', FAILED)).code).toBe(0);
    expect((await on('replay', 'failure.trace.json')).code).toBe(0);
    expect((await on('run', '--last-failed')).stdout).toContain('4 walks: 4 passed');
  });
});

// The first of two runs has been pruned. The second had a time budget, a baseline, sequences and a pool.
describe.each(formats.slice(1))('the nightly runs of %s', (format) => {
  const SHORTEST = 'queue[limit=2,use=push push push]';
  const nightly = () => keptIn(format, 'nights');

  test('are reported with their gate, and are both in the history', async () => {
    const { on, read } = nightly();
    const { code, stdout } = await on('report', '--reporter', 'json', '--reporter', 'jsonl=walks.jsonl');
    expect({ code, ...JSON.parse(stdout) }).toMatchObject({
      code: 0,
      verdict: 'failed',
      budget: { ms: 60_000 },
      counts: { planned: 20, missing: 0 },
      failures: [{ status: 'known', sequence: { id: SHORTEST } }],
    });
    expect(read('walks.jsonl')).toContain(`"id":"${SHORTEST}"`);
    expect(JSON.parse((await on('runs', '--branch', 'main', '--json')).stdout)).toMatchObject({
      failures: [{ title: 'queue › use', failedRuns: 2 }],
      suites: [{ name: 'queue', runs: 2, breadth: { walks: 2, of: '2' } }],
    });
  });

  test('replay a sequence with its item of the pool', async () => {
    const { on } = nightly();
    expect(await on('replay', SHORTEST, '--stored')).toMatchObject({
      code: 1,
      stdout: expect.stringContaining('overflow'),
    });
    expect((await on('trace', SHORTEST)).stdout).toMatch(/first|second/);
  });
});

const GATE = ['run', 'queue.suite.ts', '--time-budget', '1m', '--fail-on', 'new', '--baseline'];

describe('the nightly runs of format-2', () => {
  const nightly = () => keptIn('format-2', 'nights');

  test("excuse nothing as a branch's runs, since they name no project", async () => {
    const { code, stderr } = await nightly().on(...GATE, 'main');
    expect([code, stderr]).toEqual([1, expect.stringContaining('an earlier release made it')]);
  });

  test("have a baseline file that knows today's failure, and asks to be written again", async () => {
    const { on, read, write } = nightly();
    const file = read('known.json').replace('"note": ""', '"note": "On purpose"');
    write('known.json', file.replace('push push push', 'push pop push'));
    expect((await on(...GATE, 'known.json')).code).toBe(1);
    write('known.json', file);
    expect(await on(...GATE, 'known.json', '--reporter', 'baseline=known.json')).toMatchObject({
      code: 0,
      stderr: expect.stringContaining('Write it again'),
    });
    expect(JSON.parse(read('known.json')).failures).toMatchObject([
      { note: 'On purpose', symptoms: ['actual is false', 'takes push'] },
    ]);
    expect(await on(...GATE, 'known.json')).toMatchObject({
      code: 0,
      stderr: expect.not.stringContaining('Write it again'),
    });
  });
});

// A plan leaves out the columns that a row's id spells, and a trace writes them out, as those of format 1 do.
test.each(formats.slice(1))('the rows of a table in %s have their columns', async (format) => {
  const on = (...args) => kept(format).cli(...args, '--output-dir', 'tables');
  const { stdout } = await on('report', '--reporter', 'json');
  expect(JSON.parse(stdout).failures).toMatchObject([{ causes: [{ picks: { user: 'ann' } }] }]);
  const { suite } = JSON.parse((await on('pull', 'latest', 'table[user=ann,seats=1]', '--out', '-')).stdout);
  expect(Object.fromEntries(suite.dimensions[0].options[0].columns)).toEqual({ user: 'ann', seats: '1' });
});

describe.each(formats.slice(2))('%s', (format) => {
  test("has a baseline file that knows today's failure", async () => {
    expect(await keptIn(format, 'nights').on(...GATE, 'known.json')).toMatchObject({ code: 0 });
  });

  test('has a run with a race, a history, generated values and code coverage, which opens whole', async () => {
    const made = keptIn(format, 'kinds');
    const { on, read, dir } = made;
    linkPackage(made, 'fast-check');
    const { stdout } = await on('report', '--reporter', 'json', '--reporter', 'html=report.html');
    const { failures, codeCoverage } = JSON.parse(stdout);
    expect(failures).toMatchObject([
      {
        schedule: { id: 'counter[add=ann ann(get) bob]', isSimplest: true },
        detail: { schedule: { lines: { length: 6 } } },
      },
      { suite: 'register', detail: { history: { clients: 2 } } },
      { suite: 'sizes', values: { size: '100' } },
    ]);
    expect(codeCoverage).toMatchObject([{ name: 'node' }]);
    expect(read('report.html')).toContain('</html>');
    for (const id of ['counter[add=ann ann(get) bob]', 'sizes[size=100]'])
      expect(await on('replay', id, '--stored')).toMatchObject({
        code: 1,
        stdout: expect.stringContaining('FAILED at'),
      });
    await on('trace', 'register[]', '--attachments', 'saved');
    expect(String(gunzipSync(readFileSync(join(dir, 'saved/history.jsonl.gz'))))).toContain('"get"');
  });
});

test('a serial action in the stored code of 0.2 gets an epoch fixture that it does not declare', async () => {
  const { cli } = kept('format-2');
  expect(await cli('replay', 'link[mode=fast]', '--stored', '--output-dir', 'epochs')).toMatchObject({ code: 0 });
});

test('a run of a newer format is refused, naming both versions', async () => {
  const { on, runId, read, write } = kept(formats.at(-1));
  const name = `store/runs/${runId}/run.json`;
  write(name, JSON.stringify({ ...JSON.parse(read(name)), format: FORMAT + 1, version: '7.1.0' }));
  const { code, stderr } = await on('report', runId);
  expect(stderr).toContain(`has format ${FORMAT + 1}, and combwalk ${VERSION} reads formats up to ${FORMAT}.`);
  expect(stderr).toContain('Install combwalk 7.1.0');
  expect(code).toBe(2);
  expect((await on('runs')).stdout).toContain('unreadable');
});
