import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, symlinkSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { unzipSync } from 'fflate';
import { describe, expect, test } from 'vitest';
import { project } from '../../../support/project.js';
import { install, json, link, shippedProject, suiteWith } from './projects.js';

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
    'a.walk.ts': suiteWith("import './build/imported.js';"),
  };
  const GONE = [
    ...ALWAYS,
    '.gitignore',
    'build/imported.js',
    'certs/asked.key',
    'data/.gitignore',
    'data/rows.csv',
    'kept.log',
  ].sort();

  test.each(['a repository', 'a plain folder'])(
    'stay behind in %s, unless they are imported or included',
    async (kind) => {
      const p = shippedProject(FILES, { bundle: { include: ['certs/asked.key', '!*.psd'] } });
      if (kind === 'a repository') execFileSync('git', ['init', '--quiet'], { cwd: p.dir });
      symlinkSync(project({ 'outside.txt': '' }).dir, join(p.dir, 'elsewhere'));
      expect(await p.shipped()).toMatchObject({
        paths: GONE,
        private: ['.env', '.npmrc', 'account.json', 'certs/server.pem', 'deep/.env.production'],
      });
      expect((await p.cli('run')).code).toBe(0);
      const [name] = readdirSync(join(p.dir, '.combwalk/bundles'));
      const sent = Object.keys(unzipSync(readFileSync(join(p.dir, '.combwalk/bundles', name))));
      expect(
        sent
          .filter((each) => each.startsWith('project/'))
          .map((each) => each.slice('project/'.length))
          .sort(),
      ).toEqual(GONE);
    },
  );

  test('stay behind in a workspace package that is shipped whole', async () => {
    const files = {
      'a.walk.ts': suiteWith(),
      '.gitignore': 'dist',
      'core/package.json': '{}',
      'core/dist/a.js': '',
      'core/.env': '',
    };
    const p = shippedProject(files, { bundle: { external: ['core'] } });
    link(p, 'node_modules/core', 'core');
    const { parts, paths } = await p.shipped();
    expect(parts.filter(({ kind }) => kind === 'package')).toMatchObject([{ path: 'core', files: 2 }]);
    expect(paths).not.toContain('core/.env');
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

test('declared packages go if the code, a thread or a settings file names them', async () => {
  const names = ['transport', 'of-thread', 'of-settings', 'plugin-a', 'of-tool', 'unused'];
  const p = shippedProject({
    'package.json': json({ devDependencies: Object.fromEntries(names.map((name) => [name, '1'])) }),
    'a.walk.ts': suiteWith(
      '',
      "const n = 'a'; void ['transport', 'undeclared', `plugin-${n}`, 'thread.js', './settings.yml'];",
    ),
    'threads/thread.js': 'require("of-thread");',
    'settings.yml': 'driver: of-settings',
    'tool.config.js': 'require("of-tool");',
  });
  for (const name of [...names, 'undeclared']) install(p, `${name}@1`, {}, {}, '.');
  const packages = async () => (await p.shipped()).paths.flatMap((path) => path.split('node_modules/').slice(1));
  expect(await packages()).toEqual(['of-settings', 'of-thread', 'plugin-a', 'transport']);
  p.write('a.walk.ts', suiteWith('', 'await import(process.env.DRIVER);'));
  expect(await packages()).toEqual(names.toSorted());
});

test('list --shipped prints the largest first, and what stays behind', async () => {
  const p = shippedProject({ 'a.walk.ts': suiteWith("import 'dep';"), 'rows.csv': 'x'.repeat(5000), '.env': '' });
  install(p, 'dep@1', {}, { 'data.bin': 'x'.repeat(20_000) }, '.');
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

  test('in a step is foretold if the code names it, and explained when the step fails', async () => {
    const p = shippedProject({
      '.gitignore': '*.db',
      'seed.db': '',
      'a.walk.ts': suiteWith(READ, "readFileSync('seed.db');"),
    });
    const { code, stdout, stderr } = await p.cli('run');
    expect(code).toBe(1);
    expect(stdout + stderr).toMatch(/a\.walk\.ts names seed\.db, which is not shipped.*bundle\.include/);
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
  const grow = (p, name) => truncateSync(join(p.dir, name), 300 * 2 ** 20);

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
    for (const name of ['data/huge.bin', 'node_modules/big/manual.pdf']) grow(p, name);
    const { code, stdout, stderr } = await p.cli('run');
    expect(stdout + stderr).toMatch(
      /would have 601 MB.*of data\/huge.bin, node_modules\/big, only the files that are imported/,
    );
    expect([code, p.notes()]).toEqual([0, [['big', 'small']]]);
  });

  test('what is included is refused, with its largest parts', async () => {
    const p = shippedProject(
      { 'a.walk.ts': suiteWith(), 'data/huge.bin': '', 'data/small.txt': '' },
      { bundle: { include: ['data'] } },
    );
    grow(p, 'data/huge.bin');
    await expect(p.shipped()).rejects.toThrow(/301 MB.*may have 200 MB.*are data\/huge.bin/);
    p.configure({ bundle: { include: ['data', '!**/*.bin'] } });
    expect((await p.shipped()).paths).toEqual([...ALWAYS, 'data/small.txt'].sort());
  });
});
