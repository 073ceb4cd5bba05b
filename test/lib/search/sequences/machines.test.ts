// Checks the shrinker, the word "shortest" and `every` against brute force, on small generated state machines.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { moveId, movesOf, sequenceId } from '../../../../lib/base/values/moves.js';
import { fingerprintOf } from '../../../../lib/search/sequences/fingerprint.js';
import { countStates, smallestHashes } from '../../../../lib/search/sequences/state-count.js';
import { mix } from '../../../../lib/search/space/random.js';
import { project } from '../../../support/project.js';

const MOVES = ['a(0)', 'a(1)', 'b', 'c(#0)', 'c(#1)'];

/** For each state and move: the next state, `null` if the move is not allowed, or the name of a way of failing. */
const machines = fc.integer({ min: 4, max: 9 }).chain((size) => {
  const rowOf = (state) =>
    fc.array(
      fc.oneof(
        { arbitrary: fc.integer({ min: 0, max: Math.min(state + 1, size - 1) }), weight: 8 },
        { arbitrary: fc.constant(Math.min(state + 1, size - 1)), weight: 3 },
        { arbitrary: fc.constant(null), weight: 3 },
        { arbitrary: fc.constantFrom('RangeError', 'TypeError'), weight: state >= size - 2 ? 4 : 0 },
      ),
      { minLength: MOVES.length, maxLength: MOVES.length },
    );
  return fc.tuple(...Array.from({ length: size }, (_, state) => rowOf(state)));
});

const suitesOf = (tables, settings) => `
  import { suite } from 'combwalk';
  const step = (table, move, { state }) => {
    const next = table[state.at][move];
    if (next === null) throw new Error('forbidden');
    if (next === 'RangeError') throw new RangeError();
    if (next === 'TypeError') throw new TypeError();
    state.at = next;
  };
  export const all = ${JSON.stringify(tables)}.map((table, at) => {
    const can = (move, { state }) => table[state.at][move] !== null;
    return suite('m' + at).state(() => ({ at: 0 })).explore('go', ({ action, among }) => [
      action('a', [0, 1], (move, context) => step(table, move, context), { when: (context, move) => can(move, context) }),
      action('b', (context) => step(table, 2, context), { when: (context) => can(2, context) }),
      action('c', among(() => [3, 4], { most: 2 }), (move, context) => step(table, move, context), { when: (context, move) => can(move, context) }),
    ], ${JSON.stringify(settings)});
  });`;

/** The fewest moves after which the machine fails in each way. */
function distancesIn(table) {
  const distances = new Map([[0, 0]]);
  for (const [state, moves] of distances)
    for (const next of table[state] ?? []) if (next !== null && !distances.has(next)) distances.set(next, moves + 1);
  return distances;
}

const endOf = (table, moves) => moves.reduce((state, move) => table[state]?.[MOVES.indexOf(move)] ?? null, 0);

test.each([
  ['the default budget', undefined, 0.95],
  ['a budget too small for most proofs', 150, 0],
])('with %s, shrunk sequences fail alike, and "shortest" is true', async (_, shrink, share) => {
  const tables = fc.sample(machines, { seed: 17, numRuns: 40 });
  const made = project({ 'm.walk.js': suitesOf(tables, { walks: 40, shrink }) });
  const { failures } = await made.summary('run', '--seed', '1', '--workers', '1');
  const verdicts = failures.map(({ suite, sequence, detail }) => {
    const table = tables[Number(suite.slice(1))];
    expect(endOf(table, sequence.moves)).toBe(detail.error.name);
    return { said: sequence.shortest, is: sequence.moves.length === distancesIn(table).get(detail.error.name) };
  });
  expect(new Set(failures.map(({ suite, detail }) => suite + detail.error.name)).size).toBe(failures.length);
  expect(verdicts.length).toBeGreaterThan(20);
  expect(verdicts.filter(({ said, is }) => said && !is)).toEqual([]);
  expect(new Set(verdicts.map(({ said }) => said))).toContain(shrink === undefined);
  expect(verdicts.filter(({ is }) => is).length / verdicts.length).toBeGreaterThanOrEqual(share);
});

test('`every` takes each allowed sequence once, and no other', async () => {
  const tables = fc
    .sample(machines, { seed: 3, numRuns: 10 })
    .map((table) => table.map((row) => row.map((next) => (typeof next === 'string' ? 0 : next))));
  const source = suitesOf(tables, { every: 3 })
    .replace('{ at: 0 }', '{ at: 0, moves: [] }')
    .replace('state.at = next;', 'state.at = next; state.moves.push(move);')
    .replace('"every":3});', '"every":3}).check("seen", ({ state }) => note(at + ":" + state.moves));');
  const made = project({ 'm.walk.js': source });
  const { counts } = await made.summary('run');
  const from = (table, state, moves) => [
    String(moves),
    ...(moves.length < 3
      ? table[state].flatMap((next, move) => (next === null ? [] : from(table, next, [...moves, move])))
      : []),
  ];
  const expected = tables.flatMap((table, at) => from(table, 0, []).map((moves) => `${at}:${moves}`));
  expect(made.notes().sort()).toEqual(expected.sort());
  expect(counts.passed).toBe(expected.length);
});

test('any moves can be read back from their sequence', () => {
  const text = fc.string({ unit: fc.constantFrom(...'a ()",]#?é'), minLength: 1 });
  const moves = fc.array(
    fc.tuple(text, fc.option(text, { nil: undefined })).map(([name, option]) => moveId(name, option)),
  );
  fc.assert(
    fc.property(moves, (ids) => void expect(movesOf(sequenceId(ids))).toEqual(ids)),
    { seed: 1, numRuns: 500 },
  );
});

test('a fingerprint reads a bounded part of a state, and runs none of its code', () => {
  const ring = { big: new Array(1e6).fill({}), bytes: new Uint8Array(1e6), next: undefined };
  ring.next = ring;
  let ran = 0;
  const lazy = Object.defineProperty({}, 'size', { enumerable: true, get: () => ran++ });
  expect(fingerprintOf([ring, lazy, new Proxy({}, { ownKeys: () => [String(ran++)] })], 1).size).toBeLessThan(1000);
  expect(ran).toBe(0);
  expect(fingerprintOf({ a: new Map([[1, [2]]]) }, 1)).toEqual(fingerprintOf({ a: new Map([[1, [2]]]) }, 1));
  expect(fingerprintOf({ a: new Map([[1, [2]]]) }, 1)).not.toEqual(fingerprintOf({ a: new Map([[1, [3]]]) }, 1));
});

test('few states are counted exactly, and many closely', () => {
  const countOf = (length) => countStates(smallestHashes(Array.from({ length }, (_, at) => mix(at + 1))));
  expect(countOf(700)).toEqual({ count: 700, isExact: true });
  expect(Math.abs(countOf(50_000).count / 50_000 - 1)).toBeLessThan(0.1);
});
