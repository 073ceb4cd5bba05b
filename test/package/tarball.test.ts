import { cpSync, lstatSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { checkPackage, createPackageFromTarballData } from '@arethetypeswrong/core';
import { publint } from 'publint';
import { beforeAll, describe, expect, test } from 'vitest';
import { contract } from '../contract/contract.js';
import { project, ROOT } from '../support/project.js';
import { typeCheck } from '../support/type-check.js';
import { firstUse } from './first-use.js';
import { install, nodeOf, pack, scratchFolder } from './install.js';
import { TSC_5 } from './typescript-5.js';

const folder = scratchFolder();
let tarball;
const { major, node } = nodeOf(20);
let user;
const installed = (name = '') => join(user.dir, 'node_modules/combwalk', name);
const filesIn = (path) => readdirSync(path, { recursive: true }).map((name) => join(path, name));

beforeAll(async () => {
  tarball = await pack(folder);
  // As newer package managers do unasked.
  user = await install(folder, { type: 'module', node }, '--ignore-scripts', tarball);
});

test('publint has nothing to say', async () => {
  const { messages } = await publint({ pack: { tarball: new Uint8Array(readFileSync(tarball)).buffer }, strict: true });
  expect(messages).toEqual([]);
});

test('Are The Types Wrong finds types for every entry point, and no problem', async () => {
  const { entrypoints, problems } = await checkPackage(createPackageFromTarballData(readFileSync(tarball)));
  expect(Object.keys(entrypoints)).toEqual(['.', './runner', './cdk', './package.json']);
  expect(problems).toEqual([]);
});

test('it takes less than 80 MB of the disk, with all that it depends on', () => {
  const bytes = filesIn(join(user.dir, 'node_modules')).reduce((sum, file) => sum + lstatSync(file).blocks * 512, 0);
  expect(bytes).toBeLessThan(80e6);
});

test('every range of versions has a lower and an upper bound', () => {
  const { dependencies, peerDependencies } = JSON.parse(readFileSync(installed('package.json'), 'utf8'));
  for (const [name, range] of Object.entries({ ...dependencies, ...peerDependencies }))
    expect(range, name).toMatch(/^([~^]?[\d.]+|>=[\d.]+ <[\d.]+)$/);
});

test('it has the licence of every library that it bundles, and no path of the machine that built it', () => {
  const code = filesIn(installed('dist')).flatMap((file) =>
    /\.(c?js|json|ts)$/.test(file) ? readFileSync(file, 'utf8') : [],
  );
  // esbuild puts a file's path in a comment above its code. A minified script has the path only as a key.
  const path = /(?:^\/\/ .*|\{\s*")node_modules\/((?:@[^/]+\/)?[^/]+)/gm;
  const heads = code.flatMap((text) => [...text.replaceAll('\\\n', '').matchAll(path)]);
  const bundled = [...new Set(heads.map(([, name]) => name))];
  const notices = readFileSync(installed('dist/THIRD-PARTY-NOTICES.txt'), 'utf8');
  expect(bundled).toContain('commander');
  expect(bundled.filter((name) => !notices.includes(`\n${name} `))).toEqual([]);
  expect(
    code.filter((text) => text.includes(join(ROOT, 'lib')) || text.includes(join(ROOT, 'node_modules'))),
  ).toHaveLength(0);
  expect(readFileSync(installed('LICENSE'), 'utf8')).toContain('MIT');
});

test('with CDK installed, combwalk/cdk has types and makes a stack through require()', async () => {
  const app = `
    import { App, Stack } from 'aws-cdk-lib';
    import { Combwalk, type CombwalkProps } from 'combwalk/cdk';
    // @ts-expect-error
    const props: CombwalkProps = { unknown: 1 };
    new Combwalk(new Stack(new App()), 'Runner', props);`;
  const made = project({
    'app.mts': app,
    'app.cts': app,
    'synth.cjs': `
      const app = new (require('aws-cdk-lib').App)({ outdir: 'out' });
      new (require('combwalk/cdk').Combwalk)(new (require('aws-cdk-lib').Stack)(app, 'Own'), 'Runner');
      app.synth();`,
  });
  cpSync(installed(), join(made.dir, 'node_modules/combwalk'), { recursive: true });
  mkdirSync(join(made.dir, 'node_modules/@types'));
  for (const name of ['aws-cdk-lib', 'constructs', '@types/node'])
    symlinkSync(join(ROOT, 'node_modules', name), join(made.dir, 'node_modules', name));

  expect(await typeCheck(made)).toBe('');
  const { code, stderr } = await made.start([], { entry: 'synth.cjs' }).done;
  expect(code, stderr).toBe(0);
  expect(made.read('out/Own.template.json')).toContain('AWS::StepFunctions::StateMachine');
});

firstUse(() => user, major);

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

test.each([
  ['TypeScript 7', TSC, 'nodenext'],
  ['TypeScript 5', TSC_5, 'node16'],
])(
  "%s accepts the tutorial's code, and resolves the types for import and require, without skipLibCheck",
  async (_, tsc, module) => {
    for (const name of ['types.mts', 'types.cts']) writeFileSync(join(user.dir, name), USER_OF_TYPES);
    const typeRoots = [join(ROOT, 'node_modules/@types')];
    const compilerOptions = { strict: true, noEmit: true, module, target: 'es2022', types: ['node'], typeRoots };
    writeFileSync(join(user.dir, 'tsconfig.json'), JSON.stringify({ compilerOptions }));
    expect(await user.run('node', tsc)).toMatchObject({ stdout: '', code: 0 });
  },
);

// Here the runner cannot fall back on the checkout's devDependencies.
describe('the contract', () => {
  contract(() => ({ runner: pathToFileURL(installed('dist/runner.js')).href }));
});
