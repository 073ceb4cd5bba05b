import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { project } from '../../../support/project.js';

const json = JSON.stringify;
const aliasTo = (file) => ({ paths: { '@/value': [`./src/${file}.ts`] } });
const noting = (imports, value) =>
  `import { suite } from 'combwalk'; ${imports}; export const s = suite('s').check('c', () => note(${value}));`;

test('each file takes the paths of the referenced tsconfig that includes it', async () => {
  const p = project({
    'tsconfig.json': json({ files: [], references: [{ path: './tsconfig.app.json' }, { path: './config' }] }),
    'tsconfig.app.json': json({ compilerOptions: aliasTo('app'), include: ['src'], exclude: ['**/*.spec.ts'] }),
    'config/tsconfig.json': json({ files: [], references: [{ path: '..' }, { path: '../tsconfig.spec.json' }] }),
    'tsconfig.spec.json': json({ compilerOptions: aliasTo('spec'), include: ['**/*.spec.ts'] }),
    'src/app.ts': "export default 'app';",
    'src/spec.ts': "export default 'spec';",
    'src/b.spec.ts': "export { default } from '@/value';",
    'src/a.walk.ts': noting("import a from '@/value'; import b from './b.spec'", 'a, b'),
  });
  expect(await p.cli('run')).toMatchObject({ code: 0 });
  expect(p.notes()).toEqual([['app', 'spec']]);
});

test('a tsconfig and its base may be in UTF-16, as for tsc', async () => {
  const p = project({ 'src/app.ts': 'export default 1;', 'a.walk.ts': noting("import a from '@/value'", 'a') });
  writeFileSync(join(p.dir, 'tsconfig.json'), `\ufeff${json({ extends: './base.json' })}\r\n`, 'utf16le');
  writeFileSync(join(p.dir, 'base.json'), `\ufeff${json({ compilerOptions: aliasTo('app') })}`, 'utf16le');
  expect(await p.cli('run')).toMatchObject({ code: 0 });
  expect(p.notes()).toEqual([1]);
});

test.each([
  [{ 'tsconfig.json': '{ "extends": "absent" }' }, /tsconfig\.json cannot be used: .*'absent' not found/],
  [{ 'tsconfig.json': '{\n"compilerOptions": { "jsx" } }' }, /tsconfig\.json:2 is not valid JSON/],
  [{ 'tsconfig.json': '{ "extends": "./base" }', 'base.json': '{ x' }, /base\.json:1 is not valid JSON/],
  [{ 'tsconfig.json': json({ files: [], references: [{ path: 'gone' }] }) }, /gone\/tsconfig\.json .*no such file/],
  [{ 'lib/tsconfig.json': '{ "extends": "absent" }' }, /lib\/tsconfig\.json cannot be used: .*\nCorrect the tsconfig/],
  [{ 'tsconfig.json': '{', 'combwalk.config.ts': 'export default {};' }, /tsconfig\.json:1 is not valid JSON/],
])('a tsconfig that cannot be used is named: %j', async (files, message) => {
  const p = project({ ...files, 'lib/b.ts': 'export default 1;', 'a.walk.ts': noting("import b from './lib/b'", 'b') });
  expect(await p.cli('run')).toMatchObject({ code: 2, stderr: expect.stringMatching(message) });
});

test("a run's stored code still loads after its tsconfig's base has gone", async () => {
  const p = project({
    'base.json': '{}',
    'tsconfig.json': json({ extends: './base.json', compilerOptions: aliasTo('app') }),
    'src/app.ts': 'export default 1;',
    'node_modules/installed/index.js': 'module.exports = 2;',
    'a.walk.ts': noting("import a from '@/value'; import b from 'installed'", 'a, b'),
  });
  await p.cli('run');
  rmSync(join(p.dir, 'base.json'));
  p.clearNotes();
  expect(await p.cli('replay', '0', '--stored')).toMatchObject({ code: 0 });
  expect(p.notes()).toEqual([[1, 2]]);
});
