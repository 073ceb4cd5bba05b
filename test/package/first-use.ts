import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { localStack, unique } from '../support/localstack.js';
import { ROOT } from '../support/project.js';
import { execute, output } from './install.js';
import { TSC_5 } from './typescript-5.js';

const TSC = join(ROOT, 'node_modules/typescript/bin/tsc');

const SIZES = `
  import { suite } from 'combwalk';
  export const sizes = suite('sizes')
    .param('size', [1, 2])
    .serial('mode', ['on'], () => {})
    .check('fits', ({ picks }) => {
      if (picks.size > Number(process.env.LIMIT ?? 1)) throw new Error('too large');
    });`;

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

/** What a newcomer does first, in the project whose folder `installed()` gives. The tests build on each other. */
export function firstUse(installed) {
  const write = (name, text) => writeFileSync(join(installed(), name), text);
  const combwalk = (...args) => execute(installed(), join(installed(), 'node_modules/.bin/combwalk'), ...args);

  test('init writes a suite that passes', async () => {
    expect(await combwalk('init')).toMatchObject({ code: 0 });
    expect(await combwalk()).toMatchObject({ code: 0, stdout: expect.stringContaining('PASSED') });
  });

  test.each([
    ['TypeScript 7', TSC, 'nodenext'],
    ['TypeScript 5', TSC_5, 'node16'],
  ])('%s resolves the types for import and require, without skipLibCheck', async (_, tsc, module) => {
    for (const name of ['types.mts', 'types.cts']) write(name, USER_OF_TYPES);
    const typeRoots = [join(ROOT, 'node_modules/@types')];
    const compilerOptions = { strict: true, noEmit: true, module, target: 'es2022', types: ['node'], typeRoots };
    write('tsconfig.json', JSON.stringify({ compilerOptions }));
    expect(await execute(installed(), process.execPath, tsc)).toMatchObject({ stdout: '', code: 0 });
    rmSync(join(installed(), 'tsconfig.json'));
  });

  test('a failure is replayed by the command that it prints', async () => {
    write('sizes.walk.ts', SIZES);
    const { code, stdout } = await combwalk('sizes');
    expect([code, stdout]).toEqual([1, expect.stringMatching(/too large +sizes\.walk\.ts:7/)]);
    const [command] = /combwalk replay .*/.exec(stdout);
    const replay = (limit) => execute(installed(), 'sh', '-c', `LIMIT=${limit} node_modules/.bin/${command}`);
    expect(await replay(1)).toMatchObject({ code: 1, stdout: expect.stringContaining('too large') });
    expect(await replay(2)).toMatchObject({ code: 0 });
  });

  test('require() gives the same API as import, and runs suites', async () => {
    write(
      'both.cjs',
      `(async () => {
        for (const name of ['combwalk', 'combwalk/runner']) {
          if (require('node:util').types.isModuleNamespaceObject(require(name))) throw new Error(name + ' is an ES module');
          require('node:assert').deepStrictEqual(Object.keys(require(name)).sort(), Object.keys(await import(name)));
        }
        console.log(JSON.stringify((await require('combwalk/runner').run({ files: ['sizes'] })).counts));
      })();`,
    );
    expect(JSON.parse(await output(installed(), process.execPath, 'both.cjs'))).toMatchObject({ passed: 1, failed: 1 });
  });

  test('it runs on LocalStack with no CDK installed', async () => {
    expect(existsSync(join(installed(), 'node_modules/aws-cdk-lib'))).toBe(false);
    (await localStack()).connection.close();
    // A stack of its own, so that it is this installation that deploys it.
    const place = ['--on', 'localstack', '--stack', unique('installed')];
    const { code, stdout, stderr } = await combwalk('sizes', ...place, '--reporter', 'json');
    expect(code, stderr).toBe(1);
    expect(JSON.parse(stdout).counts).toMatchObject({ passed: 1, failed: 1 });
  });
}
