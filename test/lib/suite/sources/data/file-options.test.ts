import { spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { project, ROOT } from '../../../../support/project.js';

const IMPORTS = "import { fixture, fromFile, fromModel, option, suite } from 'combwalk';";
const USERS = 'name,age,admin,code\nann,34,yes,007\nbob,17,no,12\n';

test('a file beside the suite gives options to every kind of step', async () => {
  const { summary, notes, ids } = project({
    'deep/users.csv': `\ufeff${USERS.toUpperCase().replaceAll('\n', '\r\n').replaceAll(',', ';')}`,
    'deep/sizes.json': '[1, 2]',
    'deep/zones.yaml': '- { zone: eu }\n- { zone: us }\n',
    'deep/tiers.jsonl': '"ssd"\n',
    'deep/a.walk.ts': `${IMPORTS}
      const disk = fixture({ name: 'tier', options: fromFile('tiers.jsonl'), setup: ({ option }) => option });
      export const a = suite('a')
        .use({ disk })
        .param('user', fromFile('users.csv', { id: 'name', parse: { name: String, age: Number, admin: Boolean } }))
        .params(fromFile('zones.yaml', { parse: (row) => option(row, { skip: row.zone === 'us' }) }))
        .action('size', fromFile(new URL('sizes.json', import.meta.url)), (size, { picks, disk }) => note(disk, picks.user, picks.zone, size));`,
  });
  expect(await ids()).toContain('a[tier=ssd,user=ANN,zone=eu,size=1]');
  expect(await summary('run')).toMatchObject({ code: 0, counts: { passed: 4, skipped: 4 } });
  expect(notes()).toContainEqual(['ssd', { name: 'ANN', age: 34, admin: true, CODE: '007' }, 'eu', 1]);
  expect(notes()).toContainEqual(['ssd', { name: 'BOB', age: 17, admin: false, CODE: '12' }, 'eu', 2]);
});

test('a replay uses the values of its run, after the file has changed', async () => {
  const { summary, cli, write, notes, clearNotes } = project({
    'users.csv': USERS,
    'a.walk.ts': `${IMPORTS}
      export const a = suite('a').params(fromFile('users.csv', { id: '{name}' })).check('adult', ({ picks }) => (note(picks.age), picks.age >= 18));`,
  });
  const [id] = (await summary('run')).failures[0].examples;
  write('users.csv', USERS.replace('17', '71'));
  clearNotes();
  expect([(await cli('replay', id)).code, notes()]).toEqual([1, ['17']]);
});

test.each([
  ['{ parse: { age: Number } }', 'age\n1\n\n"1,5"\n', /users\.csv:4: The "age" value "1,5" could not be parsed/],
  ['{ parse: { age: Number } }', 'age,b\n,1\n', /users\.csv:2: .*it is empty/],
  ['{ parse: (row) => JSON.parse(row.age) }', 'age\n1\n{\n', /users\.csv:3: `parse` failed/],
  ['{}', 'name,age\n,years\nann,34\n', /users\.csv:2: .*units.*\n.*headerLine/],
  ["{ secret: ['pasword'] }", 'password\nx\n', /no column "pasword".*\n.*Did you mean "password"/],
  ["{ secret: ['pin'], parse: { pin: BigInt } }", 'pin\nhunter2\n', /users\.csv:2: .*"\*\*\*"/],
])('%s names the line of the file, and of the suite', async (settings, text, message) => {
  const { code, stderr } = await project({
    'users.csv': text,
    'a.walk.ts': `${IMPORTS}\nexport const a = suite('a').action('user', fromFile('users.csv', ${settings}), () => {});`,
  }).cli('list');
  expect([code, stderr]).toEqual([2, expect.stringMatching(message)]);
  expect(stderr).toContain('a.walk.ts:2');
  expect(stderr).not.toContain('hunter2');
});

test('a secret column reaches the step, and nothing that is printed or stored shows it', async () => {
  const { cli, dir, notes, read } = project({
    'users.csv': 'name,password,pin\nann,correct-horse,90817263\n',
    'a.walk.ts': `${IMPORTS}
      export const a = suite('a')
        .params(fromFile('users.csv', { secret: ['password', 'pin'], parse: { pin: Number } }))
        .check('login', ({ picks, log }) => { note(picks.password, picks.pin); log(picks); throw new Error(picks.password + ' ' + picks.pin); });`,
  });
  const { code, stdout, stderr } = await cli('run');
  expect([code, notes().slice(0, 1)]).toEqual([1, [['correct-horse', 90817263]]]);
  const stored = readdirSync(join(dir, '.combwalk/runs'), { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => read(join(entry.parentPath, entry.name).slice(dir.length)));
  expect(stored.length).toBeGreaterThan(0);
  for (const text of [stdout, stderr, ...stored]) expect(text).not.toMatch(/correct-horse|90817263/);
});

const MODEL = 'FS: FAT, NTFS, ReFS\nSize: 10, 5000, ~0\nZip: on, off\nIF [FS] = "FAT" THEN [Size] < 4096;\n';
const FORMAT = `${IMPORTS}
  export const format = suite('format')
    .params(fromModel('disks.pict', { parse: { Size: Number } }))
    .check('formats', ({ picks }) => (note({ ...picks }), !(picks.FS === 'ReFS' && picks.Size === 5000)));`;

test('a suite runs the rows that cover a model, and replays one after the model has gone', async () => {
  const { summary, cli, notes, clearNotes, dir } = project({ 'disks.pict': MODEL, 'a.walk.ts': FORMAT });
  const { failures } = await summary('run', '--no-confirm');
  const printed = (await cli('cover', 'disks.pict')).stdout.trimEnd().split('\n').slice(1);
  const ran = notes().map(({ FS, Size, Zip, negative }) => `${FS}\t${negative === 'Size' ? '~' : ''}${Size}\t${Zip}`);
  expect(ran.sort()).toEqual(printed.sort());

  rmSync(join(dir, 'disks.pict'));
  clearNotes();
  expect((await cli('replay', failures[0].examples[0])).code).toBe(1);
  expect(notes()).toMatchObject([{ FS: 'ReFS', Size: 5000 }]);
});

test('a rule that would be ignored stops the suite', async () => {
  const { code, stderr } = await project({ 'disks.pict': `${MODEL}[Zp] = "on";`, 'a.walk.ts': FORMAT }).cli('run');
  expect([code, stderr]).toEqual([2, expect.stringMatching(/disks\.pict:5:1: .*Did you mean "Zip"/)]);
});

function installed(files) {
  const { dir } = project(files);
  mkdirSync(join(dir, 'node_modules'));
  symlinkSync(ROOT, join(dir, 'node_modules/combwalk'));
  return (...words) => spawnSync(process.execPath, words, { cwd: dir, encoding: 'utf8' });
}

test('the parsers are loaded only when a file is read', () => {
  const script = `
    const loaded = () => Object.keys(require.cache).filter((file) => /data-files|pict-models/.test(file)).length;
    const source = require('combwalk').fromFile('users.csv');
    console.log(loaded(), [...source].length, loaded());`;
  expect(installed({ 'users.csv': USERS })('-e', script).stdout).toBe('0 2 1\n');
});

test('the types follow `parse`', () => {
  const compilerOptions = {
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    module: 'preserve',
    target: 'es2024',
    types: ['node'],
    typeRoots: [join(ROOT, 'node_modules/@types')],
    paths: { combwalk: [join(ROOT, 'lib/index.ts')] },
  };
  const { stdout, status } = installed({
    'tsconfig.json': JSON.stringify({ compilerOptions, files: ['a.ts'] }),
    'a.ts': `${IMPORTS}
      suite('a')
        .params(fromFile('a.csv', { parse: { age: Number, tags: (cell: string) => cell.split(' ') }, id: (row) => row.age.toFixed() }))
        .param('row', fromFile('a.csv', { id: (row) => row.name.trim() }))
        .param('length', fromFile('a.csv', { parse: (row) => option(row.name.length) }))
        .param('user', fromFile<{ admin: boolean }>('a.json'))
        .params(fromModel('a.pict', { parse: { Size: Number } }))
        .check('types', ({ picks }) => {
          [picks.age, picks.length, picks.Size] satisfies number[];
          [picks.row.name, ...picks.tags] satisfies string[];
          picks.user.admin satisfies boolean;
          picks.negative satisfies string | undefined;
          // @ts-expect-error
          picks.age satisfies string;
          // @ts-expect-error
          picks.row.name satisfies number;
          // @ts-expect-error
          picks.length satisfies string;
          // @ts-expect-error
          picks.other;
        });
      suite('b').params(fromFile('a.csv')).param('n', [1]).check('text', ({ picks }) => picks.name.trim() + picks.n.toFixed());
      suite('c').params(fromFile('a.yaml')).check('any', ({ picks }) => picks.name);
      suite('d').params(fromModel('a.pict')).check('text', ({ picks }) => picks.FS.trim());
      // @ts-expect-error
      fromFile('a.csv', { delimeter: ';' });`,
  })(join(ROOT, 'node_modules/typescript/bin/tsc'));
  expect([stdout, status]).toEqual(['', 0]);
});

test.each([
  ['replay', 'a.json'],
  ['run', '--baseline', 'a.json'],
])('a trace or a baseline file that is not UTF-8 is refused: %s', async (...args) => {
  const { cli } = project({
    'a.json': Buffer.from('{"a":\n"Zo\xeb"}', 'latin1'),
    'a.walk.ts': `${IMPORTS} export const a = suite('a').check('c', () => {});`,
  });
  const message = /a\.json:2:4: This is not text.*\nSave the file with the encoding UTF-8/;
  expect(await cli(...args)).toMatchObject({ code: 2, stderr: expect.stringMatching(message) });
});
