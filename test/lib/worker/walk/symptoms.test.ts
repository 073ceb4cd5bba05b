import assert from 'node:assert/strict';
import { randomBytes, randomUUID } from 'node:crypto';
import { expect, test } from 'vitest';
import { symptomsOf } from '../../../../lib/worker/walk/symptoms.js';

const SHAPE = { dimensions: [] };
function symptoms(actual, expected, picks = {}) {
  try {
    assert.deepEqual(actual, expected);
  } catch (error) {
    return symptomsOf(error, picks, SHAPE);
  }
}

test('each path at which the values differ is a symptom, with the gist of what is there', () => {
  const actual = { user: { name: 'not found', tags: ['a', null] }, seen: new Map([['home', Number.NaN]]), same: 1 };
  const expected = { user: { name: 'ann', tags: ['a', 'b'], age: 3 }, seen: new Map([['home', 1]]), same: 1 };
  expect(symptoms(actual, expected)).toEqual([
    'actual.seen.home is NaN',
    'actual.user.age is undefined',
    'actual.user.name is text: not found',
    'actual.user.tags[1] is null',
  ]);
});

test.each([
  ['ids', () => ({ id: randomUUID(), [randomUUID()]: `no user ${randomUUID()}` })],
  ['times', () => ({ at: new Date(Math.random() * 1e12), ms: Math.random() })],
  ['bytes', () => ({ key: randomBytes(16) })],
])('%s do not matter', (_, make) => expect(symptoms(make(), {})).toEqual(symptoms(make(), {})));

test('a pick is taken out of a value, but not out of a path', () => {
  expect(symptoms({ admin: 'bad Oslo' }, { admin: '' }, { row: { admin: 'Oslo' } })).toEqual([
    'actual.admin is text: bad',
  ]);
});

test('a difference counts although it comes after many others, or at the end of a long text', () => {
  const wide = (last) => ({
    ...Object.fromEntries([...'ghijklmnopqrstuvwxyz'].map((key) => [key, 1])),
    zone: 1,
    zoo: last,
  });
  expect(symptoms(wide(true), {})).not.toEqual(symptoms(wide(null), {}));
  const long = (last) => `${'many words '.repeat(20)}\n${last}`;
  expect(symptoms(long('lost'), '')).not.toEqual(symptoms(long('doubled'), ''));
});

test('values that hold themselves, or throw when they are read, still have a symptom', () => {
  const ring = (name) => {
    const value = { name };
    return Object.assign(value, { left: value, right: value });
  };
  expect(symptomsOf({ actual: ring('bob'), expected: ring('ann') }, {}, SHAPE)).toContain('actual.name is text: bob');
  const actual = Object.defineProperty({}, 'name', { enumerable: true, get: () => assert.fail() });
  expect(symptomsOf({ actual, expected: {} }, {}, SHAPE)).toEqual(['a value that cannot be read']);
});

test("an assertion is found among an error's causes, and in Jest's form", () => {
  const cause = { matcherResult: { actual: false, expected: true } };
  expect(symptomsOf(new Error('gave up', { cause }), {}, SHAPE)).toEqual(['actual is false']);
  expect(symptomsOf(new Error('plain'), {}, SHAPE)).toBeUndefined();
});

test("another walk's option, the end of a long text and the parts of an AggregateError matter", () => {
  const shape = { dimensions: [{ options: [{ id: 'guest' }, { id: 'user' }, { id: 'admin' }] }] };
  const wrongRole = (actual) => symptomsOf({ actual, expected: 'guest' }, { role: 'guest' }, shape);
  expect(wrongRole('user')).not.toEqual(wrongRole('admin'));
  const long = 'some words '.repeat(500);
  expect(symptoms(`${long}end`, '')).not.toEqual(symptoms(`${long}corrupt`, ''));
  const parts = (...errors) => symptomsOf(new AggregateError(errors), {}, SHAPE);
  expect(parts(new Error('quota'), new Error('quota'))).toEqual(['has Error: quota']);
  expect(parts(new TypeError('no function'))).toEqual(['has TypeError: no function']);
});
