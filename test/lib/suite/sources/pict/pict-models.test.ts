import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterAll, describe, expect, test } from 'vitest';
import { coverFile } from '../../../../../lib/suite/sources/pict/cover-file.js';
import { WRITERS } from '../../../../../lib/suite/sources/pict/output.js';

const folder = mkdtempSync(join(tmpdir(), 'combwalk-pict-'));
afterAll(() => rmSync(folder, { recursive: true }));

function covered(model, { seeds, ...settings }: any = {}) {
  writeFileSync(join(folder, 'model.txt'), model);
  if (seeds !== undefined) writeFileSync(join(folder, 'seeds.txt'), seeds);
  const include = seeds === undefined ? undefined : join(folder, 'seeds.txt');
  const table = coverFile(join(folder, 'model.txt'), { strength: 2, include, ...settings });
  const [header, ...rows] = WRITERS.tsv(table).map((line) => line.split('\t'));
  return { header, rows, warnings: table.warnings.join('\n'), table };
}
const rowsOf = (model, settings?) =>
  covered(model, settings)
    .rows.map((row) => row.join(' '))
    .sort();
const distinct = (rows, columns) => new Set(rows.map((row) => columns.map((at) => row[at]).join())).size;
const lines = (count, line) => Array.from({ length: count }, (_, at) => line(at)).join('\n');

describe('parameters', () => {
  test.each([
    ['A, a, b', ['a', 'b']],
    ['A: a,, a , "b"', ['', '"b"', 'a', 'a']],
    ['A: a (3), f(x), g (0), C#', ['C#', 'a', 'f(x)', 'g (0)']],
    ['A: <B>, 12:30', ['12:30', '<B>']],
    ['# one\nA: x\n\n  # two\nB: <a>, y', ['x x', 'x y']],
    ['Iface: a[0], b\nNotes: c', ['a[0] c', 'b c']],
  ])('%j', (model, rows) => expect(rowsOf(model)).toEqual(rows));

  test('the names of a value take turns, and rules see the first', () => {
    const { rows } = covered('A: x|y, z\nB: 1, 2, 3, 4\nIF [A] = "x" THEN [B] < 4;');
    expect(rows.map(([a]) => a).filter((a) => a !== 'z')).toEqual(['x', 'y', 'x']);
  });

  test('negative values meet every valid one, and never each other', () => {
    expect(rowsOf('A: ~-1, 0\nB: ~x, y, z\nIF [A] = -1 THEN [B] <> "z";')).toEqual(['0 y', '0 z', '0 ~x', '~-1 y']);
  });

  test('a weight decides cells that are free', () => {
    const { rows } = covered(`A: ${Array.from(Array(40).keys())}\nB: x, y (1000)`, { strength: 1 });
    expect(rows.filter(([, b]) => b === 'y').length).toBeGreaterThan(36);
  });

  test('a result is decided by the rules, or left open', () => {
    expect(rowsOf('A: 1, 2\n$R: ok, bad\nIF [A] = 1 THEN [$R] = "ok";')).toEqual(['1 ok', '2 ?']);
  });

  test('a parameter may have its own strength', () => {
    const { rows } = covered(`A @ 3: 0, 1, 2\n${lines(3, (at) => `P${at}: 0, 1`)}`);
    for (const pair of [
      [1, 2],
      [1, 3],
      [2, 3],
    ])
      expect(distinct(rows, [0, ...pair])).toBe(12);
  });

  test('a sub-model has its strength, takes few rows, and meets every other value in each', () => {
    const model = lines(5, (at) => `P${at}: a, b, c`);
    const { rows } = covered(`${model}\n{ P0, P1, P2, P3 } @ 2`);
    expect(distinct(rows, [0, 3])).toBe(9);
    expect(distinct(rows, [0, 1, 2, 3])).toBeLessThan(13);
    expect(rows.length).toBe(3 * distinct(rows, [0, 1, 2, 3]));
    expect(distinct(covered(`${model}\n{ P0, P1, P2 } @ 3`).rows, [0, 1, 2])).toBe(27);
    expect(distinct(covered(`${model}\n{ P0, P1, P2 } @ 1`).rows, [0, 1, 2])).toBe(3);
  });
});

describe('rules', () => {
  test.each([
    ['NOT [N] = 1;', '2 10'],
    ['[N] > 1.5e0;', '2 10'],
    ['[n] not in {1, 10};', '2'],
    ['NOT [N] = 1 AND [N] = 2 OR [N] = 1;', '1 2'],
    ['[N] = 1 OR [N] = 2 AND [N] = 10;', '1'],
    ['IF\n[N] < 10\n# why\nTHEN [N] = 2 # because\nELSE [N] = 1;', '2'],
    ['IsPositive();IF(IsNegative(N))THEN[N]=1;', '1 2 10'],
  ])('%j', (rule, kept) => expect(rowsOf(`N: 1, 2, 10\n${rule}`)).toEqual(kept.split(' ').sort()));

  test.each([
    ['[T] LIKE "A*";', ['a"]\\', 'abc']],
    ['[T] NOT LIKE "?b?";', ['B', 'a"]\\']],
    ['[T] = "a\\"\\]\\\\";', ['a"]\\']],
    ['[T] >= "b";', ['B']],
  ])('%j', (rule, kept) => expect(rowsOf(`T: abc, B, a"]\\\n${rule}`)).toEqual(kept));

  test('case counts when asked', () => {
    expect(rowsOf('A: x, X\na: x\n[A] = [a];', { caseSensitive: true })).toEqual(['x x']);
  });

  test('no valid tuple is lost', () => {
    expect(rowsOf('A: 0,1,2\nB: 0,1,2\nIF [A]=0 THEN [B]<>0;')).toHaveLength(8);
    expect(rowsOf('A: 0,1\nB: 0,1,2\nC: 0,1', { strength: 3 })).toHaveLength(12);
  });

  test('"not applicable" rules are decided at once', () => {
    const rules = lines(20, (at) => `IF [M] = 0 THEN [P${at}] = "na" ELSE [P${at}] <> "na";`);
    const { rows } = covered(`M: 0,1\n${lines(20, (at) => `P${at}: a,b,c,d,e,f,na`)}\n${rules}`);
    expect(rows.filter(([m]) => m === '0')).toHaveLength(1);
    expect(distinct(rows, [1, 20])).toBe(37);
  });

  test('slips are warned of, with the nearest name', () => {
    const model = 'Size: 1, 2\nOS: linux, mac # not bsd\n{ Sise, OS }\n[Sze] = 1;\n[OS] <> "linus" AND [Size] = 1;';
    const { warnings } = covered(model);
    expect(warnings).toMatch(/:2:16: This "#" is read as part of a value/);
    expect(warnings).toMatch(/:3:1: .*SUB-MODEL IS IGNORED. Did you mean "Size"\?/);
    expect(warnings).toMatch(/:4:1: .*RULE IS IGNORED. Did you mean "Size"\?/);
    expect(warnings).toMatch(/:5:9: .*Did you mean "linux"\?/);
    expect(warnings).toMatch(/:1:1: The rules allow no row in which "Size" is "2"/);
  });
});

test('a model gives the same rows however it was saved', () => {
  const model = 'Größe: 0,1\nB: 0,1\nIF [Größe]=0 THEN [B]=1;\n';
  const forms = [`\ufeff${model}`, model.replaceAll('\n', '\r'), model.replace('ö', 'o\u0308')];
  for (const form of [...forms, Buffer.from(`\ufeff${model}`, 'utf16le')]) {
    expect(rowsOf(form)).toEqual(['0 1', '1 0', '1 1']);
  }
  expect(() => rowsOf(Buffer.from(model, 'latin1'))).toThrow(/:1:3: .*\n.*`encoding: /);
  expect(rowsOf(Buffer.from(model, 'latin1'), { encoding: 'windows-1252' })).toEqual(['0 1', '1 0', '1 1']);
});

describe('seed rows', () => {
  const model = 'A: a, b|c, ~d\nB: 1.0, 2, =3\nC: x, y, z\nIF [A] = "a" THEN [C] <> "x";';

  test.each([
    ['tabs', 'C\tA\tB\nz\tc\t=3\n\ny\ta\n'],
    ['a spreadsheet', '\ufeffMy rows\r\n"c";"a";"b"\r\n"Z";"b";"\'=3"\r\ny;a;\r\n'],
  ])('from %s come first', (_, seeds) => {
    const { rows, warnings } = covered(model, { seeds });
    expect(rows.slice(0, 2)).toEqual([
      ['b', '=3', 'z'],
      ['a', expect.any(String), 'y'],
    ]);
    expect(warnings).toBe('');
  });

  test('what the model does not allow is left out, with a warning', () => {
    const { rows, warnings } = covered(model, { seeds: 'A\tC\tCC\na\tx\t1\n~d\tzz\t1\n' });
    expect(rows.filter(([a, , c]) => a === 'a' && c === 'x')).toEqual([]);
    expect(warnings).toMatch(/seeds.txt:1: .*"CC".*\n.*seeds.txt:3: .*"zz".*\n.*seeds.txt:2: .*breaks a rule/);
  });

  const withSubModel = 'A: 1, 2, 3\nB: 2, 3, 4\nC: x, y, z\n{ A, C } @ 1\n[A] < [B];';
  test.each([model, withSubModel])('earlier output is kept whole, whatever the seed: %#', (text) => {
    const { table, rows } = covered(text);
    expect(covered(text, { seeds: WRITERS.tsv(table).join('\n'), seed: 9 }).rows).toEqual(rows);
  });
});

test.each([
  ['', /:1:1: The model has no parameter/],
  ['A: 1\n  words', /:2:3: "words" is not a parameter/],
  ['A: 1\na: 2', /:2:1: .*already defined on line 1/],
  ['A: ~1, ~2', /:1:1: All values of "A" are negative/],
  ['A: 1\n{A} @ x', /:2:1: This sub-model/],
  ['A: 1\n[A] = 1\n[A] = 1;', /:2:8: Expected ";"/],
  ['A: 1\nIF A = 1 THEN [A] IN {1, 2};', /:2:4: Expected a \[parameter\]/],
  ['A: 1\nA IN {1, 2};', /:2:1: Expected a \[parameter\]/],
  ['A: 1\n[A] = 1;\nB: 2', /:3:1: .*\n.*above the first rule/],
  ['A: 1\n[A] != 1;', /:2:5: Expected a comparison/],
  ['A: a\n[A] = “a”;', /:2:7: .*\n.*straight/],
  ['A: a\n[A] = "a;\n[A] = "a";', /:2:7: This " is never closed/],
  ['A: 1, x\n[A] = 1;', /:2:7: This is a number, but "A" holds text, such as "x"/],
  ['A: 1\n[A] LIKE "1";', /:2:1: LIKE is for text/],
  ['A: 1\nB: b\n[A] = [B];', /:3:1: "A" holds only numbers, but "B" holds text/],
  ['A: 1, 2\n[A] > 0;\n[A] = 1;\n[A] = 2;\n[A] < 3;', /:4:1: No row satisfies this rule together/],
  [`A: 1\n${'('.repeat(100_000)}[A] = 1;`, /:2:102: .*nested more than 100 deep/],
  [lines(1001, (at) => `P${at}: 1`), /:1001:1: .*1,000 parameters/],
  [`P0: 1\n${lines(40, (at) => `P${at + 1}: <P${at}>, <P${at}>`)}`, /:15:1: .*10,000 values/],
  [lines(2, (at) => `P${at}: ${Array.from(Array(9000).keys())}`), /too large to cover: .*tuples/],
])('fault %# has a line, a column and a remedy', (model, message) => {
  expect(() => covered(model)).toThrow(message);
});

test('random models give valid rows that hold every tuple that brute force finds', () => {
  const parameter = fc.nat(3);
  const signs = { '=': (a, b) => a === b, '<>': (a, b) => a !== b, '<': (a, b) => a < b, '>=': (a, b) => a >= b };
  const sign = fc.constantFrom(...Object.keys(signs));
  const { condition } = fc.letrec<any>((tie) => ({
    condition: fc.oneof(
      { maxDepth: 3 },
      fc.tuple(parameter, sign, fc.nat(2)).map(([p, s, n]) => [`[P${p}] ${s} ${n}`, (row) => signs[s](row[p], n)]),
      fc.tuple(fc.nat(2), sign).map(([p, s]) => [`[P3] ${s} [P${p}]`, (row) => signs[s](row[3], row[p])]),
      tie('condition').map(([text, holds]) => [`NOT ${text}`, (row) => !holds(row)]),
      fc.tuple(tie('condition'), tie('condition')).map(([a, b]) => [`(${a[0]} OR ${b[0]})`, (r) => a[1](r) || b[1](r)]),
      fc
        .tuple(tie('condition'), tie('condition'))
        .map(([a, b]) => [`(${a[0]} AND ${b[0]})`, (r) => a[1](r) && b[1](r)]),
    ),
  }));
  const everyRow = Array.from({ length: 81 }, (_, at) => [...at.toString(3).padStart(4, '0')].map(Number));
  const sets = Array.from({ length: 16 }, (_, bits) => [0, 1, 2, 3].filter((at) => bits & (1 << at)));
  const models = fc.record({
    rules: fc.array(fc.tuple(condition, condition), { maxLength: 3 }),
    negatives: fc.subarray([0, 1, 2, 3]),
    subModels: fc.subarray([
      [0, 1, 2],
      [2, 3],
      [1, 2, 3],
    ]),
    strength: fc.integer({ min: 1, max: 3 }),
  });
  const property = fc.property(models, ({ rules, negatives, subModels, strength }) => {
    const model = [
      lines(4, (at) => `P${at}: ${negatives.includes(at) ? '~' : ''}0, 1, 2`),
      ...subModels.map((members) => `{ ${members.map((at) => `P${at}`)} }`),
      ...rules.map(([premise, consequence]) => `IF ${premise[0]} THEN ${consequence[0]};`),
    ].join('\n');
    const negativesIn = (row) => negatives.filter((at) => row[at] === 0).length;
    const valid = everyRow.filter((row) => negativesIn(row) < 2 && rules.every(([a, b]) => !a[1](row) || b[1](row)));
    if (valid.length === 0) return void expect(() => covered(model, { strength })).toThrow(/No row|only rows/);
    const rows = covered(model, { strength }).rows.map((row) => row.map((cell) => Number(cell.replace('~', ''))));
    expect(valid.map(String)).toEqual(expect.arrayContaining(rows.map(String)));
    const positive = (all) => all.filter((row) => negativesIn(row) === 0);
    for (const set of sets.filter(({ length }) => length === strength)) {
      expect(distinct(rows, set)).toBe(distinct(valid, set));
      expect(distinct(positive(rows), set)).toBe(distinct(positive(valid), set));
    }
  });
  fc.assert(property, { seed: 1, numRuns: 150 });
});

test('any text gives rows or a located error', () => {
  const sample =
    'A @ 2: 1, ~2|x (3)\nB: a, b\n$C: <B>\n{A, B} @ 2\nIF NOT ([A] IN {1} OR IsNegative(A)) THEN [B] LIKE "a*" ELSE [B] <> [$C];';
  const words = sample.split(/\b|(?=\W)/);
  const word = fc.oneof(fc.constantFrom(...words, '', '#', '\\', '\n'), fc.string({ unit: 'binary', maxLength: 3 }));
  const edited = fc
    .array(fc.tuple(fc.nat(words.length - 1), word), { maxLength: 4 })
    .map((edits) => edits.reduce((all, [at, text]) => all.with(at, text), words).join(''));
  const property = fc.property(fc.oneof(edited, fc.string({ unit: word })), (text) => {
    let rows;
    try {
      rows = covered(text).rows;
    } catch (error) {
      return void expect(error).toMatchObject({
        name: 'UsageError',
        problem: expect.stringMatching(/model\.txt:\d+:\d+: /),
      });
    }
    expect(rows.length).toBeGreaterThan(0);
  });
  fc.assert(property, { seed: 1, numRuns: 1500 });
});

test.each([
  ['a tab', 'A\tB\n"x\ty"\t2\n', 'x\ty'],
  ['a line break, in a column of notes', 'Note\tA\tB\n"one\ntwo"\tz\t2\n', 'z'],
  ['only the quotation mark of a value', 'A\tB\n"q\t2\n', '"q'],
])('a quoted cell of tab-separated seed rows may hold %s', (_, seeds, first) => {
  const { table, warnings } = covered('A: w, x\ty, z, "q\nB: 1, 2', { seeds });
  expect(table.rows[0].map(({ name }) => name)).toEqual([first, '2']);
  expect(warnings).not.toMatch(/no value|more cells/);
});
