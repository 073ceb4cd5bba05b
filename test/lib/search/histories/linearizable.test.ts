import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { register, simulatedHistory } from '../../../../harness/histories.js';
import { secret } from '../../../../lib/base/values/secrets.js';
import { HistorySearch } from '../../../../lib/search/histories/history-search.js';
import { OrderSearch, REFUSED } from '../../../../lib/search/histories/order-search.js';
import { Timetable } from '../../../../lib/search/histories/timetable.js';
import { linearizable } from '../../../../lib/suite/linearizable/linearizable.js';

const ok = (client, action, option, startMs, endMs, result) => ({
  client,
  action,
  option,
  startMs,
  endMs,
  outcome: 'ok',
  result,
});
const unknown = (client, action, option, startMs) => ({ client, action, option, startMs, outcome: 'unknown' });

function errorOf(history, model = register) {
  try {
    expect(linearizable(history, model)).toBe(true);
  } catch (error) {
    return error;
  }
}

/** Tries every order of every choice of unknown calls, straight from the definition. */
function bruteForce(history, { initial, apply }) {
  const isBefore = (a, b) => {
    if (a === b || a.outcome !== 'ok' || a.endMs > b.startMs) return false;
    if (a.endMs < b.startMs) return true;
    const isToldByTime = a.startMs < a.endMs || (b.outcome === 'ok' && b.startMs < b.endMs);
    return a.client === b.client && (isToldByTime || history.indexOf(a) < history.indexOf(b));
  };
  const goOn = (left, state) =>
    left.every(({ outcome }) => outcome !== 'ok') ||
    left.some((call) => {
      if (left.some((other) => isBefore(other, call))) return false;
      const after = apply(state, call);
      if (call.outcome === 'ok' && after.result !== call.result) return false;
      return goOn(
        left.filter((other) => other !== call),
        after.state,
      );
    });
  return goOn(
    history.filter(({ outcome }) => outcome !== 'failed'),
    initial,
  );
}

/** A machine of three states with random transitions. Its action `own` depends on the client. */
const cases = fc.record({
  table: fc.array(fc.tuple(fc.nat(2), fc.nat(1)), { minLength: 12, maxLength: 12 }),
  calls: fc.array(
    fc.record({
      client: fc.nat(1),
      action: fc.constantFrom('a', 'b', 'own'),
      option: fc.nat(1),
      startMs: fc.nat(8),
      ms: fc.nat(4),
      outcome: fc.constantFrom('ok', 'ok', 'ok', 'unknown', 'unknown', 'failed'),
      result: fc.nat(1),
    }),
    { maxLength: 8, size: 'max' },
  ),
});

test('agrees with brute force, with and without keys', () => {
  const seen = { true: 0, false: 0 };
  fc.assert(
    fc.property(cases, ({ table, calls }) => {
      const history = calls.map(({ ms, ...call }) => ({ ...call, endMs: call.startMs + ms }));
      const step = (state, call) =>
        table[4 * state + (call.action === 'own' ? 2 + call.client : Number(call.action === 'b'))];
      const model = {
        initial: 0,
        apply: (state, call) => ({ state: step(state, call)[0], result: step(state, call)[1] }),
      };
      const expected = bruteForce(history, model);
      seen[expected]++;
      expect(errorOf(history, model)?.name).toBe(expected ? undefined : 'NotLinearizable');

      const both = {
        initial: [0, 0],
        apply(states, call) {
          const [state, result] = step(states[call.option], call);
          return { state: states.with(call.option, state), result };
        },
      };
      const verdict = bruteForce(history, both) ? undefined : 'NotLinearizable';
      expect(errorOf(history, both)?.name).toBe(verdict);
      const parts = [0, 1].map((key) => history.filter(({ option }) => option === key));
      expect(errorOf(history, { ...model, key: ({ option }) => option })?.name).toBe(
        parts.every((part) => bruteForce(part, model)) ? undefined : 'NotLinearizable',
      );
    }),
    { seed: 1, numRuns: 2000 },
  );
  expect(Math.min(seen.true, seen.false)).toBeGreaterThan(400);
});

test('where times are tied, only the calls of one client keep their order', () => {
  const put = ok(0, 'put', 1, 0, 1);
  expect(errorOf([put, ok(1, 'get', undefined, 1, 2, 0)])).toBeUndefined();
  expect(errorOf([put, ok(0, 'get', undefined, 1, 2, 0)]).name).toBe('NotLinearizable');
  expect(errorOf([ok(0, 'get', undefined, 0, 1, 2), unknown(0, 'put', 2, 1)]).name).toBe('NotLinearizable');
  fc.assert(
    fc.property(cases, ({ table, calls }) => {
      const history = calls.map(({ ms, startMs, ...call }) => ({
        ...call,
        startMs: startMs % 2,
        endMs: (startMs % 2) + (ms % 2),
      }));
      const apply = (before, { option }) => {
        const [state, result] = table[4 * before + option];
        return { state, result };
      };
      const model = { initial: 0, apply };
      expect(errorOf(history, model)?.name).toBe(bruteForce(history, model) ? undefined : 'NotLinearizable');
    }),
    { seed: 1, numRuns: 3000 },
  );
});

test('a result that may hide something is refused', () => {
  class Id {
    #value;
    constructor(value) {
      this.#value = value;
    }
    read() {
      return this.#value;
    }
  }
  const errorWith = (make) =>
    errorOf([ok(0, 'get', undefined, 0, 1, make(7))], {
      initial: 1,
      apply: (state) => ({ state, result: make(state) }),
    });
  for (const make of [(n) => ({ id: new Id(n) }), (n) => new Blob([`${n}`]), (n) => Promise.resolve(n)])
    expect(errorWith(make).message).toContain('cannot be compared');
  expect(errorWith((n) => new Uint8Array([n]).buffer).name).toBe('NotLinearizable');
});

test('taking reads at once and looking closely change neither the verdict nor the call that is blamed', () => {
  // Kinds 0 to 2 write that value, and kinds 3 to 5 read it. Turns of a few steps bring both shortcuts into play.
  const next = (state, kind) => (kind < 3 ? kind : state === kind - 3 ? state : REFUSED);
  const seen = { true: 0, false: 0 };
  for (let seed = 1; seed <= 400; seed++) {
    const history = simulatedHistory({
      calls: 150,
      clients: 1 + (seed % 4),
      values: 3,
      unknown: (seed % 3) / 50,
      seed,
    });
    const kindOf = ({ action, option, result }) =>
      action === 'get' ? 3 + (result ?? 0) : action === 'put' ? option : result === false ? -1 : option[1];
    const calls = history.filter((call) => kindOf(call) >= 0);
    const returned = calls.filter(({ outcome }) => outcome === 'ok').sort((a, b) => a.endMs - b.endMs);
    const unended = calls.filter(({ outcome }) => outcome === 'unknown').sort((a, b) => a.startMs - b.startMs);
    const timed = {
      startMs: Float64Array.from(returned, ({ startMs }) => startMs),
      endMs: Float64Array.from(returned, ({ endMs }) => endMs),
      kind: Int32Array.from(returned, kindOf),
      unknown: [...new Set(unended.map(kindOf))].map((kind) => ({
        kind,
        startMs: unended.filter((call) => kindOf(call) === kind).map(({ startMs }) => startMs),
      })),
    };
    timed.kind[returned.length - 1 - (seed % 40)] = 3 + (seed % 3);
    const plain = new OrderSearch(timed, new Timetable(timed), next, { steps: 0, bytes: 0 }, 0, returned.length);
    plain.startFrom([0]);
    plain.advance(Number.POSITIVE_INFINITY);
    const quick = new HistorySearch(timed, next, { steps: 0, bytes: 0 });
    while (quick.hasOrder === undefined) quick.advance(5);
    expect([quick.hasOrder, quick.furthest]).toEqual([plain.hasOrder, plain.furthest]);
    if (!plain.hasOrder)
      expect([...quick.statesAtFurthest()]).toEqual(expect.arrayContaining([...plain.statesAtFurthest()]));
    seen[plain.hasOrder]++;
  }
  expect(Math.min(seen.true, seen.false)).toBeGreaterThan(60);
});

test('a long history with many unknown calls is decided, and a late bug in it has a small witness', () => {
  const history = simulatedHistory({ calls: 20_000, unknown: 0.02 });
  const model = { ...register, maxSteps: 1_000_000 };
  expect(linearizable(history, model)).toBe(true);
  const read = history.findLast(({ action, outcome }) => action === 'get' && outcome === 'ok');
  read.result = 99;
  const { witness, message } = errorOf(history, model);
  expect(witness.call).toBe(read);
  expect(message.split('\n').length).toBeLessThan(14);
});

test('more than 32 calls may overlap', () => {
  const counter = { initial: 0, apply: (state) => ({ state: state + 1, result: state }) };
  const history = Array.from({ length: 70 }, (_, at) => ok(at, 'add', undefined, 0, 100 + at, 69 - at));
  expect(linearizable(history, counter)).toBe(true);
  expect(errorOf([...history, ok(70, 'add', undefined, 0, 500, 69)], counter).name).toBe('NotLinearizable');
});

test('the witness names the call, what it could have returned, and the calls that matter', () => {
  const history = [
    ok(0, 'put', 1, 0, 10),
    ok(0, 'get', undefined, 20, 30, 1),
    ok(1, 'put', 2, 1310, 1320),
    unknown(2, 'put', 3, 1322),
    { ...ok(4, 'put', 1, 1330, 1331), outcome: 'failed' },
    ok(3, 'get', undefined, 1391, 1395, 1),
    ok(3, 'get', undefined, 1400, 1401, 7),
  ];
  expect(errorOf(history).message).toBe(`client 3 got 1 from get, where only 2 or 3 was possible.
  1.310 s  client 1  put(2)   ok at 1.320 s
  1.322 s  client 2  put(3)   unknown
  1.391 s  client 3  get → 1  ok at 1.395 s  ← no order explains this`);
});

test('results are compared deeply, and secrets are masked in the witness', () => {
  const token = secret('hunter2-of-a-history');
  const write = ok(0, 'put', { token, list: [1] }, 0, 1);
  expect(linearizable([write, ok(0, 'get', undefined, 2, 3, { list: [1], token })], register)).toBe(true);
  const { message } = errorOf([write, ok(0, 'get', undefined, 2, 3, { list: ['1'], token })]);
  expect(message).toContain('***');
  expect(message).not.toContain('hunter2');
});

describe('the budget', () => {
  const appends = {
    initial: '',
    key: ({ option }) => option.key,
    apply: (state, { action, option }) =>
      action === 'get' ? { state, result: state } : { state: state + option.text },
    maxSteps: 200_000,
  };
  const hard = [
    ...Array.from({ length: 20 }, (_, at) => ok(at, 'append', { key: 'hard', text: `${at} ` }, 0, 10)),
    ok(0, 'get', { key: 'hard' }, 11, 12, 'never'),
  ];

  test('a history that is not decided does not pass', () => {
    expect(errorOf(hard, appends)).toMatchObject({
      name: 'NotDecided',
      message: expect.stringMatching(/200,000 steps[\s\S]*maxSteps/),
    });
  });

  test('a hard key hides no other', () => {
    const stale = ok(0, 'get', { key: 'easy' }, 20, 21, 'stale');
    expect(errorOf([...hard, stale], appends).witness.call).toBe(stale);
  });
});

test.each([
  [{ apply: () => JSON.parse('{') }, /model threw for put\(1\) in the state 0[\s\S]*must answer every call/],
  [{ initial: { list: [] }, apply: (state) => state.list.push(1) && { state } }, /changed the state[\s\S]*new one/],
  [{ initial: new Map(), apply: (state) => ({ state: state.set(1, 1) }) }, /changed the state/],
  [{ apply: () => {} }, /returned undefined for put\(1\)[\s\S]*\{ state, result \}/],
  [{ apply: async (state) => ({ state }) }, /returned a promise/],
  [{ initial: new (class Hidden {})() }, /initial state is not plain data/],
  [{ key: (call) => call.option.key }, /key returned undefined/],
  [{ keys: () => 1 }, /no setting "keys"/],
  [{ apply: undefined }, /not given a model/],
  [{ maxSteps: Number.NaN }, /maxSteps is NaN/],
])('a broken model is named, with the remedy (%#)', (change, message) => {
  expect(errorOf([ok(0, 'put', 1, 0, 1)], { ...register, ...change })).toMatchObject({
    name: 'ModelError',
    message: expect.stringMatching(message),
  });
});

test.each([
  [undefined, /given undefined as its history/],
  [[ok(0, 'get', undefined, 2, 1)], /Call 0[\s\S]*endMs/],
  [[{ ...ok(0, 'get', undefined, 0, 1), outcome: 'info' }], /Call 0[\s\S]*outcome/],
])('a broken history is refused (%#)', (history, message) => {
  expect(errorOf(history).message).toMatch(message);
});
