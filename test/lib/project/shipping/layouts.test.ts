import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { needs } from '../../../support/needs.js';
import { project } from '../../../support/project.js';
import { install, json, link, shippedProject, suiteWith, track } from './projects.js';

const GCC = needs('gcc');

const ADDON = `extern int napi_create_int32(void*, int, void**), napi_set_named_property(void*, void*, const char*, void*);
void *napi_register_module_v1(void *env, void *exports) {
  void *answer; napi_create_int32(env, 42, &answer); napi_set_named_property(env, exports, "answer", answer); return exports;
}`;

describe.skipIf(!GCC || process.platform !== 'linux')('a monorepo', () => {
  test('runs alike here and on another machine', async () => {
    const APP = 'apps/100% wéb %41';
    const p = project({
      'addon.c': ADDON,
      'shared data/limits.json': '{ "most": 7 }',
      'packages/core/package.json': json({ name: '@acme/core', exports: './src/index.ts' }),
      'packages/core/src/index.ts': `import { readFileSync } from 'node:fs';
        export const plugin = (name: string) => import(name);
        export enum Kind { A = 'workspace' }
        export const motto = () => readFileSync(new URL('../motto.txt', import.meta.url), 'utf8');`,
      'packages/core/motto.txt': 'beside the package',
      [`${APP}/package.json`]: json({ type: 'module' }),
      [`${APP}/tsconfig.json`]: '{ /* comment */ "compilerOptions": { "paths": { "~/*": ["./src/*"] } }, }',
      [`${APP}/combwalk.config.ts`]: `export default {
        hosts: [{ command: ['env'], workers: 1, cacheDir: import.meta.dirname + '/../../host' }],
        bundle: { external: ['by-name', 'inner'], include: ['../../shared data'] } };`,
      [`${APP}/src/fail 50%.ts`]: `type Unused = 1;\n\nexport function fail(): never {\n  throw new Error('on purpose');\n}`,
      [`${APP}/src/load.cjs`]: `const { join } = require('node:path');
        exports.load = (name) => require(name);
        exports.driver = (name) => require(\`./drivers/\${name}.cjs\`);
        exports.limits = () => require('node:fs').readFileSync(join(__dirname, '../../../shared data/limits.json'), 'utf8');
        exports.text = 'import(x) __require(y)';
        exports.store = new (class { import(rows) { return rows; } })();`,
      [`${APP}/src/import.ts`]: 'export const later = (name: string) => import(name);',
      [`${APP}/src/drivers/pg.cjs`]: 'module.exports = "driver";',
      [`${APP}/src/plug %20ins/a.cjs`]: 'module.exports = "required";',
      [`${APP}/src/plug %20ins/b.js`]: 'export default "imported";',
      [`${APP}/rows.csv`]: 'n\n1',
      [`${APP}/a.walk.ts`]: `import { fromFile, suite } from 'combwalk';
        import { Kind, motto, plugin } from '@acme/core'; import { old } from 'old'; import modern from 'modern'; import { answer, versions } from 'native';
        import { fail } from '~/fail 50%.js'; import { later } from '~/import'; import own from './src/load.cjs';
        export const s = suite('s').param('row', fromFile('rows.csv')).check('all', async () => {
          note([Kind.A, motto(), old, modern, answer, versions, own.load('by-name'), own.driver('pg'), own.limits(), own.text, own.store.import(3),
            own.load('./plug %20ins/a.cjs'), (await later('./plug%20%2520ins/b.js')).default, (await plugin('inner')).default, process.cwd().includes('/host/')]);
          fail();
        });`,
    });
    execFileSync(GCC, ['-shared', '-fPIC', '-o', 'addon.node', 'addon.c'], { cwd: p.dir });
    link(p, `${APP}/node_modules/@acme/core`, 'packages/core');
    const old = '// text of a package\nObject.assign(exports, { old: require("path").basename("/commonjs") });';
    install(p, 'old@1', {}, { 'index.js': old }, APP);
    install(p, 'modern@1', { type: 'module', exports: { import: './m.js' } }, { 'm.js': 'export default "es"' }, APP);
    install(p, 'by-name@1', {}, { 'index.js': 'module.exports = "computed"' }, APP);
    install(p, 'inner@1', {}, { 'index.js': 'module.exports = "of core"' }, 'packages/core');
    const index = 'module.exports = { ...require("./a.node"), versions: [require("dep"), require("mid")] };';
    const files = { 'index.js': index, 'a.node': readFileSync(join(p.dir, 'addon.node')) };
    install(p, 'native@1', { dependencies: { dep: '1', mid: '1' } }, files, APP);
    install(p, 'mid@1', { dependencies: { dep: '2' } }, { 'index.js': 'module.exports = require("dep")' }, 'native@1');
    install(p, 'dep@1', {}, { 'index.js': 'module.exports = 1' }, 'native@1');
    install(p, 'dep@2', {}, { 'index.js': 'module.exports = 2' }, 'mid@1');

    track(p, 'packages/core/motto.txt');
    const runOn = (on) => p.start(['run', '--on', on, '--no-confirm'], { cwd: join(p.dir, APP) }).done;
    for (const on of ['local', 'ssh']) {
      p.clearNotes();
      const { stdout, stderr } = await runOn(on);
      expect(stdout, stderr).toMatch(/on purpose.*src\/fail 50%\.ts:4/s);
      expect(p.notes()).toEqual([
        [
          ...['workspace', 'beside the package', 'commonjs', 'es', 42, [1, 2], 'computed', 'driver', '{ "most": 7 }'],
          ...['import(x) __require(y)', 3, 'required', 'imported', 'of core', on === 'ssh'],
        ],
      ]);
    }
  });
});

test('a package gets what it imports without declaring it, and each importer its own copy', async () => {
  const p = shippedProject({
    'a.walk.ts': suiteWith(
      "import careless from 'careless'; import one from 'dep'; import two from './sub/two.cjs';",
      'note(careless.later(), one, two);',
    ),
    'sub/two.cjs': 'module.exports = require("dep");',
    'node_modules/careless/package.json': '{}',
    'node_modules/careless/index.js':
      'exports.later = () => require("hoisted"); exports.never = () => require("./odd.js");',
    'node_modules/careless/odd.js': 'with ({}) require("absent"); this is no JavaScript',
    'node_modules/hoisted/package.json': '{}',
    'node_modules/hoisted/index.js': 'module.exports = "hoisted";',
  });
  install(p, 'dep@1', {}, { 'index.js': 'module.exports = 1' }, '.');
  install(p, 'dep@2', {}, { 'index.js': 'module.exports = 2' }, 'sub');
  expect(await p.summary('run')).toMatchObject({ code: 0 });
  expect(p.notes()).toEqual([['hoisted', 1, 2]]);
});

test('a project inside a repository has the packages, the tsconfig and the linked files that lie above it', async () => {
  const p = shippedProject({
    'tsconfig.base.json': json({ compilerOptions: { paths: { '~/*': ['./lib/*'] } } }),
    'lib/name.ts': 'export const name: string = "aliased";',
    'fixtures/rows.txt': 'linked',
    'unrelated/notes.txt': '',
    'store/one.walk.ts': suiteWith(
      "import { readFileSync } from 'node:fs'; import app from '../app/app.js';",
      "note(app, readFileSync('data/rows.txt', 'utf8'));",
    ),
    'app/package.json': json({ type: 'module' }),
    'app/tsconfig.json': json({ extends: ['../tsconfig.base.json', 'settings/strict.json'] }),
    'app/app.ts': "import above from 'above'; import { name } from '~/name'; export default [above, name];",
  });
  track(p, 'fixtures', 'unrelated');
  p.write('app/combwalk.config.mjs', p.read('combwalk.config.mjs'));
  install(p, 'above@1', {}, { 'index.js': 'module.exports = "above"' }, '.');
  install(p, 'settings@1', {}, { 'strict.json': '{}' }, '.');
  link(p, 'app/data', 'fixtures');
  link(p, 'app/one.walk.ts', 'store/one.walk.ts');
  const inApp = (...args) => p.start(args, { cwd: join(p.dir, 'app') }).done;
  const { code, stdout, stderr } = await inApp('run');
  expect(code, stdout + stderr).toBe(0);
  expect(p.notes()).toEqual([[['above', 'aliased'], 'linked']]);
  expect((await inApp('list', '--shipped')).stdout).not.toContain('unrelated');
});

test('what flags for Node name is shipped, and the variables are set before Node starts', async () => {
  const p = shippedProject(
    {
      '.gitignore': 'early.ts',
      'early.ts':
        'const { STAGE, TOKEN }: NodeJS.ProcessEnv = process.env; Object.assign(globalThis, { early: [STAGE, TOKEN === "hidden value"] });',
      'a.walk.ts': suiteWith('', 'note(globalThis.early, globalThis.hook, typeof gc, process.title);'),
    },
    {
      nodeArgs: ['--import', './early.ts', '--require=hook', '--expose-gc'],
      env: { STAGE: 'test', NODE_OPTIONS: '--title=early' },
      secrets: { TOKEN: 'unused' },
    },
  );
  install(p, 'hook@1', {}, { 'index.js': 'globalThis.hook = "required"' }, '.');
  const { code, stdout, stderr } = await p.start(['run'], { env: { TOKEN: 'hidden value' } }).done;
  expect(code, stdout + stderr).toBe(0);
  expect(p.notes()).toEqual([[['test', true], 'required', 'function', 'early']]);
});

test('a provided package is not shipped, but found through NODE_PATH', async () => {
  const layer = project({
    'node_modules/big/package.json': '{}',
    'node_modules/big/index.js': 'module.exports = "of the layer"',
  });
  const bundle = { provided: ['big'] };
  const p = shippedProject({ 'a.walk.ts': suiteWith("import big from 'big';", 'note(big);') }, { bundle });
  install(p, 'big@1', {}, { 'index.js': 'module.exports = "local"' }, '.');
  expect(await p.shipped()).toMatchObject({
    provided: ['big'],
    paths: expect.not.arrayContaining(['node_modules/big']),
  });
  expect((await p.cli('run')).stderr).toMatch(
    /bundle.provided has big, but .* no such package in NODE_PATH.*\n.*Add the layer/,
  );
  p.configure({ bundle, env: { NODE_PATH: join(layer.dir, 'node_modules') } });
  expect(await p.summary('run')).toMatchObject({ code: 0 });
  expect(p.notes()).toEqual(['of the layer']);
});
