import { describe, expect, test } from 'vitest';
import { localStack } from '../../../support/localstack.js';
import { project } from '../../../support/project.js';
import { STALE_STORE } from '../../../support/stale-store.js';
import { expectAgreement } from '../../report/html/agreement.js';
import { CHROMIUM, ran, suiteFile, useChromium } from '../../report/html/browser.js';

const ON = ['--on', 'localstack'];

test('a covered suite with a data file and fixtures as options is run, explained, reported and replayed on LocalStack', async () => {
  (await localStack()).connection.close();
  const made = project({
    'disks.csv': '\ufeffname;gb\r\nsmall;001\r\nlarge;900\r\n',
    'disks.walk.ts': `import { fixture, fromFile, suite } from 'combwalk';
      const web = fixture({ name: 'web', options: ['bob', 'eve'], setup: ({ option }) => option });
      export const disks = suite('covered disks')
        .param('disk', fromFile('disks.csv', { id: 'name' }))
        .param('user', [web, 'root'])
        .param('cache', [true, false])
        .param('tier', ['ssd', 'hdd'])
        .check('fits', ({ picks: { disk, user } }) => {
          console.log('trying', disk.gb);
          if (disk.gb === '900' && user === 'eve') throw new Error('over quota');
        })
        .cover(2);`,
  });
  const { runId, code, counts, suites } = await made.summary('run', ...ON);
  expect([code, counts.planned, suites[0].coverage]).toEqual([1, 6, { strength: 2, tuples: 30 }]);

  const { failures } = await made.summary('explain', runId, ...ON);
  expect(failures).toMatchObject([
    { causes: [{ picks: { disk: 'large', user: 'web(eve)' } }], detail: { logs: [{ text: 'trying 900' }] } },
  ]);

  made.write('disks.csv', 'name,gb\nother,5\n');
  expect(await made.cli('replay', failures[0].examples[0], '--run', runId, ...ON)).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('over quota'),
  });
  expect((await made.summary('report', runId, ...ON)).failures).toEqual(failures);
  await made.cli('pull', runId, ...ON);
  expect((await made.summary('report', runId)).failures).toEqual(failures);
});

test("a failed load's history is stored on LocalStack, and is shown after a pull", async () => {
  (await localStack()).connection.close();
  const made = project(STALE_STORE);
  const { runId, failures } = await made.summary(
    'run',
    '--pick',
    'from=replica',
    '--pick',
    'fault=isolate',
    '--no-confirm',
    ...ON,
  );
  await made.cli('pull', runId, ...ON);
  expect(await made.cli('trace', failures[0].examples[0], '--attachments', 'saved')).toMatchObject({
    stdout: expect.stringMatching(/History: [\s\S]*isolate\(n0\)[\s\S]*no order explains/),
    stderr: expect.stringContaining('history.jsonl.gz'),
  });
});

describe.skipIf(!CHROMIUM)('the HTML report of a run on LocalStack', () => {
  const open = useChromium();

  test('agrees with JSON Lines and the terminal, about existing tests and sequences', async () => {
    (await localStack()).connection.close();
    const made = await ran(
      {
        'old.test.mjs': `import assert from 'node:assert'; import { test } from 'node:test';
          for (const name of ['one', 'two']) test(name, () => assert.equal(process.env.MODE, 'a'));`,
        ...suiteFile(`export const old = suite('old').param('MODE', ['a', 'b'])
            .tests('file', { with: 'node', files: ['old.test.mjs'], env: ({ picks }) => ({ MODE: picks.MODE }) });
          export const seq = suite('seq').state(() => ({ n: 0 })).param('start', [0, 2])
            .invariant('low', ({ state, picks }) => state.n + picks.start < 5)
            .explore('use', ({ action }) => [action('add', [1, 2], (by, { state }) => void (state.n += by))], { walks: 4 });`),
      },
      ...['--reporter', 'jsonl=r.jsonl', '--reporter', 'default=r.txt', '--verbose', '--no-confirm', ...ON],
    );
    const readers = await open(made);
    expect((await readers.texts('.overview'))[0]).toMatch(/2 tests: 2 failed.*on localstack/s);
    await expectAgreement(readers, made.read('r.jsonl'), made.read('r.txt'));
  });
});
