import { chmodSync, readFileSync, rmSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { expect, test } from 'vitest';
import { project, ROOT } from '../support/project.js';

const lockOf = (version) =>
  JSON.stringify({ packages: { 'node_modules/a': { version }, 'node_modules/b': { version, optional: true } } });

/** A checkout whose npm and build only note that they ran, and leave what the real ones would. */
function checkout() {
  const made = project({
    'package.json': '{ "type": "module" }',
    'package-lock.json': lockOf('1'),
    'tsconfig.json': '{}',
    'lib/deep/a.ts': '',
    'functions/a.ts': '',
    'infra/a.ts': '',
    'scripts/ready.js': readFileSync(join(ROOT, 'scripts/ready.js'), 'utf8'),
    'scripts/build.js': `
      import * as fs from 'node:fs';
      note('build');
      fs.rmSync('dist', { recursive: true, force: true });
      fs.mkdirSync('dist');
      if (fs.existsSync('broken')) process.exit(7);`,
    'bin/npm': `#!/bin/sh\nexec "${process.execPath}" bin/npm.js`,
    'bin/npm.js': `
      import * as fs from 'node:fs';
      note('install');
      fs.mkdirSync('node_modules/a', { recursive: true });
      const locked = JSON.parse(fs.readFileSync('package-lock.json')).packages['node_modules/a'];
      fs.writeFileSync('node_modules/a/package.json', JSON.stringify(locked));`,
  });
  chmodSync(join(made.dir, 'bin/npm'), 0o755);
  const env = { PATH: join(made.dir, 'bin') + delimiter + process.env.PATH };
  async function ready() {
    made.clearNotes();
    const { code } = await made.start([], { entry: 'scripts/ready.js', env }).done;
    return [code, ...made.notes()];
  }
  return { ...made, ready };
}

test('a checkout is installed and built only when it is out of date', async () => {
  const { ready, write, dir } = checkout();
  expect(await ready()).toEqual([0, 'install', 'build']);
  write('docs/page.md', 'Not a source.');
  expect(await ready()).toEqual([0]);
  write('lib/deep/a.ts', 'changed');
  expect(await ready()).toEqual([0, 'build']);
  write('package-lock.json', lockOf('2'));
  expect(await ready()).toEqual([0, 'install', 'build']);
  rmSync(join(dir, 'node_modules'), { recursive: true });
  expect(await ready()).toEqual([0, 'install']);
});

test('a build that failed is tried again', async () => {
  const { ready, write } = checkout();
  write('broken', '');
  expect(await ready()).toEqual([7, 'install', 'build']);
  expect(await ready()).toEqual([7, 'build']);
});
