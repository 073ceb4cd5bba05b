import { expect, test } from 'vitest';
import { project } from '../../../support/project.js';

const HEAD = `import { eventually, suite } from 'combwalk'; import { readFileSync } from 'node:fs';`;

test.each([
  ['the code of the config', "process.env.LC_ALL = 'de_DE.UTF-8'; export default {};", []],
  ["the config's env", "export default { env: { LC_ALL: 'de_DE.UTF-8' } };", []],
  ['--env', 'export default {};', ['--env', 'LC_ALL=de_DE.UTF-8']],
])('every worker starts with the variables that %s sets', async (_, config, flags) => {
  const p = project({
    'combwalk.config.mjs': config,
    // Node reads the locale only as it starts. Each walk waits for the other, so both workers take one.
    'a.walk.ts': `${HEAD} export const s = suite('s').action('n', [1, 2], async () => {
      note((1.5).toLocaleString());
      await eventually(() => readFileSync(NOTES, 'utf8').split('\\n').length > 2, { timeoutMs: 0 });
    });`,
  });
  expect((await p.cli('run', '-j2', ...flags)).code).toBe(0);
  expect(p.notes()).toEqual(['1,5', '1,5']);
});

const files = (count) =>
  Object.fromEntries(
    Array.from({ length: count }, (_, at) => [
      `s${at}.walk.ts`,
      `${HEAD} import { importers } from './shared.ts'; importers.push(${at});
      export const s = suite('s${at}').action('n', [1, 2, 3], () => note(${at}, importers.join(), globalThis.setUp));`,
    ]),
  );
const SHARED = {
  'shared.ts': 'export const importers = [];',
  'setup.ts': 'globalThis.setUp = true; export {};',
  'combwalk.config.mjs': "export default { setupFiles: ['setup.ts'] };",
};

test('a worker imports only its own suite file and the setup files, in a run and in a replay', async () => {
  const p = project({ ...files(5), ...SHARED });
  expect(await p.summary('run', '-j2', '--shuffle')).toMatchObject({ code: 0, counts: { passed: 15 } });
  for (const flags of [[], ['--stored']]) expect((await p.cli('replay', 's3[n=1]', ...flags)).code).toBe(0);
  expect(p.notes()).toHaveLength(17);
  expect(p.notes().filter(([at, importers, isSetUp]) => importers !== String(at) || !isSetUp)).toEqual([]);
});

test('--no-process-per-file lets the files share workers', async () => {
  const p = project({ ...files(2), ...SHARED });
  expect((await p.cli('run', '--no-process-per-file')).code).toBe(0);
  expect(new Set(p.notes().map(([, importers]) => importers))).toEqual(new Set(['0,1']));
});

test('a port that a module opens as it is imported is free again for the next file', async () => {
  const suiteFile = (name) => `${HEAD} import './server.ts'; export const s = suite('${name}').check('c', () => {});`;
  const p = project({
    'server.ts': `import { once } from 'node:events'; import { createServer } from 'node:net';
      await once(createServer().listen('\\0' + process.cwd()), 'listening');`,
    'a.walk.ts': suiteFile('a'),
    'b.walk.ts': suiteFile('b'),
  });
  expect(await p.summary('run', '-j1')).toMatchObject({ code: 0, counts: { passed: 2 } });
});
