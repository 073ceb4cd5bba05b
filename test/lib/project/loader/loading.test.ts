import { readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { hasSoundSyncHooks } from '../../../../lib/base/node-version.js';
import { NODES } from '../../../support/nodes.js';
import { project, ROOT } from '../../../support/project.js';

const ESM = { 'package.json': '{ "type": "module" }' };
const noting = (value, name = 's') =>
  `import { suite } from 'combwalk'; export const s = suite('${name}').check('c', async () => note(${value}));`;

async function notesOf(p, args = ['run'], options = {}) {
  p.clearNotes();
  const { code, stdout, stderr } = await p.start(args, options).done;
  expect(code, stdout + stderr).toBe(0);
  return p.notes();
}

describe.each(NODES)('on Node $version', ({ node, major, version }) => {
  test("imported CommonJS gets the whole `require`, also beside another tool's hooks", async () => {
    const p = project(
      {
        'a.walk.mjs': `import { kinds } from './legacy.cjs'; ${noting('kinds')}`,
        'legacy.cjs':
          'exports.kinds = [typeof require.cache, typeof require.extensions, typeof require.resolve.paths];',
        'register.mjs': "import { register } from 'node:module'; register('./hooks.mjs', import.meta.url);",
        'hooks.mjs': 'export const load = (url, context, next) => next(url, context);',
      },
      { node },
    );
    expect(await notesOf(p)).toEqual([['object', 'object', 'function']]);
    p.write('combwalk.config.mjs', "export default { nodeArgs: ['--import', './register.mjs'] };");
    expect(await notesOf(p)).toEqual([['object', 'object', 'function']]);
  });

  test("another tool's hooks never give a module a second instance", async () => {
    const p = project(
      {
        'a.walk.ts': `import { seen } from './seen.ts'; import add from './add.cjs'; add(); ${noting('seen')}`,
        'seen.ts': 'export const seen: string[] = [];',
        'add.cjs': "module.exports = () => require('./seen.ts').seen.push('added');",
        'extension.cjs': "require.extensions['.ts'] = (module, path) => module._compile('exports.seen = [];', path);",
        'register.mjs': "import { register } from 'node:module'; register('./hooks.mjs', import.meta.url);",
        'hooks.mjs': `export async function resolve(specifier, context, next) {
          const found = await next(specifier, context);
          return specifier.endsWith('seen.ts') ? { ...found, url: found.url + '?theirs', format: 'commonjs' } : found;
        }`,
        'combwalk.config.mjs': "export default { nodeArgs: ['--import', './extension.cjs'] };",
      },
      { node },
    );
    expect(await notesOf(p)).toEqual([['added']]);
    p.write('combwalk.config.mjs', "export default { nodeArgs: ['--import', './register.mjs'] };");
    // Hooks on the main thread come first, so the other tool never sees the project's files.
    if (hasSoundSyncHooks(version)) return expect(await notesOf(p)).toEqual([['added']]);
    expect(await p.cli('run')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('seen.ts would be loaded twice'),
    });
  });

  test.runIf(major >= 24)('a source phase import is left to Node', async () => {
    const p = project(
      {
        ...ESM,
        'a.walk.js': `import { modules } from './lib.js'; ${noting('modules.map((each) => each instanceof WebAssembly.Module)')}`,
        'lib.js':
          "import source first from './a.wasm'; export const modules = [first, await import.source('./a.wasm')];",
        'a.wasm': '\0asm\x01\0\0\0',
      },
      { node },
    );
    expect(await notesOf(p)).toEqual([[true, true]]);
  });

  test('threads and forks load TypeScript, with the API', async () => {
    const p = project(
      {
        'a.walk.ts': `import { Worker } from 'node:worker_threads'; import { fork } from 'node:child_process'; import { once } from 'node:events';
          const at = (name: string) => new URL(name, import.meta.url);
          const answer = async (from) => (await once(from, 'message'))[0];
          ${noting("await answer(new Worker(at('thread.ts'))), await answer(fork(at('fork.ts'), { env: {} })), await answer(fork(at('script.cts')))")}`,
        'thread.ts':
          "import { parentPort } from 'node:worker_threads'; import { n } from './n'; parentPort!.postMessage(await n);",
        'fork.ts':
          "import { suite } from 'combwalk'; import { n } from './n'; process.send!([n, typeof suite], () => process.disconnect());",
        'script.cts': 'process.send!(require.main === module, () => process.disconnect());',
        'n.ts': 'export const n: number = 1;',
      },
      { node },
    );
    const expected = [[1, [1, 'function'], true]];
    expect(await notesOf(p)).toEqual(expected);
    for (const name of ['thread.ts', 'n.ts']) p.write(name, 'syntax error');
    expect(await notesOf(p, ['replay', '0', '--stored'])).toEqual(expected);
  });

  test.each(['ts', 'cts', 'cjs'])(
    'a config of kind %s is read anew by each run of a program, whose own imports stay strict',
    async (kind) => {
      const config =
        kind === 'ts'
          ? "import { defineConfig } from 'combwalk'; import { n } from './n'; export default defineConfig"
          : "const { n } = require('./n'); module.exports = ";
      const p = project(
        {
          [`combwalk.config.${kind}`]: `${config}({ env: { N: String(n) } });`,
          'n.ts': 'export const n: number = 1;',
          'a.walk.ts': noting('process.env.N'),
          'lax.js': '',
          'main.mjs': `import { writeFileSync } from 'node:fs'; import { run } from ${JSON.stringify(join(ROOT, 'dist/runner.js'))};
          await run(); writeFileSync('n.ts', 'export const n = 2;'); await run();
          note(await import('./lax').catch(({ code }) => code));`,
        },
        { node },
      );
      expect(await notesOf(p, [], { entry: 'main.mjs' })).toEqual(['1', '2', 'ERR_MODULE_NOT_FOUND']);
    },
  );

  test.each([
    [
      'a syntax error',
      { 'b.ts': '\nexport const = 1;' },
      /^b\.ts:2:14: Expected identifier.*\n.*\nb\.ts is imported by a\.walk\.ts\.\nCorrect/,
    ],
    [
      'a missing file',
      { 'b.ts': "type T = 1;\nimport './gone';" },
      /^b\.ts:2:8: Could not resolve "\.\/gone"\nb\.ts is imported by a\.walk\.ts/,
    ],
    [
      'a missing package under require',
      { 'b.js': "\n\nrequire('gone');" },
      /^b\.js:3:9: Could not resolve "gone"[\s\S]*Install/,
    ],
    [
      'a missing export',
      { 'b.ts': "type T = 1;\nimport { no } from './c'; no();", 'c.ts': 'export const a = 1;' },
      /^b\.ts:2: .*export named 'no'/,
    ],
  ])('%s is named with its line', async (_, files, message) => {
    const { code, stderr } = await project({ 'a.walk.ts': `import './b'; ${noting(1)}`, ...files }, { node }).cli(
      'run',
    );
    expect(stderr).toMatch(message);
    expect(code).toBe(2);
  });
});

test('a setup file runs before the packages that suites import', async () => {
  const p = project({
    'combwalk.config.js': "export default { setupFiles: ['env.js'] };",
    'env.js': "process.env.REGION = 'north';",
    'node_modules/sdk/index.js': 'exports.region = process.env.REGION;',
    'a.walk.ts': `import { region } from 'sdk'; ${noting('region')}`,
  });
  expect(await notesOf(p)).toEqual(['north']);
});

test.each([
  ['NODE_OPTIONS', {}, { NODE_OPTIONS: '--conditions=test' }],
  ['nodeArgs', { 'combwalk.config.js': "export default { nodeArgs: ['-C', 'test'] };" }, {}],
  ['tsconfig', { 'tsconfig.json': '{ "compilerOptions": { "customConditions": ["test"] } }' }, {}],
])('export conditions come from %s, and a stored run keeps them', async (_, files, env) => {
  const p = project({
    'package.json': '{ "type": "module", "imports": { "#mailer": { "test": "./fake.js", "default": "./real.js" } } }',
    'fake.js': "export default 'fake';",
    'real.js': "export default 'real';",
    'a.walk.ts': `import mailer from '#mailer'; ${noting('mailer')}`,
    ...files,
  });
  expect(await notesOf(p, ['run'], { env })).toEqual(['fake']);
  for (const name of Object.keys(files)) rmSync(join(p.dir, name));
  expect(await notesOf(p, ['replay', '0', '--stored'])).toEqual(['fake']);
});

test("nodeArgs reach every worker, from the config's folder and with the run's variables", async () => {
  const p = project({
    'combwalk.config.ts': "export default { nodeArgs: ['--expose-gc', '--import', './pre.ts'], env: { A: 'a' } };",
    'pre.ts': 'globalThis.early = process.env.A as string;',
    'sub/a.walk.ts': `import { suite, fixture } from 'combwalk';
      const see = () => note(typeof gc, early);
      export const s = suite('s').use({ wide: fixture({ scope: 'run', setup: () => { see(); return 1; } }) }).check('c', see);`,
  });
  const seen = ['function', 'a'];
  expect(await notesOf(p, ['run'], { cwd: join(p.dir, 'sub') })).toEqual([seen, seen]);
  expect(await notesOf(p, ['replay', '0'])).toEqual([seen, seen]);
});

test.each([
  ["['setup.js']", /"nodeArgs".*\n.*array of Node's flags/],
  ["['--no-such-flag']", /bad option: --no-such-flag[\s\S]*nodeArgs/],
])('nodeArgs of %s is refused, with the cause', async (args, message) => {
  const { code, stderr } = await project({
    'combwalk.config.js': `export default { nodeArgs: ${args} };`,
    'a.walk.ts': noting(1),
  }).cli('run');
  expect(stderr).toMatch(message);
  expect(code).not.toBe(0);
});

test('linked files and folders, and .tsx files, are found once each', async () => {
  const p = project({
    'app/package.json': '{}',
    'app/own.walk.tsx': noting(0, 'own'),
    'app/one.walk.ts': { link: '../store/one.walk.ts' },
    'app/group': { link: '../store/group' },
    'app/again': { link: 'group' },
    'app/loop': { link: '.' },
    'app/broken.walk.ts': { link: 'nowhere' },
    'store/one.walk.ts': `import n from './n'; ${noting('n', 'one')}`,
    'store/n.ts': 'export default 1;',
    'store/group/two.walk.ts': noting(2, 'two'),
  });
  expect((await notesOf(p, ['run'], { cwd: join(p.dir, 'app') })).sort()).toEqual([0, 1, 2]);
});

test('a run keeps its code when files change or go, also what its steps import late', async () => {
  const p = project({
    ...ESM,
    'a.walk.ts': `import a from './a'; import b from './b.cjs'; import c from './c.json';
      ${noting("a, b, c, (await import('./late.js')).default, (await import(`./drivers/${'x'}.ts`)).default")}`,
    'a.ts': 'export default 1;',
    'b.cjs': "module.exports = require('./b.json');",
    'b.json': '2',
    'c.json': '3',
    'late.js': 'export default 4;',
    'drivers/x.ts': 'export default 5;',
  });
  expect(await notesOf(p)).toEqual([[1, 2, 3, 4, 5]]);
  for (const name of ['a.walk.ts', 'a.ts', 'b.cjs', 'c.json', 'drivers', '.combwalk/cache'])
    rmSync(join(p.dir, name), { recursive: true });
  p.write('b.json', '0');
  p.write('late.js', 'export default 0;');
  expect(await notesOf(p, ['replay', '0', '--stored'])).toEqual([[1, 2, 3, 4, 5]]);
});

test('an unpacked snapshot that is damaged is written again', async () => {
  const p = project({ 'a.walk.js': noting("'aaa'") });
  await notesOf(p);
  const [hash] = readdirSync(join(p.dir, '.combwalk/bundles')).map((name) => name.slice(0, -'.zip'.length));
  const name = `.combwalk/cache/${hash}/combwalk-code.json`;
  for (const args of [['run'], ['replay', '0', '--stored']]) {
    p.write(name, p.read(name).replaceAll('aaa', 'aab'));
    expect(await notesOf(p, args)).toEqual(['aaa']);
  }
});

test('the compile cache goes by content and settings, and survives damage', async () => {
  const p = project({ 'a.walk.ts': `class A { n?: 1 } ${noting("'aaa', Object.keys(new A())")}` });
  const options = { env: { COMBWALK_CACHE_DIR: join(p.dir, 'kept') } };
  expect(await notesOf(p, ['run'], options)).toEqual([['aaa', ['n']]]);
  writeFileSync(join(p.dir, 'a.walk.ts'), p.read('a.walk.ts').replace('aaa', 'bbb'));
  p.write('tsconfig.json', '{ "compilerOptions": { "useDefineForClassFields": false } }');
  expect(await notesOf(p, ['run'], options)).toEqual([['bbb', []]]);
  const entries = readdirSync(join(p.dir, 'kept/compiled'));
  expect(entries).toHaveLength(2);
  for (const damage of [(text) => text.replaceAll('bbb', 'bbc'), () => '{']) {
    for (const name of entries) p.write(`kept/compiled/${name}`, damage(p.read(`kept/compiled/${name}`)));
    expect(await notesOf(p, ['run'], options)).toEqual([['bbb', []]]);
  }
});
