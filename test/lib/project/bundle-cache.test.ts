import {
  cpSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { describe, expect, test, vi } from 'vitest';
import { cachedBundle } from '../../../lib/project/bundle/bundle-cache.js';
import { bundle } from '../../../lib/project/bundle/bundler.js';
import { project, ROOT } from '../../support/project.js';

vi.mock('../../../lib/project/bundle/bundler.js', { spy: true });

const old = 'export default "old";';
const fresh = 'export default "new";';
const json = JSON.stringify;
const paths = (...targets) => json({ compilerOptions: { paths: { '@/*': targets } } });
/** A file that has only just been written may still be changing, and is not trusted. */
const settle = () => setTimeout(30);

/** In a list of files, `null` removes one and `{ to }` is a link. */
function apply({ dir, write }, files) {
  for (const [name, content] of Object.entries(files)) {
    if (typeof content === 'string') {
      write(name, content);
      continue;
    }
    rmSync(join(dir, name), { recursive: true, force: true });
    mkdirSync(dirname(join(dir, name)), { recursive: true });
    if (content) symlinkSync(join(dir, content.to), join(dir, name));
  }
}

// What changes, the name that is imported, the files before, and the change.
const CHANGES = [
  ['an imported file', './h', { 'src/h.ts': old }, { 'src/h.ts': fresh }],
  [
    'a file that it imports in turn',
    './h',
    { 'src/h.ts': 'export { default } from "../i.js"', 'i.ts': old },
    { 'i.ts': fresh },
  ],
  ['a JSON file', './d.json', { 'src/d.json': '1' }, { 'src/d.json': '2' }],
  ['a file with a preferred extension', './h', { 'src/h.js': old }, { 'src/h.ts': fresh }],
  ['a .js file beside the .ts that stood for it', './h.js', { 'src/h.ts': old }, { 'src/h.js': fresh }],
  ['a file that shadows a folder', './h', { 'src/h/index.ts': old }, { 'src/h.ts': fresh }],
  [
    'a manifest in an imported folder',
    './h',
    { 'src/h/index.ts': old, 'src/h/m.ts': fresh },
    { 'src/h/package.json': json({ main: 'm.ts' }) },
  ],
  ['a removed file', './h', { 'src/h.ts': old, 'src/h.js': fresh }, { 'src/h.ts': null }],
  [
    'a link to a file',
    './h',
    { 'a.ts': old, 'b.ts': fresh, 'src/h.ts': { to: 'a.ts' } },
    { 'src/h.ts': { to: 'b.ts' } },
  ],
  ['a link to a folder', './l/h', { 'a/h.ts': old, 'b/h.ts': fresh, 'src/l': { to: 'a' } }, { 'src/l': { to: 'b' } }],
  [
    'tsconfig paths',
    '@/h',
    { 'a/h.ts': old, 'b/h.ts': fresh, 'tsconfig.json': paths('./a/*') },
    { 'tsconfig.json': paths('./b/*') },
  ],
  [
    'a nearer tsconfig',
    '@/h',
    { 'a/h.ts': old, 'b/h.ts': fresh, 'tsconfig.json': paths('./a/*') },
    { 'src/tsconfig.json': paths('../b/*') },
  ],
  [
    'a file at an earlier tsconfig path',
    '@/h',
    { 'b/h.ts': old, 'tsconfig.json': paths('./a/*', './b/*') },
    { 'a/h.ts': fresh },
  ],
  [
    'the base of a tsconfig',
    '@/h',
    {
      'a/h.ts': old,
      'b/h.ts': fresh,
      'tsconfig.json': '// ours\n{ "extends": "./c/base", }',
      'c/base.json': paths('../a/*'),
    },
    { 'c/base.json': paths('../b/*') },
  ],
  [
    'the base of a tsconfig, in a package',
    './h',
    {
      'src/h.ts': 'export default class { x: number }',
      'tsconfig.json': json({ extends: '@org/base' }),
      'node_modules/@org/base/tsconfig.json': '{}',
    },
    { 'node_modules/@org/base/tsconfig.json': json({ compilerOptions: { useDefineForClassFields: false } }) },
  ],
  [
    'a file under baseUrl that shadows a package',
    'p',
    { 'node_modules/p/index.js': '', 'tsconfig.json': json({ compilerOptions: { baseUrl: 'lib' } }) },
    { 'lib/p.ts': fresh },
  ],
  [
    "a package's imports",
    '#h',
    { 'a.ts': old, 'b.ts': fresh, 'package.json': json({ imports: { '#h': './a.ts' } }) },
    { 'package.json': json({ imports: { '#h': './b.ts' } }) },
  ],
  ['a nearer package', 'p', { 'node_modules/p/index.js': '' }, { 'src/node_modules/p/index.js': '' }],
  [
    "an installed package's type",
    'p',
    { 'node_modules/p/index.js': '' },
    { 'node_modules/p/package.json': json({ type: 'module' }) },
  ],
  [
    'a main file that is built later',
    'p',
    { 'node_modules/p/index.js': '', 'node_modules/p/package.json': json({ main: 'out/p' }) },
    { 'node_modules/p/out/p.js': '' },
  ],
  [
    'a relinked workspace package',
    '@org/p',
    { 'a/index.ts': old, 'b/index.ts': fresh, 'node_modules/@org/p': { to: 'a' } },
    { 'node_modules/@org/p': { to: 'b' } },
  ],
  [
    'a relinked package behind an alias',
    '#p',
    {
      'package.json': json({ imports: { '#p': 'p' } }),
      'a/index.ts': old,
      'b/index.ts': fresh,
      'node_modules/p': { to: 'a' },
    },
    { 'node_modules/p': { to: 'b' } },
  ],
  [
    'an optional file that appears',
    './h',
    { 'src/h.js': 'try { module.exports = require("./opt") } catch {}' },
    { 'src/opt.js': fresh },
  ],
  [
    'an optional package that appears',
    './h',
    { 'src/h.js': 'try { module.exports = require("p") } catch {}' },
    { 'node_modules/p/index.js': '' },
  ],
];

async function compiledOnce(name, files) {
  const made = project({ 'src/a.ts': `import value from '${name}'; export default value;` });
  apply(made, files);
  await settle();
  const build = () => cachedBundle(made.dir, ['src/a.ts'], join(made.dir, '.combwalk/cache'));
  return { ...made, build, first: await build() };
}

describe('the bundle cache', () => {
  test.each(CHANGES)('notices %s', async (_, name, before, change) => {
    const made = await compiledOnce(name, before);
    vi.mocked(bundle).mockClear();
    made.write('unrelated.log', '');
    expect(await made.build()).toMatchObject({ hash: made.first.hash, inputs: made.first.inputs });
    expect(bundle).not.toHaveBeenCalled();

    apply(made, change);
    const { hash } = await made.build();
    expect(hash).not.toBe(made.first.hash);
    expect(hash).toBe((await bundle(made.dir, ['src/a.ts'])).hash);
  });

  test('notices an edit that keeps the size and the time', async () => {
    const made = await compiledOnce('./h', { 'src/h.ts': old });
    const file = join(made.dir, 'src/h.ts');
    const { atime, mtime } = statSync(file);
    made.write('src/h.ts', fresh);
    utimesSync(file, atime, mtime);
    expect(String((await made.build()).files['bundle.mjs'])).toContain('"new"');
  });

  test('notices a new match of an import with a computed name', async () => {
    const made = await compiledOnce('./h', {
      'src/h.ts': 'export default (n) => import("./all/" + n + ".ts")',
      'src/all/a.ts': old,
    });
    made.write('src/all/deep/b.ts', fresh);
    expect(String((await made.build()).files['bundle.mjs'])).toContain('"new"');
  });

  test('keeps nothing of a file that is edited while it is compiled', async () => {
    const made = await compiledOnce('./h', { 'src/h.ts': '/* first */ export default 0' });
    made.write('src/h.ts', old);
    await settle();
    const actual = await vi.importActual('../../../lib/project/bundle/bundler.js');
    vi.mocked(bundle).mockImplementationOnce((root, keys, portable, onReads) =>
      actual.bundle(root, keys, portable, (reads) => {
        made.write('src/h.ts', fresh);
        onReads(reads);
      }),
    );
    expect(String((await made.build()).files['bundle.mjs'])).toContain('"old"');
    expect(String((await made.build()).files['bundle.mjs'])).toContain('"new"');
  });

  test('mends itself when it is damaged', async () => {
    const { build, first } = await compiledOnce('./h', { 'src/h.ts': old });
    const code = join(first.folder, 'bundle.mjs');
    writeFileSync(code, 'cut sho');
    await build();
    expect(readFileSync(code, 'utf8')).toContain('"old"');
    const cache = dirname(first.folder);
    for (const name of readdirSync(cache)) if (name.endsWith('.json')) writeFileSync(join(cache, name), '{"fo');
    expect((await build()).hash).toBe(first.hash);
  });

  test('spares a second run the compiler, unless combwalk or the code is new', async () => {
    const made = project({
      'combwalk.config.ts': 'export default { workers: 1 }',
      'h.ts': old,
      'a.walk.ts': `import { suite } from 'combwalk'; import h from './h'; export const a = suite('a').check('c', () => h === 'old');`,
    });
    const installed = join(made.dir, 'node_modules/combwalk');
    cpSync(join(ROOT, 'dist'), join(installed, 'dist'), {
      recursive: true,
      filter: (path) => !/functions|types/.test(path.slice(ROOT.length)),
    });
    cpSync(join(ROOT, 'package.json'), join(installed, 'package.json'));
    symlinkSync(join(ROOT, 'node_modules'), join(installed, 'node_modules'));
    const run = (env = {}) => made.start([], { entry: join(installed, 'dist/cli.js'), env }).done;
    // esbuild starts the program that this names, and Node is not the compiler that it expects.
    const withoutCompiler = { ESBUILD_BINARY_PATH: process.execPath };
    expect((await run()).code).toBe(0);
    expect((await run()).code).toBe(0);
    expect((await run(withoutCompiler)).code).toBe(0);

    made.write('h.ts', fresh);
    expect((await run()).code).toBe(1);
    for (const name of readdirSync(join(installed, 'dist')))
      if (/\.c?js$/.test(name)) writeFileSync(join(installed, 'dist', name), '// Another build.\n', { flag: 'a' });
    expect((await run(withoutCompiler)).code).toBeGreaterThan(1);
  });
});
