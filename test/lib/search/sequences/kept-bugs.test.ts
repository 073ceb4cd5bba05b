// Exploring reports every bug that it found, and claims no more about it than its walks have shown.

import { expect, test } from 'vitest';
import { project } from '../../../support/project.js';
import { suiteFile } from '../../../support/suite-file.js';
import { TOSS } from '../../../support/toss.js';

const exploring = (actions, { head = '', steps = '', rest = '' } = {}) =>
  project(
    suiteFile(`${head} export const s = suite('s')${steps}.state(() => ({ n: 0, closed: false }))${rest}
      .explore('use', ({ action }) => [${actions}], { walks: 100, length: 20 });`),
  );
const RUN = ['run', '-j1', '--seed', '1'];
const movesOf = ({ failures }) =>
  Object.fromEntries(failures.map(({ message, sequence }) => [message, sequence.moves]));

test('two messages from one line are two failures, and each is shrunk within its own', async () => {
  const made = exploring(
    `action('add', ({ state }) => void state.n++),
     action('take', ({ state }) => need(state.n-- > 0, 'nothing to take')),
     action('count', ({ state }) => need(state.n < 3, 'lost count'))`,
    { head: 'const need = (holds, message) => { if (!holds) throw new Error(message); };' },
  );
  expect(movesOf(await made.summary(...RUN))).toEqual({
    'nothing to take': ['take'],
    'lost count': ['add', 'add', 'add', 'count'],
  });
});

test('a message that prints the state is one failure, whatever the state, and a label in brackets still tells two apart', async () => {
  const made = exploring(
    `action('open', ({ state }) => void (state.doors ??= []).push(true)),
     action('shut', ({ state }) => void (state.doors ??= []).push({ by: 'wind' })),
     action('count', ({ state: { doors = [] } }) => need(doors.length < 2, '[count] got ' + JSON.stringify(doors))),
     action('lock', ({ state: { doors = [] } }) => need(doors.length < 4, '[lock] got ' + JSON.stringify(doors)))`,
    { head: 'const need = (holds, message) => { if (!holds) throw new Error(message); };' },
  );
  const moves = Object.values(movesOf(await made.summary(...RUN)));
  expect(moves.map((each) => [each.length, each.at(-1)]).sort()).toEqual([
    [3, 'count'],
    [5, 'lock'],
  ]);
});

test('a rejection that a move did not await fails its walk, and is shrunk', async () => {
  const made = exploring(
    `action('note', async ({ state }) => void state.n++),
     action('close', async ({ state }) => void (state.closed = true)),
     action('send', async ({ state }) => void deliver(state.closed))`,
    { head: `const deliver = async (closed) => { await null; if (closed) throw new Error('sent after close'); };` },
  );
  const summary = await made.summary(...RUN);
  expect([movesOf(summary), summary.errors]).toEqual([{ 'sent after close': ['close', 'send'] }, []]);
});

test.each([
  ['crashes', `process.kill(process.pid, 'SIGKILL')`],
  ['spins', 'for (;;);'],
])('a shorter sequence that %s does not replace the real failure', async (_, misbehaving) => {
  const made = exploring(
    `action('add', ({ state }) => { if (hasFailed) { ${misbehaving} } state.n++; }),
     action('count', ({ state }) => { if (state.n >= 3 && !hasFailed) { hasFailed = true; throw new Error('lost count'); } })`,
    { head: 'let hasFailed = false;' },
  );
  const { failures } = await made.summary(...RUN, '--timeout', '1000', '--bail', '1');
  expect(failures.map(({ message }) => message)).toContain('lost count');
});

test('a broken invariant is named', async () => {
  const made = exploring(`action('add', ({ state }) => void state.n++)`, {
    rest: `.invariant('stays small', ({ state }) => state.n < 2)`,
  });
  expect((await made.cli(...RUN)).stdout).toContain('FAIL s › stays small (in use)');
});

test('a sequence that fails by chance is not called the shortest, and blames no pick', async () => {
  const made = exploring(`action('read', () => {}), action('race', () => assert.ok(toss() < 0.5, 'double spend'))`, {
    head: TOSS,
    steps: `.param('version', ['v1', 'v2'])`,
  });
  for (const seed of ['1', '2', '3', '4']) {
    const { stdout } = await made.cli('run', '-j1', '--seed', seed);
    expect(stdout).toMatch(/Sequence: \d+ move[\s\S]*--repeat \d+/);
    expect(stdout).not.toMatch(/Shortest|only when|whenever/);
  }
});
