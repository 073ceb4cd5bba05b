import { readdirSync, readFileSync, symlinkSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { unzipSync } from 'fflate';
import { describe, expect, test } from 'vitest';
import { project } from '../../../support/project.js';
import { install, json, link, shippedProject, suiteWith, track } from './projects.js';

const ALWAYS = ['a.walk.ts', 'combwalk.config.mjs', 'package.json'];
const KEY = ['-----BEGIN', 'PRIVATE KEY-----'].join(' ');

describe('private files', () => {
  const FILES = {
    '.gitignore': 'build/\n*.log\n!kept.log',
    'data/.gitignore': 'local.json',
    'data/local.json': '{}',
    'data/rows.csv': '',
    'kept.log': '',
    'debug.log': '',
    'build/imported.js': 'export default 1;',
    'build/other.js': '',
    '.env': 'SECRET=1',
    'deep/.env.production': '',
    'certs/server.pem': '',
    'certs/asked.key': '',
    'account.json': json({ private_key: KEY }),
    '.npmrc': '',
    'big.psd': '',
    'new.py': '',
    'src/new.ts': '',
    'tsconfig.test.json': '{}',
    'a.walk.ts': suiteWith("import './build/imported.js';"),
  };
  const UNTRACKED = ['.gitignore', 'data/.gitignore', 'data/rows.csv', 'kept.log'];
  const SOURCE = [...ALWAYS, 'build/imported.js', 'certs/asked.key', 'new.py', 'src/new.ts', 'tsconfig.test.json'];

  test.each([
    ['a repository', ['.gitignore', 'data/.gitignore', 'data/rows.csv']],
    ['a plain folder', []],
  ])('stay behind in %s with the untracked ones, unless they are imported or included', async (_, tracked) => {
    const p = shippedProject(FILES, { bundle: { include: ['certs/asked.key', '!*.psd'] } });
    if (tracked.length > 0) track(p, ...tracked, '.npmrc', 'big.psd');
    symlinkSync(project({ 'outside.js': '' }).dir, join(p.dir, 'elsewhere'));
    const [paths, untracked] = [[...SOURCE, ...tracked].sort(), UNTRACKED.filter((name) => !tracked.includes(name))];
    expect(await p.shipped()).toMatchObject({
      paths,
      untracked,
      private: ['.env', '.npmrc', 'account.json', 'certs/server.pem', 'deep/.env.production'],
      stderr: expect.stringMatching(`^Not shipped: ${untracked.length} files? that git does not track .*git add.*\n$`),
    });
    expect((await p.cli('run')).code).toBe(0);
    const [name] = readdirSync(join(p.dir, '.combwalk/bundles'));
    const sent = Object.keys(unzipSync(readFileSync(join(p.dir, '.combwalk/bundles', name))));
    expect(sent.flatMap((each) => /^project\/(.*)/.exec(each)?.[1] ?? []).sort()).toEqual(paths);
  });

  test('stay behind in a workspace package, also one that bundle.external names or a package depends on', async () => {
    const p = shippedProject({ 'app/a.walk.ts': suiteWith("import 'plugin';"), '.gitignore': 'dist' });
    for (const name of ['named', 'peer']) {
      p.write(`${name}/package.json`, json({ main: 'dist/main.js' }));
      for (const file of ['dist/main.js', 'dist/other.js', '.env', 'dump.sql', 'tracked.sql'])
        p.write(`${name}/${file}`, '');
      link(p, `node_modules/${name}`, name);
    }
    install(p, 'plugin@1', { peerDependencies: { peer: '1' } }, { 'index.js': 'require("peer");' }, '.');
    track(p, 'named/tracked.sql', 'peer/tracked.sql');
    p.write('app/package.json', '{}');
    p.write('app/combwalk.config.mjs', "export default { bundle: { external: ['named'] } };");
    const { paths } = await p.shipped('--config', 'app/combwalk.config.mjs');
    expect(paths.filter((path) => /^\.\.\/(named|peer)/.test(path))).toEqual(
      ['named', 'peer'].flatMap((name) =>
        ['dist/main.js', 'package.json', 'tracked.sql'].map((file) => `../${name}/${file}`),
      ),
    );
  });

  test('stay behind without git, since only imported files go then', async () => {
    const { stdout, stderr } = await shippedProject(FILES).start(['list', '--shipped', '--json'], { env: { PATH: '' } })
      .done;
    expect(
      JSON.parse(stdout)
        .parts.map(({ path }) => path)
        .sort(),
    ).toEqual(['a.walk.ts', 'build/imported.js', 'package.json']);
    expect(stderr).toContain('Git is not installed');
  });
});

const grow = (p, name, megabytes) => truncateSync(join(p.dir, name), megabytes * 2 ** 20);
const packagesOf = async (p, ...args) =>
  (await p.shipped(...args)).paths.flatMap((path) => path.split('node_modules/').slice(1));

/** Installs packages of these sizes in megabytes, and declares them. */
function declare(p, dependencies, devDependencies, manifests = {}) {
  for (const [name, megabytes] of Object.entries({ ...dependencies, ...devDependencies })) {
    install(p, `${name}@1`, manifests[name], { 'bulk.bin': '' }, '.');
    grow(p, `node_modules/${name}/bulk.bin`, megabytes);
  }
  p.write('package.json', json({ dependencies, devDependencies }));
}

describe('the packages that go', () => {
  test('are the imported ones, the dependencies and the small devDependencies, less those of bundle.exclude', async () => {
    const p = shippedProject({ 'a.walk.ts': suiteWith("import 'imported';", "void ['large', 'undeclared'];") });
    const dev = { '@types/mocha': 0, imported: 11, small: 9, large: 11, 'leads-to-large': 0, jest: 0, 'ts-jest': 0 };
    const manifests = {
      'leads-to-large': { dependencies: { large: '1' } },
      'ts-jest': { peerDependencies: { jest: '1' } },
    };
    declare(p, { driver: 11 }, dev, manifests);
    install(p, 'undeclared@1', {}, {}, '.');
    expect(await packagesOf(p)).toEqual(['driver', 'imported', 'small']);
    p.configure({ bundle: { exclude: ['dri*', 'small'], external: ['large'] } });
    expect(await packagesOf(p)).toEqual(['imported', 'large']);
  });

  test("under Node's runner are those that its files import, and its untracked snapshots go too", async () => {
    const p = shippedProject({
      'a.test.js': "require('imported'); require('node:test').test('a', () => {});",
      'a.test.js.snapshot': '',
    });
    declare(p, {}, { imported: 11, large: 11, vitest: 0 });
    const { paths } = await p.shipped('--with', 'node');
    expect(paths.filter((path) => /^(a\.|node_modules)/.test(path))).toEqual([
      'a.test.js',
      'a.test.js.snapshot',
      'node_modules/imported',
    ]);
  });

  test('under a runner that is a package are all but other runners, less the largest that nothing imports', async () => {
    const p = shippedProject({ 'a.test.js': "require('imported');" });
    const native = { linter: { os: [process.platform] }, formatter: { dependencies: { shared: '1' } } };
    const dev = { '@types/mocha': 0, imported: 70, linter: 50, formatter: 0, shared: 30, plugin: 15, vitest: 0 };
    declare(p, { driver: 60 }, dev, native);
    const lists = `const { readFileSync, appendFileSync } = require('fs'); const job = JSON.parse(readFileSync(process.env.COMBWALK_RUNNER_JOB));
      appendFileSync(job.events, JSON.stringify({ type: 'listed', files: [job.root + '/a.test.js'] }) + '\\n');`;
    const mocha = { 'package.json': json({ name: 'mocha', version: '12.0.0', bin: 'bin.js' }), 'bin.js': lists };
    install(p, 'mocha@1', {}, mocha, '.');
    const { paths, stderr } = await p.shipped('--with', 'mocha');
    expect(paths.flatMap((path) => path.split('node_modules/').slice(1))).toEqual([
      '@types/mocha',
      'driver',
      'formatter',
      'imported',
      'mocha',
      'plugin',
      'shared',
    ]);
    expect(stderr).toMatch(/would have 226 MB.*nothing imports them: linter\./);
  });

  test('do not depend on the targets, so that list --shipped and run agree', async () => {
    const p = shippedProject({ 'a.walk.ts': suiteWith("import 'tool';") });
    const builds = { 'tool-here': process.arch, 'tool-there': process.arch === 'arm64' ? 'x64' : 'arm64' };
    install(p, 'tool@1', { optionalDependencies: { 'tool-here': '1', 'tool-there': '1' } }, {}, '.');
    for (const [name, cpu] of Object.entries(builds)) {
      install(p, `${name}@1`, { cpu: [cpu] }, { 'bulk.bin': '' }, 'tool@1');
      grow(p, `node_modules/.pnpm/tool@1/node_modules/${name}/bulk.bin`, 120);
    }
    const architecture = builds['tool-there'] === 'x64' ? 'x86_64' : 'arm64';
    p.configure({ on: 'aws', aws: { deploy: { architecture } } });
    expect(await packagesOf(p)).toEqual(['tool', 'tool-here', 'tool-there']);
  });
});

test('list --shipped prints the largest first, and what stays behind', async () => {
  const p = shippedProject({ 'a.walk.ts': suiteWith("import 'dep';"), 'rows.csv': 'x'.repeat(5000), '.env': '' });
  install(p, 'dep@1', {}, { 'data.bin': 'x'.repeat(20_000) }, '.');
  track(p, 'rows.csv');
  expect((await p.cli('list', '--shipped')).stdout).toMatch(
    /^21 kB .*node_modules\/dep\/ 1 \(3 files\)\n 5 kB {2}rows.csv\n.*\n\n26 kB in 7 files, for \w+ \w+.\nLeft behind as private: .env\n$/s,
  );
});

describe('what is missing', () => {
  const READ = "import { readFileSync } from 'node:fs';";

  test('at import is refused before anything is stored', async () => {
    const p = shippedProject({ '.env': '', 'a.walk.ts': suiteWith(`${READ} readFileSync('.env');`) });
    const { code, stderr } = await p.cli('run');
    expect(stderr).toMatch(/not as they would on a remote worker.*ENOENT.*\.env.*bundle\.include/s);
    expect([code, readdirSync(join(p.dir, '.combwalk')).includes('bundles')]).toEqual([2, false]);
  });

  test('in a step is explained when the step fails', async () => {
    const p = shippedProject({
      '.gitignore': '*.db',
      'seed.db': '',
      'a.walk.ts': suiteWith(READ, "readFileSync('seed.db');"),
    });
    const { code, stdout, stderr } = await p.cli('run');
    expect(code).toBe(1);
    expect(stdout + stderr).toMatch(/did not find seed\.db\..*bundle\.include.*bundle\.external/);
  });

  test('from the settings is named', async () => {
    const p = shippedProject({ 'a.walk.ts': suiteWith() }, { bundle: { external: ['nativ'] } });
    await expect(p.shipped()).rejects.toThrow('nativ, which is not installed');
    p.configure({ bundle: { external: ['nat*'], include: ['no/*'] } });
    await expect(p.shipped()).rejects.toThrow('no/*, which matches no file');
  });
});

describe('above the limit', () => {
  test('the largest folders and packages are cut down to what is imported', async () => {
    const p = shippedProject({
      'a.walk.ts': suiteWith(
        "import big from 'big'; import { readFileSync } from 'node:fs';",
        "note(big, readFileSync('small.txt', 'utf8'));",
      ),
      'small.txt': 'small',
      'data/huge.bin': '',
    });
    install(
      p,
      'big@1',
      {},
      { 'index.js': 'module.exports = require("./lib/a.json")', 'lib/a.json': '"big"', 'manual.pdf': '' },
      '.',
    );
    for (const name of ['data/huge.bin', 'node_modules/big/manual.pdf']) grow(p, name, 300);
    declare(p, {}, { small: 1 });
    track(p, 'data', 'small.txt');
    const { code, stdout, stderr } = await p.cli('run');
    expect(stdout + stderr).toMatch(
      /would have 602 MB[^:]*Of data\/huge.bin, node_modules\/big, only the files that are imported/,
    );
    expect([code, p.notes()]).toEqual([0, [['big', 'small']]]);
  });

  test('what is included is refused, with its largest parts', async () => {
    const p = shippedProject(
      { 'a.walk.ts': suiteWith(), 'data/huge.bin': '', 'data/small.txt': '' },
      { bundle: { include: ['data'] } },
    );
    grow(p, 'data/huge.bin', 300);
    await expect(p.shipped()).rejects.toThrow(/301 MB.*may have 200 MB.*are data\/huge.bin/);
    p.configure({ bundle: { include: ['data', '!**/*.bin'] } });
    expect((await p.shipped()).paths).toEqual([...ALWAYS, 'data/small.txt'].sort());
  });
});

describe("a dependency that is a folder of the user's", () => {
  test('leaves its ignored and private files behind, also where the package manager has copied it', async () => {
    const files = { 'index.js': "require('./built.js');", 'built.js': '', 'rows.csv': '', 'dump.sql': '', '.env': '' };
    const inFolder = (folder) =>
      Object.entries({ ...files, 'package.json': '{}' }).map(([name, text]) => [`${folder}/${name}`, text]);
    const p = shippedProject({
      ...Object.fromEntries([...inFolder('libs/shared'), ...inFolder('node_modules/shared')]),
      '.gitignore': 'dump.sql\nbuilt.js',
      'package.json': json({ dependencies: { shared: 'file:./libs/shared' } }),
      'a.walk.ts': suiteWith(
        "import 'shared'; import { readdirSync } from 'node:fs';",
        "note(readdirSync('node_modules/shared'));",
      ),
    });
    track(p, 'libs/shared/rows.csv');
    expect((await p.cli('run')).code).toBe(0);
    expect(p.notes()).toEqual([['built.js', 'index.js', 'package.json', 'rows.csv']]);
  });

  test('goes if it is declared, although the code loads it by a computed name', async () => {
    const p = shippedProject({
      'package.json': json({ dependencies: { plug: '*' } }),
      'a.walk.ts': suiteWith('', "await import(['pl', 'ug'].join(''));"),
    });
    const other = project({ 'index.js': '' });
    symlinkSync(other.dir, join(p.dir, 'plug'));
    link(p, 'node_modules/plug', 'plug');
    expect(await p.summary('run')).toMatchObject({ code: 0 });
  });
});

test('a notice names an ignored file that lies among shipped files of its type', async () => {
  const p = shippedProject({
    '.gitignore': 'gen*',
    'cases/kept.json': '{}',
    'cases/gen1.json': '{}',
    'cases/gen.log': '',
    'a.walk.ts': suiteWith(),
  });
  track(p, '.gitignore', 'cases');
  expect((await p.shipped()).stderr).toContain('1 ignored or private file that the code may read (cases/gen1.json)');
});
