import { join } from 'node:path';
import { expect, test } from 'vitest';
import { project, ROOT } from '../../../support/project.js';
import { linkPackage } from '../../../support/type-check.js';

const body = `
  const db = fixture({ scope: 'run', setup: () => ({ rows: [] }), teardown: () => console.log('torn down') });
  const sums = suite('sums')
    .use({ db })
    .state(() => ({ sum: 0, seen: new Map([[1, 2]]) }))
    .action('add', [1, 2, option(3, { skip: true })], (by, { state }) => { state.sum += by; })
    .serial('scale', [10], (scale, { patch }) => patch({ scale }))
    .check('small', ({ state }) => { if (state.sum * state.scale > 10) throw new RangeError('too large'); });
  for (const walk of walks(sums)) (walk.skip ? test.skip : test)(walk.id, walk.run);`;
const names = '{ fixture, option, suite, walks }';

test.each([
  [
    'Vitest',
    'sums.test.mjs',
    `import { test } from 'vitest'; import ${names} from 'combwalk';`,
    'node_modules/vitest/vitest.mjs',
    ['run'],
    /1 failed \| 1 passed \| 1 skipped/,
  ],
  [
    'Jest',
    'sums.test.js',
    `const ${names} = require('combwalk');`,
    'node_modules/jest/bin/jest.js',
    ['--transform={}'],
    /1 failed, 1 skipped, 1 passed/,
  ],
  [
    'node:test',
    'sums.test.mjs',
    `import { test } from 'node:test'; import ${names} from 'combwalk';`,
    '',
    [],
    /pass 1\n. fail 1\n.*\n. skipped 1/,
  ],
])('walks() runs inside %s', async (_, file, imports, entry, args, counts) => {
  const made = project({ [file]: imports + body });
  linkPackage(made, 'vitest');
  const { code, stdout, stderr } = await made.start(args, { entry: entry ? join(ROOT, entry) : join(made.dir, file) })
    .done;
  const printed = stdout + stderr;
  expect(printed).toMatch(counts);
  expect(printed).toContain('sums[add=2,scale=10]');
  expect(printed).toContain('too large');
  expect(printed).toContain('torn down');
  expect(code).toBe(1);
});

test('Jest shows the message of a check that returned false', async () => {
  const made = project({
    'no.test.js': `const { suite, walks } = require('combwalk');
      for (const walk of walks(suite('s').param('n', [1]).check('holds', () => false))) test(walk.id, walk.run);`,
  });
  linkPackage(made, 'vitest');
  const { stderr } = await made.start(['--transform={}'], { entry: join(ROOT, 'node_modules/jest/bin/jest.js') }).done;
  expect(stderr).toContain('"holds" returned false');
});
