import { expect, test } from 'vitest';
import { symptomsOf } from '../../../../lib/worker/walk/symptoms.js';

test('a new part of a long AggregateError is a new symptom', () => {
  const of = (...messages) =>
    symptomsOf(new AggregateError(messages.map((text) => new Error(text))), {}, { dimensions: [] });
  const known = [...'abcdefghijklmnopqrstuvwxy'].map((letter) => `field a${letter}name is empty`);
  expect(of(...known.toReversed())).toEqual(of(...known));
  expect(of(...known)).not.toEqual(expect.arrayContaining(of(...known, 'zone is lost')));
});
