// All that a failure has to say reaches the reader.

import { expect, test } from 'vitest';
import { project } from '../../support/project.js';

const HEAD = `import assert from 'node:assert/strict'; import { action, fixture, secret, suite } from 'combwalk';\n`;
const suiteProject = (code) => project({ 'a.walk.ts': HEAD + code });
async function reportOf(p, ...args) {
  const { stdout, stderr } = await p.cli(...args, '--reporter', 'default', '--reporter', 'json=summary.json');
  return { text: stdout + stderr, ...JSON.parse(p.read('summary.json')) };
}

test('errors of one line are different failures, each with its own cause and a key that survives an edit', async () => {
  const code = `const errors = { 1: 'syntax error', 3: 'DATA CORRUPTED' };
    const query = (n, user) => { if (errors[n]) throw new Error(errors[n] + ' for ' + user + ' at ' + process.hrtime.bigint()); };
    export const s = suite('s').param('user', ['ann', 'bob']).action('n', [0, 1, 2, 3], (n, { picks }) => query(n, picks.user));`;
  const p = suiteProject(code);
  const { failures } = await reportOf(p, 'run');
  expect(failures).toMatchObject([
    { message: expect.stringContaining('syntax error'), causes: [{ picks: { n: '1' }, count: 2, certain: true }] },
    { message: expect.stringContaining('DATA CORRUPTED'), causes: [{ picks: { n: '3' }, count: 2, certain: true }] },
  ]);
  expect((await reportOf(p, 'explain')).failures.map(({ alone }) => alone.sameFailure)).toEqual([true, true]);

  p.write('a.walk.ts', `${HEAD}\n\n${code}`);
  const keys = failures.map(({ key }) => key);
  expect(new Set(keys).size).toBe(2);
  expect((await reportOf(p, 'run', '--pick', 'user=bob')).failures.map(({ key }) => key)).toEqual(keys);
});

test('messages that are too many to list apart are counted', async () => {
  const { failures, text } = await reportOf(
    suiteProject(`const word = (n) => [...String(n)].map((digit) => 'bcdfghjklm'[digit] + 'a').join('');
      export const s = suite('s').action('n', Array.from({ length: 500 }, (_, n) => n), (n) => { throw new Error(word(n)); });`),
    'run',
  );
  expect(failures.map(({ count }) => count).sort()).toEqual([...Array(9).fill(1), 491]);
  expect(text).toMatch(/These walks have \d+ or more different messages/);
});

test('each failing row has its own diff, up to a cap, also behind many walks of the first row', async () => {
  const p = suiteProject(`const upTo = (length) => Array.from({ length }, (_, n) => n);
    export const s = suite('s').params(upTo(7).map((n) => ({ n, want: n }))).param('again', upTo(30))
      .check('c', ({ picks }) => assert.equal(picks.n + 10, picks.want));`);
  const { text, failures } = await reportOf(p, 'run');
  expect(text.match(/\d+ !== \d/g)).toEqual([0, 1, 2, 3, 4].map((n) => `${n + 10} !== ${n}`));
  expect(text).toContain('and 2 more errors, which --verbose shows');
  expect(failures[0].further).toHaveLength(6);
});

test('all the errors of an AggregateError appear once, also as a cause', async () => {
  const { text, failures } = await reportOf(
    suiteProject(`const any = (...names) => Promise.any(names.map((name) => Promise.reject(new Error(name + ' is ' + 'down'))));
      export const a = suite('a').check('c', () => any('north', 'south'));
      export const b = suite('b').check('c', () => any('east', 'west').catch((cause) => { throw new TypeError('no', { cause }); }));
      export const c = suite('c').check('c', () => { throw new AggregateError(Array(25).fill('text')); });`),
    'run',
  );
  expect(text.match(/\w+(?= is down)/g)).toEqual(['north', 'south', 'east', 'west']);
  expect(text).toContain('and 15 more errors');
  expect(failures[0].detail.error.cause.message).toBe('north is down');
});

test('the example is the shortest failed walk, however late it comes', async () => {
  const { failures } = await reportOf(
    suiteProject(`const op = action('op', ['ok', 'bad'], (op) => { if (op === 'bad') throw new Error('no'); });
      const walk = (length) => [op.pick('bad'), ...Array(length).fill(op.pick('ok'))];
      export const s = suite('s').walks([...Array.from({ length: 30 }, (_, n) => walk(31 - n)), walk(1), walk(40)]);`),
    'run',
  );
  expect(failures[0].examples[0]).toBe('s[op=bad,op=ok]');
});

test("a run fixture's output is shown with the failure and in its trace, but not a child's secret or old output", async () => {
  const p =
    suiteProject(`import { createServer } from 'node:http'; import { once } from 'node:events'; import { spawnSync } from 'node:child_process';
    const url = fixture({ scope: 'run', setup: async () => {
      const server = createServer(({ url }, response) => { console.error('asked', 'for', url); response.end(); }).listen(0, '127.0.0.1');
      await once(server, 'listening');
      return 'http://127.0.0.1:' + server.address().port;
    } });
    export const s = suite('s', { concurrency: 1 }).use({ url }).action('get', ['early', 'late'], async (path, { url }) => {
      await fetch(url + '/' + path);
      if (path === 'early') return new Promise((resolve) => setTimeout(resolve, 300));
      spawnSync('echo', ['token', secret('hunter' + 22), Buffer.from('hunter' + 22).join(', ')], { stdio: 'inherit' });
      throw new Error('no');
    });`);
  const { text, failures } = await reportOf(p, 'run', '-j1');
  expect(failures[0].detail.sharedLogs.map((line) => line.text).sort()).toEqual(['asked for /late', 'token *** ***']);
  expect(text).toMatch(/Shared output.*asked for \/late/s);
  expect((await p.cli('trace', 's[get=late]')).stdout).toMatch(/Shared output.*asked for \/late/s);
});

test('a cause over wide rows names the row, and an option that its id shortens is told from its neighbours', async () => {
  const { text } = await reportOf(
    suiteProject(`const row = (n) => Object.fromEntries([['name', 'case' + n], ...[...'abdefghi'].map((column) => [column, n])]);
      export const wide = suite('wide').params([0, 1, 2].map(row)).param('x', [1, 2]).check('c', ({ picks }) => picks.a !== 1);
      const sql = (end) => 'SELECT ' + 'column, '.repeat(900) + 'FROM t WHERE ' + end;
      export const long = suite('long').param('q', [sql('gone IS NULL'), sql('gone IS NOT NULL')]).check('c', ({ picks }) => !picks.q.includes('NOT'));`),
    'run',
  );
  expect(text).toContain('Fails whenever name=case1 (row 2)');
  expect(text).not.toContain('The same walks');
  expect(text).toMatch(/~\w{8} is ….*WHERE gone IS NOT NULL/);
});

test.each([
  ['npm/10.8.2 node/v20.19.0', 'npx combwalk'],
  ['pnpm/9.1.0 npm/? node/v20.19.0', 'pnpm exec combwalk'],
  ['yarn/4.2.2 npm/? node/v20.19.0', 'yarn combwalk'],
])('under %s, commands start with %s', async (npm_config_user_agent, start) => {
  const p = suiteProject(`export const s = suite('s').check('c', () => false);`);
  const { stdout } = await p.start(['run', '--no-confirm'], {
    env: { npm_config_user_agent, COMBWALK_OUTPUT_DIR: 'out' },
  }).done;
  expect(stdout).toMatch(new RegExp(`  ${start} replay 's\\[]' --run \\S+ --output-dir out\n`));
  expect(stdout).toContain(`with: ${start} explain`);
});
