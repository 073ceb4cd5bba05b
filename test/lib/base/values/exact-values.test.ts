import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { decode, encode } from '../../../../lib/base/values/codec.js';
import { copierOf } from '../../../../lib/base/values/copies.js';
import { unpackText } from '../../../../lib/store/record-codec.js';
import { project } from '../../../support/project.js';

test.each([
  ['a Proxy', new Proxy({}, {})],
  ['a Proxy inside data', { inner: new Proxy([], {}) }],
  ['a Map with a field', Object.assign(new Map(), { label: 'a' })],
  ['a typed array with a field', Object.assign(new Uint8Array(2), { label: 'a' })],
  ['shared memory', new Int32Array(new SharedArrayBuffer(4))],
])('%s is passed as it is', (_, value) => expect(copierOf(value)).toBeUndefined());

test('a copy keeps seals, read-only fields, holes and the views of one block', () => {
  const block = new Uint8Array([1, 2, 3, 4]);
  const value = {
    sealed: Object.seal({ a: 1 }),
    fixed: Object.defineProperty({}, 'a', { value: 1, enumerable: true }),
    holed: Object.assign(new Array(2), { 1: 'b', label: 'a' }),
    views: [block, block.subarray(1, 3)],
  };
  const copy = copierOf(value)?.() as typeof value;
  expect(copy).toStrictEqual(value);
  expect([copy.sealed === value.sealed, Object.isSealed(copy.sealed)]).toEqual([false, true]);
  expect(Object.getOwnPropertyDescriptors(copy.fixed)).toEqual(Object.getOwnPropertyDescriptors(value.fixed));
  copy.views[1][0] = 9;
  expect([copy.views[0][1], block[1]]).toEqual([9, 2]);
});

test('the fields of containers are encoded, also in a cycle', () => {
  const map = new Map<string, unknown>();
  const match = /(?<id>\d+)/.exec('ab12');
  const value = {
    match,
    map: Object.assign(map.set('self', map), { owner: map }),
    pattern: Object.assign(/a/y, { lastIndex: 1 }),
  };
  const copy = decode(encode(value)) as typeof value;
  expect([copy.match?.[1], copy.match?.index, copy.match?.groups?.id, copy.pattern.lastIndex]).toEqual([
    '12',
    2,
    '12',
    1,
  ]);
  expect([copy.map.get('self') === copy.map, copy.map.owner === copy.map]).toEqual([true, true]);
});

test('a pick that a walk has changed crosses serial actions, with its links to the state', async () => {
  const summary = await project({
    'a.walk.ts': `import { suite } from 'combwalk';
      export const s = suite('s').param('doc', [{ n: 0 }]).params([{ list: [], other: [1] }])
        .action('edit', [1], (_, { picks, state }) => { picks.doc.n++; picks.list.push(1); state.doc = picks.doc; })
        .serial('first', [1, 2], () => {})
        .action('again', [1], (_, { picks }) => void picks.doc.n++)
        .serial('second', [1], () => {})
        .check('kept', ({ picks, state }) => picks.doc.n === 2 && state.doc === picks.doc && picks.list.length + picks.other.length === 2);`,
  }).summary('run');
  expect(summary).toMatchObject({ code: 0, counts: { passed: 2 } });
});

test("a config's secret is in no name, report or record, and the code still sees its names", async () => {
  const TOK = "hunter2'hunter2";
  const p = project(
    {
      'combwalk.config.js': "module.exports = { secrets: { TOK: '/x/tok' } };",
      'a.walk.ts': `import assert from 'node:assert';
        import { fixture, suite } from 'combwalk';
        const { TOK } = process.env;
        const bytes = () => new TextEncoder().encode(TOK);
        export const s = suite('as ' + TOK).use({ [TOK]: fixture({ scope: 'run', setup: () => 1 }) })
          .param('p' + TOK, [1, 2]).params([{ ['c' + TOK]: 1 }])
          .action('a', [1], (_, { state, attach }) => { state.key = bytes(); state.part = bytes().subarray(0, TOK.length); attach('key', state); })
          .serial('r' + TOK, [1], () => {})
          .check('arrives', (given) => given[TOK] + given.picks['c' + TOK] === 2 && new TextDecoder().decode(given.state.key) === TOK)
          .check('logs in with ' + TOK, ({ picks, state }) => picks['p' + TOK] === 1 || assert.deepStrictEqual(state.key, []));`,
    },
    { env: { TOK } },
  );
  const summary = await p.summary('run', '--trace', 'all');
  expect(summary).toMatchObject({ counts: { passed: 1, failed: 1 }, failures: [{ step: 'logs in with ***TOK***' }] });
  const replayed = await p.cli('replay', summary.failures[0].examples[0]);
  expect(replayed).toMatchObject({ code: 1, stdout: expect.stringContaining('logs in with ***TOK***') });
  const records = readdirSync(join(p.dir, '.combwalk/runs'), { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => unpackText(readFileSync(join(entry.parentPath, entry.name))));
  const written = [JSON.stringify(summary), replayed.stdout, replayed.stderr, ...records].join();
  expect(written).not.toMatch(/hunter2|aHVudGVy|104,[\s\\n+]*117|\\"0\\": 104/);
});
