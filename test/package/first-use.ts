import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { localStack, unique } from '../support/localstack.js';
import { ROOT } from '../support/project.js';
import { follow } from './follow-page.js';
import { expectFullBuild } from './install.js';
import { textOf } from './pages.js';

/** Each built file's path and hash. The code cache and the stamp are not part of the package. */
const hashesIn = (dist) =>
  readdirSync(dist, { recursive: true })
    .filter((name) => !/^(code-cache|\.sources)/.test(name) && statSync(join(dist, name)).isFile())
    .map(
      (name) =>
        `${name} ${createHash('sha256')
          .update(readFileSync(join(dist, name)))
          .digest('hex')}`,
    )
    .sort();

/** What a newcomer does first, in the project that `installed()` gives. The tests build on each other. */
export function firstUse(installed, major) {
  const run = (...words) => installed().run(...words);

  // So what other tests show of dist/, such as the contract of every backend, holds for each way of installing.
  test('the package has every file of dist/, unchanged', () => {
    expectFullBuild();
    expect(hashesIn(join(installed().dir, 'node_modules/combwalk/dist'))).toEqual(hashesIn(join(ROOT, 'dist')));
  });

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

  test('require() gives the same API as import, and runs suites', async () => {
    writeFileSync(
      join(installed().dir, 'both.cjs'),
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
