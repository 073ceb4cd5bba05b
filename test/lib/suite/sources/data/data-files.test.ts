import { mkdtempSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterAll, describe, expect, test } from 'vitest';

const { readDataFile } = createRequire(import.meta.url)('../../../../../dist/data-files.cjs');
const folder = mkdtempSync(join(tmpdir(), 'combwalk-data-'));
afterAll(() => rmSync(folder, { recursive: true }));

function read(name, content, options?) {
  writeFileSync(join(folder, name), content);
  return readDataFile(join(folder, name), options);
}
const values = (name, content, options?) => read(name, content, options).map(({ value }) => value);

describe('tables', () => {
  const clean = 'name,code,note\nZoë,007,5 €\nBob,12,\n';
  const rows = [
    { name: 'Zoë', code: '007', note: '5 €' },
    { name: 'Bob', code: '12', note: '' },
  ];

  test.each([
    ['clean', clean],
    ['a BOM and CRLF', `\ufeff${clean.replaceAll('\n', '\r\n')}`],
    ['CR', clean.replaceAll('\n', '\r')],
    ['CR CR LF', clean.replaceAll('\n', '\r\r\n')],
    ['UTF-16', Buffer.from(`\ufeff${clean}`, 'utf16le')],
    ['big-endian UTF-16', Buffer.from(`\ufeff${clean}`, 'utf16le').swap16()],
    ['semicolons', clean.replaceAll(',', ';')],
    ['tabs', clean.replaceAll(',', '\t')],
    ['a sep= line', `sep=:\n${clean.replaceAll(',', ':')}`],
    ['a title', `Users\n${clean}`],
    ['a padded title and row', `Users,,\n,,\n${clean}`],
    ['a title with a comma over semicolons', `Users, March\n${clean.replaceAll(',', ';')}`],
    ['export details', `Exported,2026-01-01\nBy,Ann\n\n${clean}`],
    ['comments', `# one, two\n#three\n${clean}`],
    ['blank rows', `\n${clean.replace('Bob', ' \n,,\nBob')},,\n\n`],
    ['spaces', clean.replaceAll(',', ' , ')],
    ['an empty last column', clean.replaceAll('\n', ',\n')],
    ['an empty first column', clean.replace(/^(?=.)/gm, ',')],
    ['quotes', clean.replace(/[^,\n]+/g, '"$&"')],
  ])('%s', (_, content) => expect(values('a.CSV', content)).toEqual(rows));

  test('a row has the line where it starts', () => {
    expect(read('a.csv', 'Title\n\na,b\n" x\r\ny ",1\n\n5" disk,2\n')).toEqual([
      { value: { a: ' x\ny ', b: '1' }, line: 4 },
      { value: { a: '5" disk', b: '2' }, line: 7 },
    ]);
  });

  test('delimiters inside cells stay text', () => {
    expect(values('a.csv', 'a;b\n1,5;2,5\n')).toEqual([{ a: '1,5', b: '2,5' }]);
    expect(values('a.csv', 'cmd\nls\na;b\nx|y\n')).toEqual([{ cmd: 'ls' }, { cmd: 'a;b' }, { cmd: 'x|y' }]);
    expect(values('a.tsv', 'a\tb\tc\n\t\tx,y\n')).toEqual([{ a: '', b: '', c: 'x,y' }]);
    expect(values('a.tsv', 'name\nSmith, John\nDoe, Jane\n')).toEqual([{ name: 'Smith, John' }, { name: 'Doe, Jane' }]);
  });

  test('an empty cell in quotes is an option, unless it is how the file writes a blank row', () => {
    expect(values('a.csv', '"v"\nx\n""\n \ny\n')).toEqual([{ v: 'x' }, { v: '' }, { v: 'y' }]);
    expect(values('a.csv', 'a,b\nx,y\n,\n"",""\n')).toMatchObject([{ a: 'x' }, { a: '' }]);
    expect(values('a.csv', '"a","b"\n"x","y"\n"",""\n')).toMatchObject([{ a: 'x' }]);
    expect(values('a.csv', 'v\nx\nnote\n""\n', { footerRows: 1 })).toEqual([{ v: 'x' }]);
  });

  test('any cells survive quoting', () => {
    const cell = fc.string({ unit: fc.constantFrom(...'a1,;|\t\n" é😀'), minLength: 1 });
    const table = fc.array(fc.tuple(cell, cell), { minLength: 1 });
    const property = fc.property(table, fc.constantFrom(...',;\t'), (cells, delimiter) => {
      const lines = cells.map((row) => row.map((text) => `"${text.replaceAll('"', '""')}"`).join(delimiter));
      const text = [`a${delimiter}b`, ...lines].join('\n');
      expect(values('a.csv', text)).toEqual(cells.map(([a, b]) => ({ a, b })));
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });
});

test.each([
  ['a.csv', 'a,b;c\n1,2;3\n', /a\.csv: .*commas or by semi/, { delimiter: ';' }, [{ 'a,b': '1,2', c: '3' }]],
  ['a.csv', 'Users\n\nname\nbob\n', /a\.csv:1: .*title/, { headerLine: 3 }, [{ name: 'bob' }]],
  ['a.csv', 'tags\na;b\nc;d\n', /a\.csv:1: .*title/, { delimiter: ',' }, [{ tags: 'a;b' }, { tags: 'c;d' }]],
  ['a.csv', 'G,,H\na,b,c\n1,2,3\n', /a\.csv:1: Column 2/, { headerLine: 2 }, [{ a: '1', b: '2', c: '3' }]],
  ['a.csv', ',a\n0,x\n1,y\n', /:1: Column 1/, { headerLine: 1, columns: ['i', 'a'] }, [{ i: '0' }, { i: '1' }]],
  ['a.csv', '1,2\n3,4\n', /a\.csv:1: .*numbers/, { columns: ['a', 'b'] }, [{ a: '1' }, { a: '3' }]],
  ['a.csv', 'a,b\n,kg\nx,1\ny,2\n', /:2: .*units/, { headerLine: 2, columns: ['a', 'b'] }, [{ b: '1' }, { b: '2' }]],
  ['a.csv', 'a,b\n1\n', /a\.csv:2: This row has 1 cell,/, { shortRows: true }, [{ a: '1', b: '' }]],
  ['a.csv', 'a,b\nx,1\ny,2\nTotal,3\n', /a\.csv:4: .*totals/, { footerRows: 1 }, [{ a: 'x' }, { a: 'y' }]],
  ['a.tsv', 'a\tb\n"x" y\t1\n', /a\.tsv:2: .*quotation/, { quotes: false }, [{ a: '"x" y', b: '1' }]],
  ['a.csv', Buffer.from('a\n\xcc\xe8\xf0\xf3', 'latin1'), /:2:\d: .*encoding/, { encoding: 'cp1251' }, [{ a: 'Миру' }]],
  ['a.csv', Buffer.from('a\nDvo\xf8\xe1k', 'latin1'), /:2:\d: .*encoding/, { encoding: 'cp1250' }, [{ a: 'Dvořák' }]],
  ['a.csv', Buffer.from('a\n5 \x80', 'latin1'), /:2:\d: .*encoding/, { encoding: 'windows-1252' }, [{ a: '5 €' }]],
  ['a.csv', Buffer.from('a\nb', 'utf16le'), /:1:\d: .*encoding/, { encoding: 'utf-16le' }, [{ a: 'b' }]],
  ['a.yaml', Buffer.from('- Zo\xeb', 'latin1'), /:1:\d: .*encoding/, { encoding: 'latin1' }, ['Zoë']],
  ['a.csv', '# one\n# two\nname\nbob\n', /:1: .*title/, { headerLine: 3 }, [{ name: 'bob' }]],
  ['a.csv', '# by Ann, today\na,b\nx,y\n', /:1: .*title/, { headerLine: 2 }, [{ a: 'x', b: 'y' }]],
  ['a.csv', '```\nname\nbob\n', /:1: .*title/, { headerLine: 2 }, [{ name: 'bob' }]],
  ['a.csv', 'a term\nx\ny,z\nv,w\n', /:3: This row has 2 cells/, { delimiter: ';' }, [{}, { 'a term': 'y,z' }, {}]],
  ['a.csv', 'a term\nx;y\nv;w\n', /:1: .*title/, { delimiter: ',' }, [{ 'a term': 'x;y' }, { 'a term': 'v;w' }]],
  ['a.csv', 'a,b\n1,2\n3,4\n\nc,d,e\n5,6,7\n', /:1: .*title/, { headerLine: 5 }, [{ c: '5' }]],
  ['a.csv', 'a,\nx,\ny,z\nv,w\n', /:3: .*column 2/, { headerLine: 3 }, [{ y: 'v' }]],
  ['a.csv', 'name\nLi, Jo\nDoe, Al\n', /:1: .*title/, { delimiter: '\t' }, [{ name: 'Li, Jo' }, { name: 'Doe, Al' }]],
  ['a.csv', 'Users\nname,role\nann,admin\n', /:1: .*title/, { headerLine: 2 }, [{ name: 'ann' }]],
  ['a.csv', 'ann,34\nbob,40\n', /:1: .*number in column 2/, { columns: ['a', 'b'] }, [{ a: 'ann' }, { a: 'bob' }]],
  ['a.csv', 'x,2026-01-01\ny,2026-01-02\n', /:1: .*date/, { columns: ['a', 'b'] }, [{ a: 'x' }, { a: 'y' }]],
  ['a.csv', 'Sales\n\nland,2024\nDE,1\n', /:3: .*number/, { headerLine: 3 }, [{ land: 'DE', 2024: '1' }]],
  ['a.csv', 'Cases, by Ann\n\na,b\nx,y\n', /:1: .*title.*\n.*`headerLine: 3` if/, { headerLine: 3 }, [{ a: 'x' }]],
  ['a.csv', 'Of:,Users\nOn:,2026-01-02\n\na,b\nx,y\n', /:1: .*title/, { headerLine: 4 }, [{ a: 'x' }]],
  ['a.csv', 'Prices, May\na,ms\nx,1\n', /only `headerLine: 2`/, { headerLine: 2 }, [{ a: 'x' }]],
  ['a.csv', 'a,b\nx,1\na,b\ny,2\n', /:3: .*repeats/, { repeatedHeader: 'skip' }, [{ a: 'x' }, { a: 'y' }]],
  ['a.csv', 'word\nx\nword\n', /:3: .*repeats/, { repeatedHeader: 'keep' }, [{ word: 'x' }, { word: 'word' }]],
  ['a.json', '{"n": 1, "rows": [2]}', /a\.json: .*object/, { key: 'rows' }, [2]],
  ['a.json', '1\n2\n', /a\.json:2:1: /, { format: 'jsonl' }, [1, 2]],
  ['a.jsonl', '[1, 2]\n', /a\.jsonl:1: /, { format: 'json' }, [1, 2]],
  ['a.dat', '[1]', /extension/, { format: 'json' }, [1]],
])('%s %j is refused, naming the setting that reads it', (name, content, message, options, expected) => {
  expect(() => read(name, content)).toThrow(message);
  expect(() => read(name, content)).toThrow(`\`${Object.keys(options)[0]}`);
  expect(values(name, content, options)).toMatchObject(expected);
});

test.each([
  ['name,age,weight\n,-,kg\nann,34,60\nbob,17,70\n', true],
  ['name,age\n-,years\nann,34\n', true],
  ['name,speed,power\nunit name,km/h,kW\nann,1.5e3,\nbob,2,7\n', true],
  ['name,age\nann,abc\nbob,17\ncat,3\n', false],
  ['name,age\nann,\nbob,17\ncat,3\n', false],
])('a first row that may hold units is refused until `headerLine` decides: %j', (content, isUnclear) => {
  if (isUnclear) expect(() => read('a.csv', content)).toThrow(/a\.csv:2: .*units.*\n.*`headerLine: 2`/);
  else expect(read('a.csv', content)[0].line).toBe(2);
  expect(read('a.csv', content, { headerLine: 1 })[0].line).toBe(2);
});

describe('JSON and YAML', () => {
  test.each([
    ['a: 1\n---\n', [{ a: 1 }]],
    ['---\n# nothing\n---\nword\n', ['word']],
    ['---\n---\n- 1\n- 2\n---\n', [1, 2]],
    ['rows: [1, 2]\n---\n', [1, 2]],
    ['1\n---\n---\nnull\n', [1, null]],
  ])('an empty YAML document is no option, and no error: %j', (content, expected) => {
    expect(values('a.yaml', content)).toEqual(expected);
  });

  test.each([
    ['a.json', '// users\n[\n{"a": 1},\n\n2,\n]', [3, 5]],
    ['a.json', '{"$schema": "x", "rows": [\n{"a": 1},\n2]}', [2, 3]],
    ['a.jsonl', '{"a": 1},\n \n// two\n2\n', [1, 4]],
    ['a.yaml', '# users\n- a: 1\n\n- 2\n', [2, 4]],
    ['a.yml', 'rows:\n  - a: 1\n  - 2\n', [2, 3]],
    ['a.yaml', '---\na: 1\n---\n2\n---\n', [2, 4]],
  ])('%s %j', (name, content, lines) => {
    expect(read(name, content)).toEqual([{ a: 1 }, 2].map((value, at) => ({ value, line: lines[at] })));
  });

  test('values arrive exactly', () => {
    expect(values('a.json', '[9007199254740993, 1e3, -0]')).toEqual([9007199254740993n, 1000, -0]);
    expect(values('a.yaml', '[007, no, 2026-01-02, 9007199254740993]')).toEqual([
      '007',
      'no',
      '2026-01-02',
      9007199254740993n,
    ]);
    for (const name of ['a.json', 'a.yaml']) {
      expect(Object.entries(values(name, '[{"__proto__": {"a": 1}}]')[0])).toEqual([['__proto__', { a: 1 }]]);
    }
  });

  test('an anchor may be merged any number of times', () => {
    const rows = values('a.yaml', `- &base {a: 1, b: 1}\n${'- {b: 2, <<: *base}\n'.repeat(500)}`);
    expect(rows.slice(1)).toEqual(Array(500).fill({ a: 1, b: 2 }));
  });
});

const bomb = Array.from({ length: 12 }, (_, at) => `- &a${at + 1} [${Array(9).fill(`*a${at}`)}]`).join('\n');
test.each([
  ['a.csv', '', /is empty/],
  [
    'a.csv',
    'Details,,,,Values,\na,b,c,d,e,f\n1,2,3,4,5,6\n',
    /:2: .*line 1 has 6 cells but names only 2.*\n.*headerLine/,
  ],
  ['a.csv', 'a,b,\n1,2,3,4,\n', /:2: This row has 5 cells, but the header on line 1 has 3/],
  ['a.yaml', '- !Ref hunter2\n', /:1:3: This is an unknown tag.*\nRemove the tag/],
  ['a.yaml', '- !hunter2 {a: 1}\n', /:1:3: This is an unknown tag/],
  ['a.yaml', '- !e!hunter2 [1]\n', /:1:3: This is an unknown tag/],
  ['a.csv', 'a,b\n', /no options/],
  ['a.csv', 'a,b\n1,2\n1,hunter2,3\n', /:3: This row has 3 cells, but the header on line 1 has 2/],
  ['a.csv', 'a,b\n1,2\n\n"hunter2,3\n4,5\n', /:4: .*never closed/],
  ['a.csv', 'a,a\n1,2\n', /:1: Two columns are named "a"/],
  ['a.csv', 'PK\x03\x04\x14\0', /:1:6: .*not text/],
  ['a.csv', Buffer.concat([Buffer.from('a\né\n'), Buffer.of(0xe9)]), /:3:1: .*encoding/],
  ['a.csv', '\n'.repeat(2_000_001), /2,000,000 lines/],
  ['a.json', '[1,\n hunter2]', /:2:2: This is not valid JSON/],
  ['a.json', '[{"a": 1, "a": 2}]', /:1:11: The key "a" is given twice/],
  ['a.json', '[“a”]', /:1:2: .*\n.*straight double quotation marks/],
  ['a.json', '['.repeat(100_000), /nested more than 100 deep/],
  ['a.jsonl', '1\n{"a": "hunter2"\n', /:2:16: .*\n.*middle/],
  ['a.yaml', '- a: 1\n\tb: hunter2\n', /:2:2: .*\nIndent with spaces/],
  ['a.yaml', '- a:\u00a0hunter2\n', /:1:3: A no-break space/],
  ['a.yaml', '- {a: hunter2, a: 2}\n', /:1:16: .*duplicate key/],
  ['a.yaml', '- {{hunter2}}\n', /:1:4: .*\nUse text as the key/],
  ['a.yaml', '- {<<: hunter2}\n', /Only maps can be merged/],
  ['a.yaml', '- a: 1\n  b:\u00a0hunter2\n  c: 3\n', /no-break space/],
  ['a.yaml', '- *hunter2\n', /:1:3: This alias/],
  ['a.yaml', '- !hunter2\n', /:1:3: /],
  ['a.yaml', '&a [*a]', /alias/],
  ['a.yaml', '['.repeat(100_000), /nested more than 100 deep/],
  ['a.yaml', `- &a0 x\n${bomb}`, /aliases expand/],
])('broken file %#, %s, gets a located message that shows no value', (name, content, message) => {
  expect(() => read(name, content)).toThrow(message);
  expect(() => read(name, content)).not.toThrow(/hunter2/);
});

test('missing and oversized files, and bad settings, are refused', () => {
  expect(() => readDataFile(join(folder, 'none.csv'))).toThrow(/none\.csv: There is no such file/);
  expect(() => read('a.csv', 'a\n1', { delimeter: ';' })).toThrow('Did you mean "delimiter"?');
  expect(() => read('a.csv', 'a\n1', { headerLine: 0 })).toThrow('a line number, from 1');
  expect(() => read('a.csv', 'a\n1', { encoding: 'klingon' })).toThrow('no encoding "klingon"');
  truncateSync(join(folder, 'a.csv'), 65 * 2 ** 20);
  expect(() => readDataFile(join(folder, 'a.csv'))).toThrow('larger than 64 MB');
});

test('any text gives options or a message that names the file', () => {
  const pieces = [...'a1,;\t\n"[]{}:-#&*!|>? ', '- ', ': ', '<<', '---', '&a ', '*a', '!!set ', '!!omap ', '!!pairs '];
  const name = fc.constantFrom('a.csv', 'a.tsv', 'a.json', 'a.jsonl', 'a.yaml');
  const property = fc.property(name, fc.string({ unit: fc.constantFrom(...pieces), maxLength: 20 }), (name, text) => {
    try {
      expect(read(name, text)[0].line).toBeGreaterThan(0);
    } catch (error) {
      expect(error).toMatchObject({ name: 'UsageError', problem: expect.stringContaining(name) });
    }
  });
  fc.assert(property, { seed: 1, numRuns: 3000 });
});
