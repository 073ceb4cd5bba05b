import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { localStack, unique } from '../support/localstack.js';
import { ROOT } from '../support/project.js';
import { follow } from './follow-page.js';
import { textOf } from './pages.js';
import { TSC_5 } from './typescript-5.js';

const TSC = join(ROOT, 'node_modules/typescript/bin/tsc');

// Each expected error shows that a type has not fallen back to `any`.
const USER_OF_TYPES = `
  import { suite } from 'combwalk';
  import { run } from 'combwalk/runner';
  export const typed = suite('typed').param('fs', ['xfs']).check('is', ({ picks }) => {
    // @ts-expect-error
    picks.fs satisfies number;
  });
  export async function passed(): Promise<number> {
    const { counts } = await run({ workers: 1 });
    // @ts-expect-error
    counts.passed satisfies string;
    return counts.passed;
  }`;

/**
 * What a newcomer does first, in the project that `installed()` gives as `{ dir, run }`. The tests build on each other.
 */
export function firstUse(installed, major) {
  const write = (name, text) => writeFileSync(join(installed().dir, name), text);
  const run = (...words) => installed().run(...words);

  test(`the tutorial is followed to its end on Node ${major}, with no CDK installed`, async () => {
    expect((await run('node', '--version')).stdout).toContain(`v${major}.`);
    expect(existsSync(join(installed().dir, 'node_modules/aws-cdk-lib'))).toBe(false);
    (await localStack()).connection.close();
    // A stack of its own, so that it is this installation that deploys it.
    const place = `--on localstack --stack ${unique('installed')}`;
    const tutorial = textOf('docs/tutorial.md').replaceAll('--on localstack', place);
    await follow(tutorial, installed().dir, (command) => run('sh', '-c', command));
  }, 300_000);

  test('init writes a suite that passes', async () => {
    expect(await run('npx', 'combwalk', 'init')).toMatchObject({ code: 0 });
    expect(await run('npx', 'combwalk', 'example')).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('PASSED'),
    });
  });

  test.each([
    ['TypeScript 7', TSC, 'nodenext'],
    ['TypeScript 5', TSC_5, 'node16'],
  ])(
    "%s accepts the tutorial's code, and resolves the types for import and require, without skipLibCheck",
    async (_, tsc, module) => {
      for (const name of ['types.mts', 'types.cts']) write(name, USER_OF_TYPES);
      const typeRoots = [join(ROOT, 'node_modules/@types')];
      const compilerOptions = { strict: true, noEmit: true, module, target: 'es2022', types: ['node'], typeRoots };
      write('tsconfig.json', JSON.stringify({ compilerOptions }));
      expect(await run('node', tsc)).toMatchObject({ stdout: '', code: 0 });
      rmSync(join(installed().dir, 'tsconfig.json'));
    },
  );

  test('require() gives the same API as import, and runs suites', async () => {
    write(
      'both.cjs',
      `(async () => {
        for (const name of ['combwalk', 'combwalk/runner']) {
          if (require('node:util').types.isModuleNamespaceObject(require(name))) throw new Error(name + ' is an ES module');
          require('node:assert').deepStrictEqual(Object.keys(require(name)).sort(), Object.keys(await import(name)));
        }
        console.log(JSON.stringify((await require('combwalk/runner').run({ files: ['setting'] })).counts));
      })();`,
    );
    const { stdout, stderr } = await run('node', 'both.cjs');
    expect(stdout, stderr).toContain('"passed":6');
  });
}
