import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, statSync, symlinkSync, truncateSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { unzipSync } from 'fflate';
import { describe, expect, test } from 'vitest';
import { bundle } from '../../../lib/project/bundle/bundler.js';
import { needs } from '../../support/needs.js';
import { project } from '../../support/project.js';

const GCC = needs('gcc');
const json = JSON.stringify;
const LAMBDA = { name: 'Lambda', os: 'linux', arch: 'arm64', libc: 'glibc' };

function link(p, from, to) {
  mkdirSync(dirname(join(p.dir, from)), { recursive: true });
  symlinkSync(relative(dirname(from), to), join(p.dir, from));
}

/** Installs a package as pnpm does, and links it into the `node_modules` of each of `into`. */
function install(p, id, manifest, files, ...into) {
  const [name] = id.split('@');
  const folder = `node_modules/.pnpm/${id}/node_modules/${name}`;
  for (const [file, text] of Object.entries({ 'package.json': json({ name, ...manifest }), ...files }))
    p.write(`${folder}/${file}`, text);
  for (const place of into)
    link(p, `${place.includes('@') ? `node_modules/.pnpm/${place}` : place}/node_modules/${name}`, folder);
}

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
        bundle: { external: ['native', 'by-name', 'inner'], include: ['../../shared data', '../../packages/*/*.txt', 'src/plug %20ins/**'] } };`,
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

    const runOn = (on) => p.start(['run', '--on', on], { cwd: join(p.dir, APP) }).done;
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

    const stored = join(p.dir, APP, '.combwalk/bundles');
    const written = () => readdirSync(stored).map((name) => [name, statSync(join(stored, name)).mtimeMs]);
    const before = written();
    await runOn('ssh');
    expect(written()).toEqual(before);
    const shipped = before
      .map(([name]) => unzipSync(readFileSync(join(stored, name))))
      .find((zip) => zip['portable.json']);
    const map = Buffer.from(shipped['bundle.mjs.map']).toString();
    expect([map.includes('on purpose'), map.includes('text of a package'), map.includes(join(p.dir, 'apps'))]).toEqual([
      true,
      false,
      false,
    ]);
  });
});

/** The header of a binary, which is all that is looked at. */
function binary(kind, text = '') {
  const bytes = Buffer.alloc(128);
  const starts = {
    'linux x64': '7f454c460201010000000000000000000300' + '3e00',
    'linux arm64': '7f454c460201010000000000000000000300' + 'b700',
    'darwin arm64': 'cffaedfe0c000001',
    'win32 x64': `4d5a${'00'.repeat(58)}40000000504500006486`,
  };
  bytes.write(starts[kind], 'hex');
  bytes.write(text, 80);
  return bytes;
}

describe('a portable bundle', () => {
  const withNative = (files, manifest = {}) => {
    const p = project({ 'a.walk.ts': "import 'native';" });
    install(p, 'native@1', manifest, { 'index.js': '', ...files }, '.');
    return p;
  };
  const shipped = async (p, settings = { external: ['native'] }) =>
    Object.keys((await bundle(p.dir, ['a.walk.ts'], { ...settings, targets: [LAMBDA] })).files);

  test.each([
    ['linux x64', binary('linux x64')],
    ['darwin arm64', binary('darwin arm64')],
    ['win32 x64', binary('win32 x64')],
    ['linux arm64 with musl', binary('linux arm64', '\0libc.musl-aarch64.so.1\0')],
  ])('refuses a binary for %s', async (platform, bytes) => {
    await expect(shipped(withNative({ 'build/a.node': bytes }))).rejects.toThrow(
      `node_modules/native/build/a.node is built for ${platform}, but Lambda is linux arm64.`,
    );
  });

  test('takes the prebuilt binary that fits, and leaves the others', async () => {
    const names = await shipped(withNative({ 'arm.node': binary('linux arm64'), 'win.node': binary('win32 x64') }));
    expect(names.filter((name) => name.endsWith('.node'))).toEqual(['node_modules/native/arm.node']);
  });

  test('needs the target’s own among the packages for each platform, and no optional extra', async () => {
    const optionalDependencies = { 'native-linux-x64': '1', 'native-linux-arm64': '1' };
    const p = withNative({}, { optionalDependencies, dependencies: { watcher: '1' } });
    install(p, 'watcher@1', { optionalDependencies: { events: '1' } }, {}, 'native@1');
    install(p, 'events@1', { os: ['aix'] }, {}, 'watcher@1');
    install(p, 'native-linux-x64@1', { os: ['linux'], cpu: ['x64'] }, {}, 'native@1');
    await expect(shipped(p)).rejects.toThrow(/native-linux-x64 is built for linux x64.*the build for linux arm64 too/s);
    install(p, 'native-linux-arm64@1', { os: ['linux'], cpu: ['arm64'] }, {}, 'native@1');
    const names = await shipped(p);
    expect(names).toContain('node_modules/native-linux-arm64/package.json');
    expect(names).not.toContain('node_modules/events/package.json');
  });

  test('names the package to make external, and settings that match nothing', async () => {
    const p = withNative({ 'index.js': 'require("./a.node")', 'a.node': binary('linux arm64') });
    await expect(shipped(p, {})).rejects.toThrow("List native in the config's bundle.external");
    await expect(shipped(p, { external: ['native', 'nativ'] })).rejects.toThrow('nativ, which is not installed');
    await expect(shipped(p, { external: ['nat*'], include: ['no/*'] })).rejects.toThrow('no/*, which matches no file');
  });

  test('is refused above its limit, with its largest parts', async () => {
    const p = project({ 'a.walk.ts': '', 'data/huge.bin': '', 'data/small.txt': '' });
    truncateSync(join(p.dir, 'data/huge.bin'), 300 * 2 ** 20);
    await expect(shipped(p, { include: ['data'] })).rejects.toThrow(/301 MB.*may have 200 MB.*are data\/huge.bin/);
    expect(await shipped(p, { include: ['data', '!**/*.bin'] })).toContain('data/small.txt');
  });

  test('is refused before anything is stored or sent', async () => {
    const p = withNative({ 'a.node': binary('win32 x64') });
    p.write(
      'a.walk.ts',
      "import 'native'; import { suite } from 'combwalk'; export default suite('s').param('n', [1]).check('c', () => {});",
    );
    const host = { name: 'lab', command: ['env'], cacheDir: join(p.dir, 'host') };
    p.write(
      'combwalk.config.js',
      `export default ${json({ on: 'ssh', hosts: [host], bundle: { external: ['native'] } })}`,
    );
    const { code, stderr } = await p.cli('run');
    expect(stderr).toContain(`a.node is built for win32 x64, but host lab is ${process.platform} ${process.arch}.`);
    expect([code, readdirSync(join(p.dir, '.combwalk')).includes('bundles')]).toEqual([2, false]);
  });
});
