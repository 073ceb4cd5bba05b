// Causes, explain, the terminal report and traces, through the built command.

import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { statusText } from '../../../lib/report/terminal/progress.js';
import { coloursFor } from '../../../lib/report/text.js';
import { project } from '../../support/project.js';
import { linkPackage } from '../../support/type-check.js';

const withSuites = (code) => project({ 'a.walk.ts': `import { action, fixture, suite } from 'combwalk';\n${code}` });
const causesBySuite = ({ failures }) =>
  Object.fromEntries(failures.map(({ suite, step, causes }) => [`${suite} ${step}`, causes.map(({ picks }) => picks)]));

describe('causes', () => {
  test('of rows, hand-listed walks, ties, hidden and blocked walks, and steps that always fail', async () => {
    const made = withSuites(`
      const fail = () => { throw new Error('no'); };
      export const rows = suite('rows').params([{ user: 'a', role: 'admin' }, { user: 'b', role: 'admin' }, { user: 'c', role: 'guest' }])
        .param('n', [1, 2]).check('c', ({ picks }) => picks.role !== 'admin' || picks.n === 1);
      const open = action('open', ['r', 'w'], () => {});
      const put = action('put', [1, 2], (n) => n === 2 && fail());
      export const listed = suite('listed').walks([[open.pick('r'), put.pick(1), put.pick(2)], [put.pick(2)], [open.pick('w'), put.pick(1)]]);
      export const tied = suite('tied').param('os', ['mac', 'win']).param('shell', ['zsh', 'cmd']).param('n', [1, 2])
        .check('c', ({ picks }) => picks.os === 'mac').where(({ os, shell }) => (os === 'mac') === (shell === 'zsh'));
      export const hidden = suite('hidden').action('a', [1, 2, 3], (a) => a === 1 && fail()).action('b', [1, 2], (b) => b === 2 && fail()).param('later', [1, 2]);
      export const always = suite('always').param('n', [1, 2]).check('c', () => false);
      export const blocked = suite('blocked').action('a', [1, 2], (a) => a === 2 && fail()).serial('s', [1], () => fail());`);
    await made.cli('run');
    const summary = await made.summary('explain');
    expect(causesBySuite(summary)).toEqual({
      'rows c': [{ role: 'admin', n: '2' }],
      'listed put': [{ put: '2' }],
      'tied c': [{ shell: 'cmd' }],
      'hidden a': [{ a: '1' }],
      'hidden b': [
        { a: '2', b: '2' },
        { a: '3', b: '2' },
      ],
      'always c': [{}],
      'blocked a': [{ a: '2' }],
    });
    expect(summary.failures.every(({ causes, unexplained }) => causes[0].certain && unexplained === 0)).toBe(true);
    const { stdout } = await made.cli('report');
    expect(stdout).toContain('Fails whenever shell=cmd\n  The same walks are those with os=win\n');
    expect(stdout).toContain('Fails in every walk that runs this step');
  });

  test('are suspects after a filtered, stopped or sharded run, and certain once shards are merged', async () => {
    const made = withSuites(
      `export const s = suite('s').param('a', [1, 2, 3, 4]).param('b', [...Array(50).keys()]).check('c', ({ picks }) => picks.b !== 1);`,
    );
    const causesOf = async (...args) => (await made.summary(...args)).failures[0].causes;
    for (const flags of [
      ['--pick', 'a=1'],
      ['-x', '-j', '1'],
      ['--shard', '1/2'],
      ['--shard', '2/2'],
    ])
      expect(await causesOf('run', ...flags), String(flags)).toMatchObject([{ picks: { b: '1' }, certain: false }]);
    expect(await causesOf('report')).toEqual([{ picks: { b: '1' }, count: 4, certain: true }]);
  });
});

describe('explain', () => {
  const covered = `
    let base = suite('s').serial('mode', ['a', 'b'], (mode) => note('set'), { undo: () => note('undo') });
    for (let at = 0; at < 7; at++) base = base.param('p' + at, [0, 1, 2]);
    export const s = base.check('c', ({ picks: p }) => {
      if (p.p0 !== p.p1) note('invalid');
      return !(p.mode === 'b' && p.p5 === 0) && !(p.p3 === 2 && p.p6 === 1);
    }).where(({ p0, p1 }) => p0 === p1).cover(2);`;

  test('corrects suspects on the stored code, within a budget, and changes nothing else', async () => {
    const made = withSuites(covered);
    const before = await made.summary('run');
    expect((await made.cli('report')).stdout).toMatch(/Failed in [\s\S]*causes with: combwalk explain 2/);
    made.write('a.walk.ts', 'throw new Error("not this code");');

    const short = await made.summary('explain', '--budget', '3');
    expect(short).toMatchObject({ code: 3, explanation: { walks: 3, cutShort: expect.stringContaining('--budget') } });
    const after = await made.summary('explain');
    expect(after).toMatchObject({ code: 0, runId: before.runId, verdict: 'failed', counts: before.counts });
    expect(
      after.failures[0].causes.toSorted((a, b) => ('mode' in a.picks ? -1 : 'mode' in b.picks ? 1 : 0)),
    ).toMatchObject([
      { picks: { mode: 'b', p5: '0' }, confirmed: true, certain: false },
      { picks: { p3: '2', p6: '1' }, confirmed: true, certain: false },
    ]);
    expect(made.notes().join()).toMatch(/^set,undo(,set,undo)+$/);

    const { stdout } = await made.cli('report');
    expect(stdout).toMatch(/Failed in all \d+ walks with mode=b and p5=0, and in every rerun/);
    expect(stdout).toContain(`explain took ${after.explanation.walks} more walks`);
    expect((await made.cli('runs')).stdout.match(/^2/gm)).toHaveLength(1);
  });

  test('reports a failure that only its own walks showed, and runs nothing after a run that passed', async () => {
    const made = withSuites(`export const s = suite('s').param('a', [1, 2]).param('b', [1, 2, 3])
      .check('first', ({ picks }) => picks.a === 1).check('second', ({ picks }) => picks.b !== 3);`);
    await made.cli('run', '--pick', 'b=3', '--pick', 'a=1');
    const { explanation, failures } = await made.summary('explain', '--ignore-filters');
    expect(causesBySuite({ failures })).toEqual({ 's second': [{ b: '3' }] });
    expect(explanation.found).toMatchObject([
      { failure: { step: 'first', count: 0, causes: [{ picks: { a: '2' } }] } },
    ]);
    const [{ run, failure }] = explanation.found;
    expect((await made.cli('replay', failure.examples[0], '--run', run)).stdout).toContain('FAILED at first');

    await made.cli('run', '--pick', 'a=1', '--pick', 'b=1');
    expect(await made.cli('explain')).toMatchObject({ code: 0, stderr: expect.stringContaining('nothing to explain') });
  });
});

describe('the terminal report', () => {
  test('shows a failure in full, in brief, and with everything that was logged', async () => {
    const made = withSuites(`const api = fixture({ scope: 'worker', setup: ({ log }) => log('connected') });
export const volume = suite('volume').use({ api }).param('fs', ['ext4', 'xfs'])
  .action('create', [1, 64, 4096], async (size, { log }) => { await new Promise((r) => setTimeout(r, size > 64 ? 40 : 0)); log('made', size); })
  .serial('compression', ['zstd'], (mode) => console.log('switched to', mode))
  .action('resize', [0.5, 2], (factor, { picks }) => {
    console.error('resizing');
    if (factor > 1 && picks.create > 1) throw new Error('cannot grow');
  })
  .check('readable', () => {});`);
    const { stdout, stderr } = await made.cli('run', '-j1', '--durations', '1');
    const [, runId] = /^Run (.*)/m.exec(stdout);
    expect(stdout).toContain(`
FAIL volume › resize                                    4 of 12 walks
  Error: cannot grow                                    a.walk.ts:8
  Failed in all 4 walks in which create is 64 or 4096 and resize=2

    fs           ext4
  ✓ create       64
  ✓ compression  zstd
  ✗ resize       2

  8 | if (factor > 1 && picks.create > 1) throw new Error('cannot grow');

  create │ made 64
  resize │ resizing

  combwalk replay 'volume[fs=ext4,create=64,compression=zstd,resize=2]' --run ${runId}
`);
    expect(stdout).toMatch(/Slowest options .*\nvolume › create=4096 +4 .*\n\n/);
    expect(stdout).not.toContain('switched');
    expect(stderr).toMatch(/✗ volume\[.*\]: cannot grow/);

    const quiet = await made.cli('run', '--quiet');
    expect([quiet.stderr, quiet.stdout.trim().split('\n').length]).toEqual(['', 8]);
    const verbose = (await made.cli('report', '--verbose')).stdout;
    for (const text of [
      '│ connected',
      'running compression=zstd\n  │ switched to zstd',
      'create │ made 1\n',
      'passed    volume[fs=xfs,create=1,',
    ])
      expect(verbose).toContain(text);
  });

  test('shows one diff for each assertion library, causes of errors, timeouts and crashes', async () => {
    const made = withSuites(`import assert from 'node:assert';
      import { expect as chai } from 'chai';
      import { expect as jest } from 'expect';
      const [got, wanted] = ['GOT', 'WANTED'].map((word) => ({ ...Array(40).fill('same'), deep: { word } }));
      const each = (name, code) => suite(name, { timeoutMs: name === 'timeout' ? 50 : 30000 }).check('c', code);
      export default [
        each('strict', () => assert.deepStrictEqual(got, wanted)),
        each('named', () => assert.deepStrictEqual(got, wanted, 'my words')),
        each('loose', () => assert.deepEqual(got, wanted)),
        each('chai', () => chai(got).to.deep.equal(wanted)),
        each('jest', () => jest(got).toEqual(wanted)),
        each('ok', () => assert.ok(0, 'falsy')),
        each('match', () => assert.match('abc', /x/)),
        each('chain', () => { throw new Error('outer', { cause: new RangeError('inner', { cause: 'root' }) }); }),
        each('timeout', () => new Promise(() => {})),
        each('crash', () => process.kill(process.pid, 'SIGKILL')),
      ];`);
    linkPackage(made, 'chai', 'expect');
    const { stdout } = await made.cli('run');
    const blocks = Object.fromEntries(stdout.split(/^FAIL /m).map((block) => [block.split(' ')[0], block]));
    for (const name of ['strict', 'named', 'loose', 'chai', 'jest']) {
      expect(
        blocks[name]
          .match(/^.*(GOT|WANTED).*$/gm)
          .map((line) => line.replace(/\W+word\W+|\W+$/g, (_, at) => (at === 0 ? line[2] : '')))
          .sort(),
        blocks[name],
      ).toEqual(['+GOT', '-WANTED']);
      expect(blocks[name].match(/same/g)?.length ?? 0).toBeLessThan(15);
    }
    for (const name of ['ok', 'match']) expect(blocks[name]).not.toContain('expected');
    expect(blocks.chain).toMatch(/Error: outer .*\n {2}Caused by RangeError: inner\n {2}Caused by string: root\n/);
    expect(blocks.timeout).toMatch(/TimeoutError: Timed out after 50 ms\. +a\.walk\.ts:6\n/);
    expect(blocks.crash).toMatch(/killed by SIGKILL\.\n[\s\S]*✗ c\n/);
    expect(stdout).not.toContain('undefined');
  });

  test("keeps users' text as text, also in the commands that it prints", async () => {
    const hostile = "it's $(x) `y` \u001b[2J\u001b]0;t\u0007\r\u202e\n::error::z";
    const made = withSuites(`const text = ${JSON.stringify(hostile)};
      export const s = suite('-' + text).state(() => ({ text })).action(text, [text, 'fine'], (value, { log, attach }) => {
        log(value); console.log(value); attach(value, value);
        if (value === text) throw Object.assign(new Error(text, { cause: text }), { name: text, expected: text + 1, actual: text + 2 });
      });`);
    const ran = await made.cli('run', '--verbose', '--durations', '3', '--trace', 'all');
    const traced = await made.cli('trace', '0', '--attachments', 'saved');
    expect([ran.code, traced.code]).toEqual([1, 0]);
    for (const text of [ran.stdout, ran.stderr, traced.stdout, traced.stderr])
      expect(text).not.toMatch(/(?!\n)\p{Cc}|\u202e|^\s*::/mu);
    const [, words] = /^ {2}combwalk (replay .*)/m.exec(ran.stdout);
    const args = execFileSync('sh', ['-c', `printf '%s\\n' ${words}`], { encoding: 'utf8' })
      .trimEnd()
      .split('\n');
    expect(await made.cli(...args)).toMatchObject({ code: 1, stdout: expect.stringContaining('FAILED at') });
  });

  test('gives the epoch, counts, rate and time left', () => {
    const progress = {
      pass: 1,
      epoch: 2,
      hasSerialActions: true,
      planned: 100_000,
      tally: { passed: 24_990, failed: 10 },
      doing: 'volume',
    };
    expect(statusText(progress, 10_000, coloursFor({}, {}))).toBe(
      '25,000/100,000  24,990 passed, 10 failed  2,500/s, 30 s left  epoch 2: volume',
    );
    expect(statusText({ ...progress, tally: {} }, 10_000, coloursFor({}, {}))).toBe('0/100,000  epoch 2: volume');
    expect(statusText({ ...progress, tally: {}, hasSerialActions: false }, 0, coloursFor({}, {}))).toBe(
      '0/100,000  volume',
    );
  });
});

describe('logs and traces', () => {
  test('a line that is printed after an await stays with its walk, among thousands that print nothing', async () => {
    const made =
      withSuites(`export const s = suite('s').param('m', [...Array(300).keys()]).action('n', [...Array(100).keys()], async (n, { picks }) => {
      await null;
      if (picks.m === 290 && n === 7) { console.log('only', n); throw new Error('no'); }
    });`);
    const { failures } = await made.summary('run', '-j', '1');
    expect(failures[0].detail.logs).toEqual([{ at: 1, stream: 'stdout', text: 'only 7' }]);
  });

  test('trace prints a walk by id, number or file, runs nothing, and saves its attachments', async () => {
    const made = withSuites(`export const s = suite('s').state(() => ({ n: 0 }))
      .action('a', [30, 1, 15], async (ms, { state, attach }) => {
        note(ms); await new Promise((r) => setTimeout(r, ms)); console.log('waited', ms); state.n = ms;
        attach('../up.bin', Buffer.from([0, ms])); attach('../up.bin', 'other');
      })
      .serial('mode', ['x', 'y'], () => {}, { fresh: false }).check('c', ({ state, log }) => { log('checked'); state.n++; });`);
    await made.cli('run', '--trace', 'all');
    await made.cli('pull', 'latest', 's[a=15,mode=y]', '--out', 'walk.json');
    made.clearNotes();
    const [byId, byNumber, byFile] = await Promise.all([
      made.cli('trace', 's[a=15,mode=y]', '--attachments', 'out'),
      made.cli('trace', '5'),
      made.cli('trace', 'walk.json'),
    ]);
    expect(byId.stdout).toMatch(
      /✓ a +15 +[\d.]+ ms\n +│ waited 15\n +attached \.\.\/up\.bin \(2 bytes\)\n.*\n +state \{ n: 15 \}\n[\s\S]*meanwhile mode=x\n[\s\S]*│ checked\n +state \{ n: 16 \}/,
    );
    expect(byNumber.stdout).toBe(byId.stdout);
    expect(byFile.stdout).toBe(byId.stdout.replace(/replay .*/, 'replay walk.json'));
    expect(readdirSync(join(made.dir, 'out')).sort()).toEqual(['up-2.bin', 'up.bin']);
    expect([...readFileSync(join(made.dir, 'out/up.bin'))]).toEqual([0, 15]);
    expect(await made.cli('trace', 's[a=2,mode=y]')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('No recent run'),
    });
    expect(made.notes()).toEqual([]);
  });
});
