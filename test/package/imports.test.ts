import { join } from 'node:path';
import { expect, test } from 'vitest';
import { project, ROOT } from '../support/project.js';

const check = (files) => project(files).start([], { entry: join(ROOT, 'scripts/check-imports.js') }).done;
const layered = {
  'lib/low/a.ts': '',
  'lib/high/b.ts': "import type { A } from '../low/a.js';",
  'lib/high/IMPORTS': '# The upper layer.\nlib/low\n',
};

test('imports that their folder lists are accepted', async () => {
  expect(await check(layered)).toMatchObject({ code: 0, stderr: '' });
});

test.each([
  ['a folder with no list', { 'lib/new/c.ts': "await import('../low/a.js');" }, 'lib/new/IMPORTS does not list'],
  ['an import from a subfolder', { 'lib/low/x/c.ts': "import '../../high/b.js';" }, 'lib/low/IMPORTS does not list'],
  ['an entry that nothing uses', { 'lib/high/b.ts': '' }, 'from which nothing there imports'],
  [
    'a circle of lists',
    { 'lib/low/c.ts': "export * from '../high/b.js';", 'lib/low/IMPORTS': 'lib/high' },
    'lib/high → lib/low → lib/high',
  ],
  ['a test that uses a benchmark', { 'bench/a.js': '', 'test/a.ts': "import '../bench/a.js';" }, 'to harness/'],
])('%s is refused', async (_, files, message) => {
  expect(await check({ ...layered, ...files })).toMatchObject({ code: 1, stderr: expect.stringContaining(message) });
});
