import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { project } from '../../support/project.js';
import { linkPackage, typeCheck } from '../../support/type-check.js';

test('types are inferred, mistakes do not compile, and 100 steps do', async () => {
  const steps = Array.from(
    { length: 100 },
    (_, at) =>
      `.action('s${at}', [${at}, 'x'], (value, { picks }) => [value, ${at > 0 ? `picks.s${at - 1}` : 'picks'}])`,
  );
  const made = project({
    'package.json': '{ "type": "module" }',
    'suites.ts': readFileSync(new URL('types/suites.ts', import.meta.url), 'utf8'),
    'long.ts': `import { suite } from 'combwalk';
      export const long = suite('long')${steps.join('\n')}.where(({ s0, s99 }) => s0 === 0 && s99 === 99);
      // @ts-expect-error
      long.where(({ s50 }) => s50 === 51);`,
  });
  linkPackage(made);
  expect(await typeCheck(made)).toBe('');
});
