import { describe, expect, onTestFinished, test } from 'vitest';
import { RunStore } from '../../../../lib/store/run-store.js';
import { awsProxy } from '../../../support/aws-proxy.js';
import { installInto } from '../../../support/installed.js';
import { localStack } from '../../../support/localstack.js';
import { needs } from '../../../support/needs.js';
import { project } from '../../../support/project.js';
import '../../../support/without-confirming.js';

const HEAD = `import assert from 'node:assert/strict'; import { once } from 'node:events'; import { suite } from 'combwalk';`;

async function runOnLocalStack(p, ...args) {
  (await localStack()).connection.close();
  const { counts, failures, errors, stderr, runId } = await p.summary('run', '--on', 'localstack', ...args);
  expect(
    [...failures, ...errors].map(({ message }) => message),
    stderr,
  ).toEqual([]);
  return { passed: counts.passed, runId };
}

test('threads and forks need no listing, and the temporary folder has room for a socket', async () => {
  const p = project({
    'package.json': '{ "type": "module" }',
    'twice.js': 'export const twice = (n) => n * 2;',
    'w.js': `import { parentPort, workerData } from 'node:worker_threads'; import { twice } from './twice.js'; parentPort.postMessage(twice(workerData));`,
    'w.ts': `import { parentPort, workerData } from 'node:worker_threads'; const n: number = workerData; parentPort!.postMessage(n * 2);`,
    'child.js': 'process.send(Number(process.argv[2]) * 2, () => process.disconnect());',
    'a.walk.ts': `${HEAD} import { Worker } from 'node:worker_threads'; import { fork } from 'node:child_process'; import { tmpdir } from 'node:os';
      export const threads = suite('threads').param('file', ['./w.js', './w.ts']).check('doubles', async ({ picks }) =>
        assert.deepEqual(await once(new Worker(new URL(picks.file, import.meta.url), { workerData: 2 }), 'message'), [4]));
      export const forks = suite('forks').check('doubles', async () =>
        assert.equal((await once(fork(new URL('./child.js', import.meta.url), ['2']), 'message'))[0], 4));
      export const socket = suite('socket').check('fits', () => {
        const path = tmpdir() + '/org.chromium.Chromium.XXXXXX/SingletonSocket';
        assert.ok(path.length <= 107, path);
      });`,
  });
  expect((await runOnLocalStack(p)).passed).toBe(4);
});

test("a function's worker starts with the run's flags and variables, and with the function's memory", async () => {
  const p = project({
    'combwalk.config.mjs': `export default { nodeArgs: ['--import', './early.ts'], env: { NODE_OPTIONS: '--title=early' } };`,
    'early.ts': 'const early: boolean = true; Object.assign(globalThis, { early });',
    'a.walk.ts': `${HEAD} import { getHeapStatistics } from 'node:v8';
    export const s = suite('s').check('c', () => {
      assert.deepEqual([globalThis.early, process.title], [true, 'early']);
      assert.equal(Math.floor(getHeapStatistics().heap_size_limit / 1e9), 1);
    });`,
  });
  expect((await runOnLocalStack(p)).passed).toBe(1);
});

describe.skipIf(!needs('g++') || !needs('make'))('real packages', () => {
  const PACKAGES = {
    'better-sqlite3': '^12',
    jsdom: '^26',
    pino: '^10',
    'pino-pretty': '^13',
    'playwright-core': '^1.66',
    sharp: '^0.35',
    'sql.js': '^1',
  };
  const SUITES = {
    'wasm.walk.ts': `${HEAD} import init from 'sql.js';
      export default suite('sql.js').check('selects', async () => assert.equal(new (await init()).Database().exec('select 2')[0].values[0][0], 2));`,
    'sharp.walk.ts': `${HEAD} import sharp from 'sharp';
      export default suite('sharp').check('encodes', async () => {
        const image = await sharp({ create: { width: 8, height: 8, channels: 3, background: 'red' } }).webp().toBuffer();
        assert.equal((await sharp(image).metadata()).format, 'webp');
      });`,
    'pino.walk.ts': `${HEAD} import pino from 'pino';
      export default suite('pino').param('target', ['pino-pretty', 'pino/file']).check('logs', async ({ picks }) => {
        const transport = pino.transport(picks);
        await once(transport, 'ready');
        pino(transport).info('hello');
        await once((transport.end(), transport), 'close');
      });`,
    'sqlite.walk.ts': `${HEAD} import Database from 'better-sqlite3';
      export default suite('sqlite').check('selects', () => assert.equal(new Database(':memory:').prepare('select 2').pluck().get(), 2));`,
    'dom.walk.ts': `${HEAD} import { JSDOM } from 'jsdom'; import { devices } from 'playwright-core';
      export const dom = suite('jsdom').check('styles', () => {
        const { window } = new JSDOM('<p>');
        assert.equal(window.getComputedStyle(window.document.querySelector('p')).display, 'block');
      });
      export const playwright = suite('playwright').check('loads', () => assert.ok(devices['Pixel 7'].isMobile));`,
  };
  const withPackages = async () => {
    const p = project(SUITES);
    await installInto(p, PACKAGES, ['better-sqlite3']);
    return p;
  };

  test('run with no config, and are uploaded and unpacked once', { timeout: 600_000 }, async () => {
    const p = await withPackages();
    const noteUnpacking = (name) => `${HEAD} import { statSync } from 'node:fs';
      export default suite('${name}').check('c', () => note(process.ppid, statSync('node_modules/pino/pino.js').mtimeMs));`;
    p.write('.gitignore', 'notes.jsonl');
    p.write('when.walk.ts', noteUnpacking('first'));
    expect((await runOnLocalStack(p, '-j', '1')).passed).toBe(8);

    p.write('when.walk.ts', noteUnpacking('edited'));
    const proxy = await awsProxy();
    onTestFinished(proxy.close);
    const env = { COMBWALK_LOCALSTACK_ENDPOINT: proxy.url };
    const { code, stdout } = await p.start(['run', '--on', 'localstack', '-j', '1', '--reporter', 'json'], { env })
      .done;
    const { bundle, packages } = await recordOf(JSON.parse(stdout).runId);
    const puts = proxy.calls.filter(({ method, url }) => method === 'PUT' && url.pathname.includes('/bundles/'));
    const hashesOf = (calls) => calls.map(({ url }) => url.pathname.slice(-68, -4));
    expect([code, hashesOf(puts.filter(({ body }) => body.length > 0))]).toEqual([0, [bundle]]);
    // The others renew the archives, so that none expires before the run does.
    expect(hashesOf(puts)).toEqual(expect.arrayContaining(packages));
    // Other tests share the functions, so the second run may not have had the first run's.
    const [first, second] = p.notes();
    if (second[0] === first[0]) expect(second[1]).toBe(first[1]);
  });

  test.skipIf(process.arch !== 'x64')(
    "get sharp's arm64 builds for the default stack, which better-sqlite3 lacks",
    { timeout: 600_000 },
    async () => {
      const p = await withPackages();
      const { stdout, stderr } = await p.cli('list', '--shipped', '--on', 'aws', 'sharp.walk.ts');
      expect(stdout.match(/@img\/sharp-[\w-]+(?=.*files\))/g), stderr).toEqual([
        '@img/sharp-libvips-linux-arm64',
        '@img/sharp-linux-arm64',
      ]);
      expect((await p.cli('list', '--shipped', '--on', 'aws', 'sqlite.walk.ts')).stderr).toMatch(
        /better_sqlite3\.node is built for linux x64, but the stack's Lambda is linux arm64/,
      );
    },
  );
});

async function recordOf(id) {
  const { connection, store } = await localStack();
  return new RunStore(store, id).record().finally(() => connection.close());
}
