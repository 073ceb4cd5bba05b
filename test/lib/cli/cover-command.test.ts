import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { distFile } from '../../../lib/base/dist-file.js';

const folder = mkdtempSync(join(tmpdir(), 'combwalk-cover-'));
afterAll(() => rmSync(folder, { recursive: true }));

function cover(model, ...flags) {
  writeFileSync(join(folder, 'model.txt'), model);
  const words = [distFile('cli.js'), 'cover', 'model.txt', ...flags];
  const { status, stdout, stderr } = spawnSync(process.execPath, words, { cwd: folder, encoding: 'utf8' });
  return { status, stdout, stderr, lines: stdout.trimEnd().split('\n') };
}

test('five parameters of sizes 2, 4, 2, 4 and 5 take 20 rows', () => {
  const { status, lines } = cover('A: 1,2\nB: 1,2,3,4\nC: 1,2\nD: 1,2,3,4\nE: 1,2,3,4,5');
  expect([status, lines[0], lines.length - 1]).toEqual([0, 'A\tB\tC\tD\tE', 20]);
});

test("PICT's flags and the long ones mean the same", () => {
  const model = 'A: a; A; !n\nB: 1+one; 2\nC: x; y\n[A] <> "a" OR [B] = 1;';
  writeFileSync(join(folder, 'seeds.txt'), 'A\tB\tC\nA\t2\ty\n');
  const short = cover(model, '/o:max', '-D:;', '/a:+', '-n:!', '/c', '/r:7', '/e:seeds.txt');
  const marks = ['--separator', ';', '--alias-separator', '+', '--negative-prefix', '!'];
  const long = cover(model, '--strength=3', ...marks, '--case-sensitive', '--seed', '7', '--include', 'seeds.txt');
  expect(long).toEqual(short);
  expect([short.lines.length - 1, short.lines[1], short.stderr]).toEqual([10, 'A\t2\ty', 'Used seed: 7\n']);
});

test('CSV keeps formulas as text, and JSON has the shape that PICT gives it', () => {
  const { lines } = cover('=A: =1+1, -5, @x, "q", a;=1', '--format', 'csv');
  expect(lines.toSorted()).toEqual(["'=A", "'=1+1", '-5', "'@x", '"""q"""', '"a;=1"'].sort());
  expect(JSON.parse(cover('A: "a", ~b', '/f:json').stdout)).toEqual([
    [{ key: 'A', value: '"a"' }],
    [{ key: 'A', value: 'b' }],
  ]);
  expect(cover('A: a, ~b', '--format', 'jsonl').lines).toEqual(['{"A":"a"}', '{"A":"~b"}']);
  expect(cover('A: 1,2\nB: 1,2,3', '/s', '--effort', 'thorough').stdout).toMatch(
    /^Combinations: +6\nGenerated tests:6\n/,
  );
});

test('a warning goes to standard error, and fails a strict run', () => {
  const model = 'Size: 1, 2\n[Sise] = 1;';
  const warning = expect.stringMatching(/model\.txt:2:1: .*IGNORED. Did you mean "Size"\?/);
  expect(cover(model)).toMatchObject({ status: 0, stdout: expect.stringContaining('2'), stderr: warning });
  expect(cover(model, '--strict')).toMatchObject({ status: 2, stdout: '', stderr: warning });
});

test.each([
  [['/o:0'], /not a valid strength/],
  [['/o:2', '--strength', '3'], /repeats/],
  [['--strenght', '3'], /Did you mean "--strength"/],
  [['/e:none.txt'], /none\.txt: There is no such file/],
])('%j exits with 2', (flags, message) => {
  expect(cover('A: 1', ...flags)).toMatchObject({ status: 2, stdout: '', stderr: expect.stringMatching(message) });
});
