import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { project, until } from '../../support/project.js';

const suiteOf = (name, before = '') =>
  `import { suite } from 'combwalk'; ${before} export const s = suite('${name}').check('c', () => {});`;

test('keepRuns bounds the stored code, but a run that is still being planned keeps its own', async () => {
  const p = project({
    'combwalk.config.mjs': 'export default { keepRuns: 1 };',
    'slow.walk.mjs': suiteOf(
      'slow',
      `import { existsSync, writeFileSync } from 'node:fs';
      writeFileSync('planning', ''); while (!existsSync('go')) await new Promise((go) => setTimeout(go, 10));`,
    ),
  });
  const hashesIn = (folder) =>
    readdirSync(join(p.dir, '.combwalk', folder)).flatMap((name) => /^\w{64}/.exec(name) ?? []);
  const slow = p.start(['run', 'slow.walk.mjs']);
  await until(() => existsSync(join(p.dir, 'planning')));
  const [planned] = hashesIn('cache');
  for (const edit of [1, 2, 3]) {
    p.write('a.walk.mjs', suiteOf(`edit ${edit}`));
    await p.cli('run', 'a.walk.mjs');
  }
  expect(hashesIn('bundles')).toHaveLength(1);
  expect(hashesIn('cache')).toEqual([planned, ...hashesIn('bundles')].sort());

  p.write('go', '');
  expect((await slow.done).code).toBe(0);
  expect([hashesIn('bundles'), hashesIn('cache'), hashesIn('cache/held')]).toEqual([[planned], [planned], []]);
});
