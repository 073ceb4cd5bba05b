import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { readdirSync, readFileSync, truncateSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { project } from '../../../support/project.js';
import { install, json, shippedProject, suiteWith, track } from './projects.js';

const HEADERS = {
  'linux x64': '7f454c460201010000000000000000000300' + '3e00',
  'linux arm64': '7f454c460201010000000000000000000300' + 'b700',
  'darwin arm64': 'cffaedfe0c000001',
  'win32 x64': `4d5a${'00'.repeat(58)}40000000504500006486`,
};
/** The stack is of the architecture that this machine is not. */
const [HERE, THERE] = process.arch === 'arm64' ? ['arm64', 'x64'] : ['x64', 'arm64'];
const AWS = { on: 'aws', aws: { deploy: { architecture: THERE === 'x64' ? 'x86_64' : 'arm64' } } };
const LOADS = 'exports.open = () => require("./build/a.node");';

/** The header of a binary, which is all that is looked at. */
function binary(kind, text = '') {
  const bytes = Buffer.alloc(128);
  bytes.write(HEADERS[kind], 'hex');
  bytes.write(text, 80);
  return bytes;
}

function withNative(files, manifest = {}, config = AWS) {
  const p = shippedProject({ 'a.walk.ts': suiteWith("import 'native';") }, config);
  install(p, 'native@1', manifest, { 'index.js': LOADS, ...files }, '.');
  return p;
}

describe('a package with binaries', () => {
  const WITH_LOADER = { dependencies: { bindings: '1' } };

  test.each([
    [`linux ${HERE}`, binary(`linux ${HERE}`)],
    ['darwin arm64', binary('darwin arm64')],
    [`linux ${THERE} with musl`, binary(`linux ${THERE}`, '\0libc.musl-aarch64.so.1\0')],
  ])('is refused if it depends on a loader of addons, and has one for %s', async (platform, bytes) => {
    await expect(withNative({ 'build/a.node': bytes }, WITH_LOADER).shipped()).rejects.toThrow(
      `node_modules/native/build/a.node is built for ${platform}, but the stack's Lambda is linux ${THERE}.`,
    );
  });

  test('is refused before anything is stored or sent, if it cannot be imported without them', async () => {
    const p = withNative({ 'index.js': 'require.resolve("./build/a.node");', 'build/a.node': binary(`linux ${HERE}`) });
    p.write('other.cjs', `Object.defineProperty(process, 'arch', { value: '${THERE}' });`);
    const command = ['env', `NODE_OPTIONS=--require ${p.dir}/other.cjs`];
    p.configure({ hosts: [{ name: 'lab', command, cacheDir: p.cacheDir }] });
    const { code, stderr } = await p.cli('run');
    expect(stderr).toContain(`a.node is built for linux ${HERE}, but host lab is ${process.platform} ${THERE}.`);
    expect([code, readdirSync(join(p.dir, '.combwalk')).includes('bundles')]).toEqual([2, false]);
  });

  test.each([
    ['nothing loads them', { 'index.js': '' }],
    ['it can do without them', { 'index.js': `try { ${LOADS} } catch (error) { exports.open = () => {}; }` }],
    ['another of them fits', { 'build/b.node': binary(`linux ${THERE}`) }],
  ])('goes without the useless binaries if %s', async (_, files) => {
    const p = withNative({ 'build/a.node': binary('win32 x64'), ...files });
    p.write('fixtures/own.node', binary('win32 x64'));
    track(p, 'fixtures');
    const [{ files: count }] = (await p.shipped()).parts.filter(({ kind }) => kind === 'package');
    expect(count).toBe(Object.keys({ 'package.json': '', 'index.js': '', ...files }).length);
  });

  test('is no reason to refuse where it is optional or only declared, and gets a notice where it may do without them', async () => {
    const p = withNative(
      { 'index.js': 'exports.fast = () => require("extra");' },
      { optionalDependencies: { extra: '1' } },
    );
    const files = { 'index.js': LOADS, 'build/a.node': binary('win32 x64') };
    install(p, 'extra@1', WITH_LOADER, files, 'native@1');
    install(p, 'driver@1', WITH_LOADER, files, '.');
    install(p, 'lazy@1', {}, files, '.');
    p.write('package.json', json({ dependencies: { driver: '1' } }));
    p.write('a.walk.ts', suiteWith("import 'native'; import 'lazy';"));
    expect((await p.shipped()).stderr).toMatch(
      /^node_modules\/lazy\/build\/a.node is built for win32.*will fail there.\n$/,
    );
  });
});

describe.skipIf(process.platform !== 'linux')('a package with a build for each platform', () => {
  const WANTED = `native-linux-${THERE}-gnu`;

  /** A project whose .npmrc names a registry on loopback, which has the packages of `offered`. */
  async function withRegistry(offered) {
    const asked = [];
    const server = createServer(({ url }, response) => {
      asked.push(url);
      const [, name, isTarball] = /^\/([\w-]+)(\.tgz)?/.exec(url);
      if (!offered.includes(name)) return response.writeHead(404).end('{}');
      const dist = { tarball: `${address}/${name}.tgz` };
      response.end(isTarball ? tarball : json({ name, versions: { '1.2.3': { ...manifest, dist } } }));
    });
    const manifest = { name: WANTED, version: '1.2.3', os: ['linux'], cpu: [THERE] };
    const content = project({ 'package/a.node': binary(`linux ${THERE}`), 'package/package.json': json(manifest) });
    const tarball = execFileSync('tar', ['-cz', 'package'], { cwd: content.dir });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void server.close());
    const address = `http://127.0.0.1:${server.address().port}`;

    const names = [`native-linux-${HERE}-gnu`, WANTED, `native-linux-${THERE}-musl`, `native-darwin-${THERE}`];
    const p = withNative({}, { optionalDependencies: Object.fromEntries(names.map((name) => [name, '^1.0.0'])) });
    install(p, `${names[0]}@1.2.3`, { os: ['linux'], cpu: [HERE] }, {}, 'native@1');
    p.write('.npmrc', `registry=${address}\ncache=${join(content.dir, 'npm-cache')}\nnoproxy=127.0.0.1\n`);
    // `npm test` passes its own settings on in variables, which would win over the project's.
    const env = Object.fromEntries(
      Object.keys(process.env).flatMap((name) => (/^npm_config_/i.test(name) ? [[name, undefined]] : [])),
    );
    const pin = (bytes = tarball) => {
      const integrity = `sha512-${createHash('sha512').update(bytes).digest('base64')}`;
      p.write('package-lock.json', json({ packages: { [`node_modules/${WANTED}`]: { version: '1.2.3', integrity } } }));
    };
    return { p, asked, pin, list: (more = {}) => p.start(['list', '--shipped'], { env: { ...env, ...more } }).done };
  }

  test("gets the target's from the project's registry, at the installed version, once", async () => {
    const { p, asked, pin, list } = await withRegistry([WANTED]);
    // With this, npm refuses to run in the project.
    p.write('package.json', json({ devEngines: { packageManager: { name: 'pnpm', onFail: 'error' } } }));
    pin();
    for (const _ of ['fetched', 'cached']) {
      const { stdout, stderr } = await list();
      expect(stdout.match(/(?<=node_modules\/)native-.*/g)?.sort(), stderr).toEqual(
        [`${WANTED}/ 1.2.3 (2 files)`, `native-linux-${HERE}-gnu/ 1.2.3 (2 files, only for replay here)`].sort(),
      );
      expect([...new Set(asked)]).toEqual([`/${WANTED}`, `/${WANTED}.tgz`]);
      expect(asked.filter((url) => url.endsWith('.tgz'))).toHaveLength(1);
    }

    const builds = join(p.dir, '.combwalk/cache/builds');
    const [addon] = readdirSync(builds, { recursive: true }).filter((name) => name.endsWith('.node'));
    truncateSync(join(builds, addon));
    await list();
    expect(readFileSync(join(builds, addon))).toEqual(binary(`linux ${THERE}`));

    pin(Buffer.from('another build'));
    expect(await list()).toMatchObject({
      code: 3,
      stdout: '',
      stderr: expect.stringMatching(/is not the one that .*lock.* pins/),
    });
  });

  test('is refused if the lock file does not list the build', async () => {
    const { p, asked, list } = await withRegistry([WANTED]);
    p.write('package-lock.json', json({ packages: {} }));
    expect([(await list()).stderr, asked]).toEqual([expect.stringContaining('package-lock.json does not list it'), []]);
  });

  test('is asked of the registry that Yarn would ask', async () => {
    const [other, { p, asked, list }] = [await withRegistry([WANTED]), await withRegistry([])];
    p.write('yarn.lock', `__metadata:\n  version: 8\nbuild:\n  resolution: "${WANTED}@npm:1.2.3"\n`);
    p.write('.yarnrc.yml', `npmRegistryServer: ${/http.*/.exec(other.p.read('.npmrc'))[0]}`);
    expect([(await list({ npm_config_cache: join(other.p.dir, 'cache') })).code, asked]).toEqual([0, []]);
  });

  test("is refused if the registry lacks the target's", async () => {
    const { code, stderr } = await (await withRegistry([])).list();
    expect(stderr).toMatch(
      new RegExp(`is built for linux ${HERE}, but .* ${WANTED}@1.2.3 could not be fetched: .*404`),
    );
    expect(code).toBe(2);
  });
});
